//! Fleet files that an editor saved in a code page, which nothing in the file names.

use alloc::{borrow::Cow, string::String, vec::Vec};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::text;

/// How many bytes the guess looks at. More would only make a huge file slow.
const SAMPLE: usize = 1 << 16;

/// The name of the code page that [`parse_fleet`](super::parse_fleet) takes `file` to be in, or
/// `None` if it is in UTF-8 or UTF-16. A few short names can mislead the guess, so show it.
pub fn guessed_encoding(file: &[u8]) -> Option<&'static str> {
    guess(file).map(Encoding::name)
}

/// The file's text, with LF at the end of each line.
pub(super) fn read(file: &[u8]) -> String {
    let decoded = match guess(file) {
        // Line by line, so that one comment pasted from elsewhere leaves names in UTF-8 alone.
        Some(page) => lines(file)
            .map(|line| match str::from_utf8(line) {
                Ok(line) => Cow::Borrowed(line),
                Err(_) => page.decode_without_bom_handling(line).0,
            })
            .collect::<String>()
            .into(),
        None => text::decode(file),
    };
    // A file copied from a page or a chat may still have its code fence.
    let unfenced =
        text::lines(&decoded).map(|line| if line.starts_with("```") { "" } else { line });
    unfenced.collect::<Vec<_>>().join("\n")
}

fn guess(file: &[u8]) -> Option<&'static Encoding> {
    if text::is_marked(file) || str::from_utf8(file).is_ok() {
        return None;
    }
    let foreign = lines(file).filter(|line| str::from_utf8(line).is_err());
    let sample: Vec<u8> = foreign.flatten().copied().take(SAMPLE).collect();
    // One or two letters say too little to outweigh the commonest code page.
    if sample.iter().filter(|byte| !byte.is_ascii()).count() <= 2 {
        return Some(WINDOWS_1252);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE);
    Some(detector.guess(None, Utf8Detection::Deny))
}

fn lines(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    file.split_inclusive(|byte| b"\r\n".contains(byte))
}

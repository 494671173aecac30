//! Text files as editors save them: in UTF-8, in UTF-16, or in a code page that nothing names.

use alloc::{borrow::Cow, string::String, vec::Vec};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many bytes a guess looks at. More would only make a huge file slow.
const SAMPLE: usize = 1 << 16;

/// The name of the code page that [`parse_fleet`](crate::rollout::parse_fleet) takes `file` to be
/// in, or `None` if it is in UTF-8 or UTF-16. A few short names can mislead the guess, so show it.
pub fn guessed_encoding(file: &[u8]) -> Option<&'static str> {
    unicode(file).is_none().then(|| guess_page(file).name())
}

/// The text of a saved paste for `quicvn decode`, and whether it is in Unicode. Only a paste's
/// punctuation is beyond ASCII, which is too little to guess a code page from.
pub fn read_paste(file: &[u8]) -> (String, bool) {
    (read(file, |_| WINDOWS_1252).into(), unicode(file).is_some())
}

/// The text of `file`. If that is not in Unicode, `page` names its code page.
pub(crate) fn read(file: &[u8], page: fn(&[u8]) -> &'static Encoding) -> Cow<'_, str> {
    if let Some(encoding) = unicode(file) {
        // An odd last byte in UTF-16 is a line end that another program has added.
        let whole = if encoding == UTF_8 { file } else { &file[..file.len() & !1] };
        return encoding.decode_with_bom_removal(whole).0;
    }
    // Line by line, so that one comment pasted from elsewhere leaves names in UTF-8 alone.
    let page = page(file);
    let decode = |line| match str::from_utf8(line) {
        Ok(line) => Cow::Borrowed(line),
        Err(_) => page.decode_without_bom_handling(line).0,
    };
    raw_lines(file).map(decode).collect::<String>().into()
}

/// The lines, whether they end in LF, CRLF or CR.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'))
}

/// Without a byte-order mark, UTF-16 shows in the zero byte of its first character, or of most.
fn unicode(file: &[u8]) -> Option<&'static Encoding> {
    let units = file.as_chunks::<2>().0;
    let is_high = |at: usize| {
        let is_latin = |unit: &&[u8; 2]| unit[at] == 0 && unit[1 - at] != 0;
        units.first().filter(is_latin).is_some()
            || 2 * units.iter().filter(is_latin).count() > units.len()
    };
    match Encoding::for_bom(file) {
        Some((marked, _)) => Some(marked),
        None if is_high(1) => Some(UTF_16LE),
        None if is_high(0) => Some(UTF_16BE),
        None => str::from_utf8(file).is_ok().then_some(UTF_8),
    }
}

pub(crate) fn guess_page(file: &[u8]) -> &'static Encoding {
    let foreign = raw_lines(file).filter(|line| str::from_utf8(line).is_err());
    let sample: Vec<u8> = foreign.flatten().copied().take(SAMPLE).collect();
    // One or two letters say too little to outweigh the commonest code page.
    if sample.iter().filter(|byte| !byte.is_ascii()).count() <= 2 {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE);
    detector.guess(None, Utf8Detection::Deny)
}

fn raw_lines(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    file.split_inclusive(|byte| b"\r\n".contains(byte))
}

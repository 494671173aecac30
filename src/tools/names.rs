//! The names that versions have only where a command prints for people.
//!
//! Google's versions are known as Q050, T051 and so on. Text that is stored or read by programs
//! keeps their numbers, which every release can parse.

use std::{borrow::Cow, string::String};

use crate::Version;

/// Google's QUIC, which has the same long header but does not negotiate as RFC 9368 does.
pub(crate) fn is_google(version: Version) -> bool {
    matches!(version.0.to_be_bytes(), [b'Q' | b'T', b'0', b'0'..=b'9', b'0'..=b'9'])
}

/// `text` with the name of each of Google's versions in place of its number.
pub fn for_people(text: &str) -> Cow<'_, str> {
    let mut named = Cow::Borrowed(text);
    // From the end, so that the places of the others stay the same.
    for (at, _) in text.rmatch_indices("0x") {
        let word = text[at..].split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or("");
        if let Some(version) = word.parse().ok().filter(|&version| is_google(version)) {
            let name = String::from_iter(version.0.to_be_bytes().map(char::from));
            named.to_mut().replace_range(at..at + word.len(), &name);
        }
    }
    named
}

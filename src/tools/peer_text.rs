//! A peer's bytes as text.

use core::fmt::{self, Display};
use std::{borrow::Cow, format};

/// Bytes that are not UTF-8 are spelled `\xNN`, since JSON has no place for them.
pub fn unicode(bytes: &[u8]) -> Cow<'_, str> {
    let spell = |chunk: std::str::Utf8Chunk<'_>| {
        format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(spell).collect(), Cow::Borrowed)
}

/// A peer's bytes, with all that could steer a terminal escaped as Python would.
pub(super) struct Text<'a>(pub(super) &'a [u8]);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = unicode(self.0);
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return f.write_str(&text);
        }
        text.chars().try_for_each(|c| match c {
            '\t' | '\n' | '\r' => write!(f, "{}", c.escape_default()),
            _ if matches!(c, ' '..='~') || c.escape_debug().len() == 1 => write!(f, "{c}"),
            ..='\u{ff}' => write!(f, "\\x{:02x}", c as u32),
            ..='\u{ffff}' => write!(f, "\\u{:04x}", c as u32),
            _ => write!(f, "\\U{:08x}", c as u32),
        })
    }
}

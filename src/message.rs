//! The pieces that messages are made of.

use alloc::string::String;
use core::fmt::{self, Write};

/// Like `format!`, but an exhausted heap gives an empty string and does not end the process.
pub(crate) fn message(arguments: fmt::Arguments<'_>) -> String {
    struct Message(String);

    impl Write for Message {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.try_reserve(text.len()).map_err(|_| fmt::Error)?;
            // Asking again lets the compiler see that this cannot allocate, and so cannot panic.
            if self.0.capacity() - self.0.len() >= text.len() {
                self.0.push_str(text);
            }
            Ok(())
        }
    }

    let mut message = Message(String::new());
    message.write_fmt(arguments).map_or(String::new(), |()| message.0)
}

/// Someone else's text, made short and safe for a terminal. `Debug` would do as well, but brings
/// Unicode's tables into every program that links us.
pub(crate) struct Quoted<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chars = self.0.utf8_chunks().flat_map(|chunk| {
            let invalid = chunk.invalid().first().map(|_| char::REPLACEMENT_CHARACTER);
            chunk.valid().chars().chain(invalid)
        });
        f.write_char('"')?;
        for (at, c) in chars.enumerate() {
            if at == 60 {
                return f.write_str("\"...");
            }
            // Controls, odd spaces, and what is invisible or turns the direction of writing.
            let hides = matches!(c, ..' ' | '\x7f'..='\u{a0}' | '\u{ad}' | '\u{61c}' | '\u{feff}')
                || matches!(u32::from(c), 0x2000..=0x200f | 0x2028..=0x202f | 0x205f..=0x206f);
            match c {
                '"' | '\\' => f.write_char('\\').and(f.write_char(c)),
                '\n' => f.write_str("\\n"),
                _ if hides => write!(f, "\\u{{{:x}}}", u32::from(c)),
                _ => f.write_char(c),
            }?;
        }
        f.write_char('"')
    }
}

pub(crate) fn quoted(text: &str) -> String {
    message(format_args!("{}", Quoted(text.as_bytes())))
}

/// The word for an empty list.
pub(crate) const NONE: &str = "none";

/// Items with a separator between them.
pub(crate) struct Join<'a, T>(pub(crate) &'a [T], pub(crate) &'a str);

impl<T: fmt::Display> fmt::Display for Join<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, others)) = self.0.split_first() else { return f.write_str(NONE) };
        first.fmt(f)?;
        others.iter().try_for_each(|item| write!(f, "{}{item}", self.1))
    }
}

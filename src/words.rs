//! Enumerations whose members have one fixed spelling in every language and in JSON.

use crate::{ParseError, message::Join};

/// Whether `text` is `word`, in any letter case.
pub(crate) fn is_word(text: &str, word: &str) -> bool {
    text.eq_ignore_ascii_case(word)
}

/// An editor's byte-order mark is white space too.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// The one of `members` whose word is `text`. Each of `words` is `noun`.
pub(crate) fn find_word<T>(
    text: &str,
    noun: &str,
    words: &[&str],
    members: impl IntoIterator<Item = T>,
) -> Result<T, ParseError> {
    let found = words.iter().zip(members).find(|(word, _)| is_word(text, word));
    found.map(|(_, member)| member).ok_or_else(|| refuse(text, noun, words))
}

fn refuse(text: &str, noun: &str, words: &[&str]) -> ParseError {
    ParseError::new(text, noun, format_args!("use one of {}", Join(words, ", ")))
}

/// Declares an enumeration with `as_str`, `Display` and a `FromStr` that ignores letter case.
macro_rules! words {
    (
        $(#[$meta:meta])*
        pub enum $name:ident as $noun:literal {
            $($(#[$member_meta:meta])* $member:ident = $word:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $name {
            $($(#[$member_meta])* $member,)+
        }

        impl $name {
            /// The fixed word for this member.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$member => $word,)+
                }
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl core::str::FromStr for $name {
            type Err = $crate::ParseError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::words::find_word(text, $noun, &[$($word),+], [$(Self::$member),+])
            }
        }
    };
}

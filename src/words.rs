//! Enumerations whose members have one fixed spelling in every language and in JSON.

use crate::{ParseError, message::Join};

/// Whether `text` is `word`, in any letter case.
pub(crate) fn is_word(text: &str, word: &str) -> bool {
    text.eq_ignore_ascii_case(word)
}

/// The index of `text` among `words`, each of which is `noun`.
pub(crate) fn find_word(text: &str, noun: &str, words: &[&str]) -> Result<usize, ParseError> {
    let refuse = || ParseError::new(text, noun, format_args!("use one of {}", Join(words, ", ")));
    words.iter().position(|word| is_word(text, word)).ok_or_else(refuse)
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
                let at = $crate::words::find_word(text, $noun, &[$($word),+])?;
                Ok([$(Self::$member),+][at])
            }
        }
    };
}

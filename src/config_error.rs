//! Errors in a configuration, and in the text that it is read from.

use alloc::string::String;
use core::fmt;

use crate::heap::Exhausted;
use crate::message::{Quoted, message};

/// `Err` with a [`ConfigError`], from the arguments of `format!`.
macro_rules! refuse {
    ($($message:tt)+) => {
        Err($crate::ConfigError($crate::message::message(format_args!($($message)+))))
    };
}

/// A configuration that cannot work. The message names the value and the fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", if self.is_exhausted() { "the heap is exhausted" } else { .0 })]
pub struct ConfigError(pub(crate) String);

impl ConfigError {
    /// Whether memory ran out, for the configuration or for the message. For the C binding.
    #[doc(hidden)]
    pub fn is_exhausted(&self) -> bool {
        self.0.is_empty()
    }

    /// The same error, said of an option or a group.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        if self.is_exhausted() { self } else { Self(message(format_args!("{place}: {self}"))) }
    }
}

impl From<Exhausted> for ConfigError {
    fn from(_: Exhausted) -> Self {
        Self(String::new())
    }
}

/// Text that is not a version, or not one of an enumeration's words.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(ConfigError);

impl ParseError {
    pub(crate) fn new(text: impl AsRef<[u8]>, noun: &str, fix: fmt::Arguments<'_>) -> Self {
        Self(ConfigError(message(format_args!("{} is not {noun}: {fix}", Quoted(text.as_ref())))))
    }

    /// `bytes` as text, for the C binding.
    #[doc(hidden)]
    pub fn utf8(bytes: &[u8]) -> Result<&str, Self> {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let refuse = || Self::new(bytes, "UTF-8", format_args!("see byte {}", valid.len() + 1));
        if valid.len() == bytes.len() { Ok(valid) } else { Err(refuse()) }
    }
}

impl From<ParseError> for ConfigError {
    fn from(error: ParseError) -> Self {
        error.0
    }
}

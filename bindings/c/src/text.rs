//! Text as C has it, in both directions.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Display, Write};

use quicvn::{ConfigError, ParseError};

use crate::Failure;
use crate::boundary::{Region, Result};

pub(crate) unsafe fn string<'a>(text: *const c_char) -> Result<&'a [u8]> {
    Region::array(text, 1)?;
    // SAFETY: the caller of the library vouches for the terminator.
    Ok(unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// A string for a parser. One that is not UTF-8 is the kind of failure that `refuse` makes.
pub(crate) unsafe fn utf8<'a>(
    text: *const c_char,
    refuse: fn(ConfigError) -> Failure,
) -> Result<&'a str> {
    ParseError::utf8(unsafe { string(text) }?).map_err(|error| refuse(error.into()))
}

/// Text with a terminator, cut at a character if it is too long. It takes no memory.
pub(crate) fn terminated<const N: usize>(text: &dyn Display) -> [c_char; N] {
    let mut array = [0; N];
    _ = write!(Room(&mut array[..N - 1]), "{text}");
    array
}

pub(crate) struct Ascii(pub(crate) &'static [u8]);

impl Display for Ascii {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| f.write_char(byte.into()))
    }
}

struct Room<'a>(&'a mut [c_char]);

impl Write for Room<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fits = (0..=self.0.len()).rev().find_map(|len| text.get(..len.min(text.len())));
        let part = fits.unwrap_or_default();
        let room = self.0.split_off_mut(..part.len()).ok_or(fmt::Error)?;
        room.iter_mut().zip(part.bytes()).for_each(|(slot, byte)| *slot = byte as c_char);
        if part.len() == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

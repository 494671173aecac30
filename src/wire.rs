//! The one checked cursor that every parser reads through, and the one way to write.

use bytes::BufMut;

use crate::UsageError;

/// Each read gives `None` where the input ends too early.
#[derive(Clone, Debug)]
pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub(crate) fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A variable-length integer, RFC 9000 §16.
    pub(crate) fn varint(&mut self) -> Option<u64> {
        match *self.0.first()? {
            0x00..0x40 => self.u8().map(u64::from),
            0x40..0x80 => self.u16().map(|n| u64::from(n & (u16::MAX >> 2))),
            0x80..0xc0 => self.u32().map(|n| u64::from(n & (u32::MAX >> 2))),
            _ => self.array().map(|n| u64::from_be_bytes(n) & (u64::MAX >> 2)),
        }
    }

    /// Bytes behind a one-byte length.
    pub(crate) fn u8_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.u8()?;
        self.take(len.into())
    }

    /// Bytes behind a two-byte length.
    #[cfg(feature = "flight")]
    pub(crate) fn u16_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.u16()?;
        self.take(len.into())
    }

    /// Bytes behind a variable-length integer.
    pub(crate) fn varint_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?;
        self.take(len.try_into().ok()?)
    }
}

/// What has a form on the wire. One function describes it, for sizing and for writing.
pub(crate) trait Encode {
    /// Hands `put` each field in order.
    fn write(&self, put: &mut impl FnMut(&[u8]));

    fn size(&self) -> usize {
        let mut size = 0;
        self.write(&mut |field| size += field.len());
        size
    }

    /// Writes all of it, or nothing if it does not fit.
    fn write_to(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        let needed = self.size();
        if out.remaining_mut() < needed {
            return Err(UsageError::BufferTooSmall { needed });
        }
        // `BufMut` panics when it is out of room. Asking again lets the compiler see that it won't.
        self.write(&mut |field| {
            if out.remaining_mut() >= field.len() {
                out.put_slice(field);
            }
        });
        Ok(())
    }
}

/// A variable-length integer in its shortest form, RFC 9000 §16.
pub(crate) fn put_varint(put: &mut impl FnMut(&[u8]), value: u64) {
    match value {
        0..0x40 => put(&[value as u8]),
        0x40..0x4000 => put(&(0x4000 | value as u16).to_be_bytes()),
        0x4000..0x4000_0000 => put(&(0x8000_0000 | value as u32).to_be_bytes()),
        _ => put(&(0xc000_0000_0000_0000 | value).to_be_bytes()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn varints_match_rfc_9000_appendix_a1_and_change_length_at_table_4() {
        for (wire, value) in [
            ("c2197c5eff14e88c", 151_288_809_941_952_652),
            ("9d7f3e7d", 494_878_333),
            ("7bbd", 15_293),
            ("25", 37),
            ("3f", 63),
            ("4040", 64),
            ("7fff", 16_383),
            ("80004000", 16_384),
            ("bfffffff", 1_073_741_823),
            ("c000000040000000", 1_073_741_824),
        ] {
            let wire = hex::decode(wire).unwrap();
            assert_eq!(Reader::new(&wire).varint(), Some(value));
            assert_eq!(Reader::new(&wire[..wire.len() - 1]).varint(), None);
            let mut written = Vec::new();
            put_varint(&mut |field| written.extend_from_slice(field), value);
            assert_eq!(written, wire);
        }
    }
}

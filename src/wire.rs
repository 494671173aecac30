//! The one checked cursor that every parser reads through, and the check before every write.

use bytes::BufMut;

use crate::UsageError;

/// Each read gives `None` where the input ends too early.
#[derive(Clone, Debug)]
pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.0
    }

    #[cfg(feature = "flight")]
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    #[inline]
    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    #[inline]
    pub(crate) fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    #[inline]
    pub(crate) fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A variable-length integer, RFC 9000 §16.
    #[inline]
    pub(crate) fn varint(&mut self) -> Option<u64> {
        match *self.0.first()? {
            0x00..0x40 => self.u8().map(u64::from),
            0x40..0x80 => self.u16().map(|n| u64::from(n & (u16::MAX >> 2))),
            0x80..0xc0 => self.u32().map(|n| u64::from(n & (u32::MAX >> 2))),
            _ => self.array().map(|n| u64::from_be_bytes(n) & (u64::MAX >> 2)),
        }
    }

    /// Bytes behind a one-byte length.
    #[inline]
    pub(crate) fn u8_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.u8()?;
        self.take(len.into())
    }

    /// Bytes behind a two-byte length.
    #[cfg(feature = "flight")]
    #[inline]
    pub(crate) fn u16_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.u16()?;
        self.take(len.into())
    }

    /// Bytes behind a variable-length integer.
    #[inline]
    pub(crate) fn varint_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?;
        self.take(len.try_into().ok()?)
    }
}

pub(crate) fn varint_len(value: u64) -> usize {
    match value {
        0..0x40 => 1,
        0x40..0x4000 => 2,
        0x4000..0x4000_0000 => 4,
        _ => 8,
    }
}

pub(crate) fn put_varint(out: &mut impl BufMut, value: u64) {
    let len = varint_len(value);
    let length_bits = u64::from(len.ilog2()) << (8 * len - 2);
    out.put_uint(length_bits + value, len);
}

/// `BufMut` panics when it runs out of room, so every encoder asks first.
#[inline]
pub(crate) fn reserve(out: &impl BufMut, needed: usize) -> Result<(), UsageError> {
    if out.remaining_mut() < needed {
        return Err(UsageError::BufferTooSmall { needed });
    }
    Ok(())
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
            put_varint(&mut written, value);
            assert_eq!(written, wire);
        }
    }
}

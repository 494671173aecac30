//! The one checked cursor that every parser reads through.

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

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    #[cfg(feature = "flight")]
    pub(crate) fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A variable-length integer, RFC 9000 §16.
    #[inline(always)]
    pub(crate) fn varint(&mut self) -> Option<u64> {
        let first = self.u8()?;
        if first < 0x40 {
            return Some(first.into());
        }
        let rest = self.take((1 << (first >> 6)) - 1)?;
        Some(rest.iter().fold((first & 0x3f).into(), |value, &byte| value << 8 | u64::from(byte)))
    }

    /// Bytes behind a one-byte length.
    #[inline]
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
    #[inline(always)]
    pub(crate) fn varint_prefixed(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?;
        self.take(len.try_into().ok()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encode::{Encode, Varint};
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
            Varint(value).write_to(&mut written).unwrap();
            assert_eq!(written, wire);
        }
    }
}

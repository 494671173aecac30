//! What the readers of all headers share: their result, and reads that check the length.

use crate::event::{Skip, Unreadable};

pub(super) const IPV6_HEADER_LEN: usize = 40;
pub(super) const MALFORMED: Skip = Skip::Unreadable(Unreadable::Malformed);
pub(super) const ENCRYPTED: Skip = Skip::Unreadable(Unreadable::Encrypted);
pub(super) const UNSUPPORTED: Skip = Skip::Unreadable(Unreadable::Encapsulation);

/// What comes next on the way to an IP header.
#[derive(Clone, Copy)]
pub(super) enum Layer<'a> {
    /// A frame of one of tcpdump.org's link types.
    Link(u16, &'a [u8]),
    /// The payload that an EtherType announces.
    Typed(u16, &'a [u8]),
    /// The subframes of an 802.11 A-MSDU.
    Aggregate(&'a [u8]),
    Ip(&'a [u8]),
}

pub(super) type Peeled<'a> = Result<Layer<'a>, Skip>;

pub(super) fn after(bytes: &[u8], len: usize) -> Result<&[u8], Skip> {
    bytes.get(len..).ok_or(MALFORMED)
}

pub(super) fn field<const N: usize>(bytes: &[u8], at: usize) -> Result<[u8; N], Skip> {
    after(bytes, at)?.first_chunk().copied().ok_or(MALFORMED)
}

/// The payload behind a header of `len` bytes that has an EtherType at `type_at`.
pub(super) fn typed(bytes: &[u8], type_at: usize, len: usize) -> Peeled<'_> {
    Ok(Layer::Typed(u16::from_be_bytes(field(bytes, type_at)?), after(bytes, len)?))
}

/// The size of a whole IP packet as its header states it, or `None` if this cannot be one.
pub(crate) fn stated_len(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0x45..=0x4f, _, a, b, ..] => Some(u16::from_be_bytes([a, b]).into()),
        [0x60..=0x6f, _, _, _, a, b, ..] => {
            Some(IPV6_HEADER_LEN + usize::from(u16::from_be_bytes([a, b])))
        }
        _ => None,
    }
}

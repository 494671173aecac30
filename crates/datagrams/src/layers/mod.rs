//! Peels headers off a frame. Every function here reads bytes and keeps no state.
//!
//! Each step consumes a header, so a loop over steps always ends. A header that ends too early is
//! `Malformed`, which the caller turns into `Snapped` if the snap length is to blame.

mod ethernet;
mod ip;
mod link;
mod tunnel;
mod wifi;

pub(super) use ip::{Content, Packet, Udp, stated_len};

use super::{Skip, Unreadable};

const MALFORMED: Skip = Skip::Unreadable(Unreadable::Malformed);
const ENCRYPTED: Skip = Skip::Unreadable(Unreadable::Encrypted);
const UNSUPPORTED: Skip = Skip::Unreadable(Unreadable::Encapsulation);

/// What comes next on the way to an IP header.
#[derive(Clone, Copy)]
enum Layer<'a> {
    /// A frame of one of tcpdump.org's link types.
    Link(u16, &'a [u8]),
    /// The payload that an EtherType announces.
    Typed(u16, &'a [u8]),
    /// The subframes of an 802.11 A-MSDU.
    Aggregate(&'a [u8]),
    Ip(&'a [u8]),
}

type Peeled<'a> = Result<Layer<'a>, Skip>;

impl<'a> Layer<'a> {
    /// Peels until an IP packet, or several, come next.
    fn peel(mut self) -> Peeled<'a> {
        loop {
            self = match self {
                Self::Link(link_type, frame) => link::peel(link_type, frame)?,
                Self::Typed(ether_type, bytes) => ethernet::peel(ether_type, bytes)?,
                Self::Aggregate(_) | Self::Ip(_) => return Ok(self),
            };
        }
    }

    fn into_ip(self) -> Result<&'a [u8], Skip> {
        match self.peel()? {
            Self::Ip(packet) => Ok(packet),
            _ => Err(UNSUPPORTED),
        }
    }
}

pub(super) fn is_supported(link_type: u16) -> bool {
    !matches!(link::peel(link_type, &[]), Err(Skip::Unreadable(Unreadable::LinkType(_))))
}

/// Hands over each outermost IP packet of a frame, or the reason why there is none.
pub(super) fn each_ip_packet<'a>(
    link_type: u16,
    frame: &'a [u8],
    mut visit: impl FnMut(Result<&'a [u8], Skip>),
) {
    match Layer::Link(link_type, frame).peel() {
        Ok(Layer::Aggregate(bytes)) => {
            wifi::subframes(bytes).for_each(|subframe| visit(subframe.and_then(Layer::into_ip)));
        }
        layer => visit(layer.and_then(Layer::into_ip)),
    }
}

fn after(bytes: &[u8], len: usize) -> Result<&[u8], Skip> {
    bytes.get(len..).ok_or(MALFORMED)
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Result<[u8; N], Skip> {
    after(bytes, at)?.first_chunk().copied().ok_or(MALFORMED)
}

/// The payload behind a header of `len` bytes that has an EtherType at `type_at`.
fn typed(bytes: &[u8], type_at: usize, len: usize) -> Peeled<'_> {
    Ok(Layer::Typed(u16::from_be_bytes(field(bytes, type_at)?), after(bytes, len)?))
}

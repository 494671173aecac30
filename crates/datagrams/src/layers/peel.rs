//! Follows link and Ethernet headers to the next IP packet.

use super::header::{Layer, Peeled, UNSUPPORTED};
use super::{ethernet, link};
use crate::event::Skip;

impl<'a> Layer<'a> {
    /// Peels until an IP packet, or several, come next.
    pub(super) fn peel(mut self) -> Peeled<'a> {
        loop {
            self = match self {
                Self::Link(link_type, frame) => link::peel(link_type, frame)?,
                Self::Typed(ether_type, bytes) => ethernet::peel(ether_type, bytes)?,
                Self::Aggregate(_) | Self::Ip(_) => return Ok(self),
            };
        }
    }

    pub(super) fn into_ip(self) -> Result<&'a [u8], Skip> {
        match self.peel()? {
            Self::Ip(packet) => Ok(packet),
            _ => Err(UNSUPPORTED),
        }
    }
}

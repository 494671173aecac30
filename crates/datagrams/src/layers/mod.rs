//! Peels headers off a frame. Every function here reads bytes and keeps no state.
//!
//! Each step consumes a header, so a loop over steps always ends. A header that ends too early is
//! `Malformed`, which the caller turns into `Snapped` if the snap length is to blame.

mod ethernet;
mod header;
mod ip;
mod link;
mod peel;
mod tunnel;
mod wifi;

pub(super) use header::stated_len;
pub(super) use ip::{Content, Packet, Udp};

use crate::event::{Skip, Unreadable};
use header::Layer;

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

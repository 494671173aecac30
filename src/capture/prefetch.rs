//! Derives Initial keys on the reading thread, which has time to spare, before they are needed.
//!
//! It only saves time. Keys that were not foreseen, or have been pushed out, are derived on demand.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};
use std::vec::Vec;

use super::reply::Id;
use crate::flight::{InitialKeys, Side, VersionProfile, packet::Packet};
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{LongHeader, PacketType, Version};

/// Enough for the handshakes that begin within one round trip, on all but the busiest links.
const SLOTS: usize = 1024;

struct Derived {
    version: Version,
    dcid: Id,
    /// For each [`Side`].
    keys: [InitialKeys; 2],
}

#[derive(Default)]
pub(super) struct Prefetch {
    /// The mutex is never locked. It only makes the receiver `Sync`.
    coming: Option<Mutex<Receiver<Derived>>>,
    slots: Vec<Option<Derived>>,
}

impl Prefetch {
    /// Also gives the function that the reading thread has to show each datagram to.
    pub(super) fn start() -> (Self, impl FnMut(&[u8]) + Send + 'static) {
        let (send, coming) = mpsc::channel();
        let preview = move |datagram: &[u8]| {
            if let Some((LongHeader { version, dcid, .. }, profile)) = first_flight(datagram) {
                let keys =
                    [Side::Client, Side::Server].map(|side| profile.initial_keys(dcid, side));
                _ = send.send(Derived { version, dcid: dcid.into(), keys });
            }
        };
        let slots = core::iter::repeat_with(|| None).take(SLOTS).collect();
        (Self { coming: Some(Mutex::new(coming)), slots }, preview)
    }

    /// Takes the keys that were derived for this datagram. So no more wait than there are
    /// datagrams between the two threads.
    pub(super) fn on_datagram(&mut self, datagram: &[u8]) {
        if let Some(coming) = &mut self.coming
            && first_flight(datagram).is_some()
            && let Ok(derived) = coming.get_mut().unwrap_or_else(PoisonError::into_inner).try_recv()
        {
            let at = slot(&derived.dcid);
            self.slots[at] = Some(derived);
        }
    }

    pub(super) fn keys(&self, version: Version, dcid: &[u8], sender: Side) -> Option<InitialKeys> {
        match self.slots.get(slot(dcid)) {
            Some(Some(it)) if (it.version, &*it.dcid) == (version, dcid) => {
                Some(it.keys[sender as usize])
            }
            _ => Some(VersionProfile::known(version)?.initial_keys(dcid, sender)),
        }
    }
}

/// The header of what is probably a client's first datagram: a server's has a Handshake packet too.
fn first_flight(datagram: &[u8]) -> Option<(LongHeader<'_>, VersionProfile)> {
    let header = LongHeader::decode(datagram.get(..MIN_FIRST_DATAGRAM)?).ok()?;
    let profile = VersionProfile::known(header.version)?;
    let Packet { packet_type, rest, .. } = Packet::decode(datagram, header, &profile).ok()?;
    let next = LongHeader::decode(rest).ok().map(|next| profile.packet_type(next.first_byte));
    (packet_type == PacketType::Initial && next != Some(PacketType::Handshake))
        .then_some((header, profile))
}

/// A client's first Destination Connection ID is random, so its bytes serve as their own hash.
fn slot(dcid: &[u8]) -> usize {
    dcid.last_chunk().map_or(0, |&last| usize::from(u16::from_le_bytes(last))) % SLOTS
}

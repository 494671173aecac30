//! Starts an attempt from a server's packet, where the capture lacks the client's direction.
//!
//! The Initial keys come from the first flight, so the server's Initial packets stay closed unless
//! a Retry gives them new keys. But a Handshake packet's header shows the Negotiated Version, and
//! a secret opens it.

use super::{Arrival, Candidate, Key, Matcher, Round};
use crate::capture::record::Flight;
use crate::flight::{Side, packet::Packet, protection::TAG_LEN};
use crate::{PacketType, Version};

/// Systems give their clients ports from here up.
const EPHEMERAL: u16 = 32768;

impl Matcher {
    /// The new attempt that a packet is the first of, if it has waited in vain for any other.
    pub(super) fn adopt(&mut self, packet: &Packet<'_>, arrival: &Arrival) -> Option<Candidate> {
        let Arrival { at, source, destination, round, .. } = *arrival;
        let from_server = match packet.packet_type {
            // A server sends its Handshake packets first, so only the ports can speak against it.
            PacketType::Handshake => destination.port() >= source.port().min(EPHEMERAL),
            PacketType::Retry => packet.bytes.len() > packet.number_offset + TAG_LEN,
            PacketType::Initial | PacketType::ZeroRtt => false,
        };
        // Where first flights are captured, this is a stray or a late copy.
        let ports = Key::Ports(source, destination);
        if round == Round::First || !from_server || self.table.has_had_a_flight(ports) {
            return None;
        }
        let (header, sender) = (&packet.header, Side::Server);
        if self.table.has_ended(Key::Connection(arrival.path(sender), header.dcid, header.scid)) {
            return None;
        }
        let flight = Flight::new(Version::ZERO, header.scid, &[], 0);
        self.table.insert(at.serial, self.begin(arrival, sender, header.dcid, flight));
        Some(Candidate {
            serial: at.serial,
            sender,
            on_path: true,
            knows_id: true,
            uses_version: true,
            empty_client_id: header.dcid.is_empty(),
        })
    }
}

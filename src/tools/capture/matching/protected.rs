//! Packets that no public key opens belong to an attempt by their connection IDs: Handshake and
//! 0-RTT packets, those that the snap length has cut, and those of unknown versions.

use super::{Arrival, Candidate, Keyring, Matcher, Round, Usage, deliver};
use crate::capture::packets::familiar;
use crate::capture::packets::split::{self, Piece};
use crate::capture::record::{Content, Flight, Handshake, Record};
use crate::flight::{Side, packet::Packet};
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{LongHeader, PacketType, Version};

/// How many server connections of one attempt are read.
const MOST_SERVERS: usize = 4;

impl Matcher {
    pub(super) fn on_protected(&mut self, packet: &Packet<'_>, arrival: &Arrival) -> Usage {
        let Packet { header, packet_type, .. } = *packet;
        let Some(to) = self.by_ids(&header, arrival).or_else(|| self.adopt(packet, arrival)) else {
            return Usage::Unplaced;
        };
        let readable =
            packet_type == PacketType::Handshake && (self.may_embed || self.keys.is_in_use());
        let mut ring = Keyring { keys: &mut self.keys, opener: &mut self.opener };
        let job = (&to, arrival, self.clock.now);
        deliver(&mut self.table, job, to.server_id(&header), |record| {
            by_header(record, to.sender, &header, packet_type, arrival);
            if readable {
                let lookup = record.lookup();
                if let Some(handshake) = handshake_of(record, to.server_id(&header)) {
                    handshake.add((arrival.at, to.sender, packet), lookup, &mut ring);
                }
            }
        })
    }

    pub(super) fn on_cut(
        &mut self,
        header: &LongHeader<'_>,
        packet_type: PacketType,
        arrival: &Arrival,
    ) -> Usage {
        let is_initial = packet_type == PacketType::Initial;
        // Nothing but the ID that it is sent to tells a later Initial packet from a new attempt's.
        let fits = |to: &Candidate| match to.sender {
            Side::Client => to.knows_id && to.uses_version,
            Side::Server => to.on_path,
        };
        let found = match is_initial {
            true => self.candidates(header, arrival).into_iter().find(fits),
            false => self.by_ids(header, arrival),
        };
        match found {
            Some(to) => self.give_header(&to, header, packet_type, arrival),
            None if is_initial && familiar::looks_first(header, arrival.len) => {
                self.begin_unread(header, arrival, true)
            }
            None => Usage::Unplaced,
        }
    }

    pub(super) fn on_foreign(&mut self, piece: &Piece<'_>, arrival: &Arrival) -> Usage {
        let header = &piece.header;
        if let Some(usage) = self.on_damaged_version(piece, arrival) {
            return usage;
        }
        let fits = |to: &Candidate| to.sender == Side::Server || to.knows_id && to.uses_version;
        let Some(to) = self.candidates(header, arrival).into_iter().find(fits) else {
            return match familiar::may_be_first(header) {
                true => self.begin_unread(
                    header,
                    arrival,
                    familiar::is_surely_first(header, arrival.len),
                ),
                false => Usage::NotQuic,
            };
        };
        match (to.sender, to.uses_version) {
            (Side::Client, _) => self.give_header(&to, header, PacketType::ZeroRtt, arrival),
            (Side::Server, false) => {
                let invalid = Content::Invalid("a packet to the client is of an unknown version");
                self.reply(&to, header, arrival, invalid)
            }
            // An answer in the same unknown version, to a proper first datagram, makes it QUIC.
            (Side::Server, true) => {
                self.table.update(to.serial, |record| {
                    let proper =
                        record.flights[0].dcid.len() >= 8 && record.first_len >= MIN_FIRST_DATAGRAM;
                    record.certain |= proper && !familiar::is_google(header.version);
                });
                self.reply(&to, header, arrival, Content::Handshake)
            }
        }
    }

    /// A packet that decrypts once its version is put right was sent in that version. The client
    /// knows nothing of the damage, so it holds any Version Negotiation packet against that one.
    fn on_damaged_version(&mut self, piece: &Piece<'_>, arrival: &Arrival) -> Option<Usage> {
        let is_odd = !familiar::is_familiar(piece.header.version);
        (is_odd && familiar::looks_first(&piece.header, arrival.len)).then_some(())?;
        let mut bytes = piece.bytes.to_vec();
        [Version::V1, Version::V2].into_iter().find_map(|version| {
            bytes[1..5].copy_from_slice(&version.0.to_be_bytes());
            Some(self.on_initial(&split::first_flight(&bytes)?, arrival))
        })
    }

    /// At first both IDs have to be known. In the end the client's will do, or else the path of
    /// an attempt whose server has shown no ID: the Initial packets may have been lost.
    fn by_ids(&self, header: &LongHeader<'_>, arrival: &Arrival) -> Option<Candidate> {
        let all = self.candidates(header, arrival);
        let sure =
            all.iter().find(|to| to.knows_id && (to.uses_version || arrival.round == Round::Last));
        let likely = |to: &&Candidate| {
            let record = &self.table[to.serial];
            let nameless = record.later_dcid.is_none() && !record.has_packet(PacketType::Initial);
            arrival.round == Round::Last
                && record.chosen().is_some()
                && (nameless || !to.empty_client_id)
        };
        sure.or_else(|| all.iter().find(likely)).copied()
    }

    fn give_header(
        &mut self,
        to: &Candidate,
        header: &LongHeader<'_>,
        packet_type: PacketType,
        arrival: &Arrival,
    ) -> Usage {
        deliver(&mut self.table, (to, arrival, self.clock.now), to.server_id(header), |record| {
            by_header(record, to.sender, header, packet_type, arrival);
        })
    }

    fn begin_unread(&mut self, header: &LongHeader<'_>, arrival: &Arrival, certain: bool) -> Usage {
        if let Some(to) = self.original(header, arrival) {
            return self.give_header(&to, header, PacketType::Initial, arrival);
        }
        let flight = Flight::new(header.version, header.dcid, &[], 0);
        let record = Record { certain, ..self.begin(arrival, Side::Client, header.scid, flight) };
        self.table.insert(arrival.at.serial, record);
        if certain { Usage::Used } else { Usage::Doubted(arrival.at.serial) }
    }
}

impl Candidate {
    fn server_id<'a>(&self, header: &LongHeader<'a>) -> &'a [u8] {
        match self.sender {
            Side::Client => header.dcid,
            Side::Server => header.scid,
        }
    }
}

/// `id` is the server's in a packet. A client may also send to a further one that it was given.
fn handshake_of<'a>(record: &'a mut Record, id: &[u8]) -> Option<&'a mut Handshake> {
    let is_known = record.packets().any(|(_, reply)| *reply.scid == *id);
    let id = record.server_id().filter(|_| !is_known).unwrap_or(id);
    let known = record.handshakes.iter().position(|it| *it.server_id == *id);
    let at = known.unwrap_or(record.handshakes.len());
    if known.is_none() && at < MOST_SERVERS {
        let handshake = Handshake { server_id: id.into(), ..Handshake::default() };
        record.handshakes.reserve_exact(1);
        record.handshakes.push(handshake);
    }
    record.handshakes.get_mut(at)
}

/// Notes what a packet's header shows.
fn by_header(
    record: &mut Record,
    sender: Side,
    header: &LongHeader<'_>,
    packet_type: PacketType,
    arrival: &Arrival,
) {
    let content = match (sender, packet_type) {
        (Side::Client, PacketType::Handshake) => {
            (record.later_version, record.later_dcid) =
                (Some(header.version), Some(header.dcid.into()));
            return;
        }
        (Side::Client, _) => return,
        (_, PacketType::Initial) => Content::Initial { crypto: false, close: None },
        (_, PacketType::Handshake) => Content::Handshake,
        _ => Content::Invalid("a packet to the client is of a type that it cannot take"),
    };
    record.add_reply(arrival.at, header.version, header.scid, content);
}

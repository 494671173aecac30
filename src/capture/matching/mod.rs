//! Sorts packets into attempts.
//!
//! Each packet is first offered to the attempts on its own addresses and ports, and is taken only
//! where it surely fits. Any other is set aside for a moment, in which the packets that it
//! overtook can arrive. Then it is offered again, also to attempts with its connection IDs on
//! other addresses, and goes to the one that it fits best. A server's packet that still fits
//! nowhere may start an attempt of its own (`one_sided`).

mod candidates;
mod initial;
mod one_sided;
mod plaintext;
mod protected;

use std::boxed::Box;
use std::collections::VecDeque;
use std::net::SocketAddr;

use quicvn_datagrams::{Datagram, Unreadable};

use super::cipher::Opener;
use super::clock::{Clock, DISORDER};
use super::record::{MOST, Path, Record};
use super::reply::Stamp;
use super::split::{self, Form, Piece};
use super::table::{Key, Place, Table};
use super::tally::{Cause, Ledger};
use super::{KeyLog, familiar, hello::Flight};
use crate::PacketType;
use crate::flight::Side;
use candidates::Candidate;

/// How many bytes of packets are set aside at most.
const MOST_ASIDE: usize = 2 << 20;

/// The open attempts, and all that it takes to read packets into them.
#[derive(Default)]
pub(super) struct Matcher {
    pub(super) table: Table,
    pub(super) clock: Clock,
    pub(super) ledger: Ledger,
    pub(super) keys: KeyLog,
    pub(super) opener: Opener,
    /// Whether secrets may come later in the capture.
    pub(super) may_embed: bool,
    aside: VecDeque<Aside>,
    aside_size: usize,
    sorted: Place,
}

/// How a packet came.
#[derive(Clone, Copy)]
struct Arrival {
    at: Stamp,
    source: SocketAddr,
    destination: SocketAddr,
    len: usize,
    snap_length: Option<usize>,
    round: Round,
}

#[derive(Clone, Copy, PartialEq)]
enum Round {
    First,
    Last,
}

struct Aside {
    arrival: Arrival,
    /// When it was set aside, by the capture's clock.
    seen: u64,
    bytes: Box<[u8]>,
    /// How many captured packets are counted with it.
    packets: u32,
}

/// What became of a packet. A datagram is counted by the greatest among its packets'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    NotQuic,
    Unreadable(Cause),
    /// It fits no attempt yet.
    Unplaced,
    /// It belongs to an attempt that may not be QUIC.
    Doubted(Place),
    Used,
    /// The snap length has cut it, though its header may have been of use.
    Snapped(u32),
}

impl Matcher {
    pub(super) fn new(keys: KeyLog) -> Self {
        Self { keys, ..Self::default() }
    }

    pub(super) fn on_datagram(&mut self, datagram: &Datagram<'_>) {
        let Datagram { input, frame, time, source, destination, payload, len, snap_length, .. } =
            *datagram;
        let snapped = snap_length.filter(|_| familiar::may_be_handshake(payload));
        let mut fate = snapped.map_or(Fate::NotQuic, |len| Fate::Snapped(len as u32));
        for piece in split::pieces(payload, snap_length.is_some()) {
            self.sorted += 1;
            let (at, round) = (Stamp { time, place: self.sorted, input, frame }, Round::First);
            let arrival = Arrival { at, source, destination, len, snap_length, round };
            let placed = self.offer(&piece, &arrival);
            if placed == Fate::Unplaced {
                let (seen, bytes) = (self.clock.now, piece.bytes.into());
                self.aside_size += size_of::<Aside>() + piece.bytes.len();
                self.aside.push_back(Aside { arrival, seen, bytes, packets: 0 });
            }
            fate = fate.max(placed);
        }
        match self.aside.back_mut() {
            Some(last) if fate == Fate::Unplaced => last.packets = datagram.packets,
            _ => self.count(fate, datagram.packets),
        }
    }

    /// Offers again the packets that have been set aside for long enough, or `all` of them.
    #[inline]
    pub(super) fn catch_up(&mut self, all: bool) {
        while self.aside.front().is_some_and(|oldest| {
            let waited = self.clock.since(oldest.seen, oldest.arrival.at.time);
            all || waited >= DISORDER || self.aside_size > MOST_ASIDE
        }) && let Some(Aside { arrival, bytes, packets, .. }) = self.aside.pop_front()
        {
            self.aside_size -= size_of::<Aside>() + bytes.len();
            let arrival = Arrival { round: Round::Last, ..arrival };
            let fate = Piece::decode(&bytes).map(|piece| self.offer(&piece, &arrival));
            self.count(fate.unwrap_or(Fate::NotQuic), packets);
        }
    }

    fn offer(&mut self, piece: &Piece<'_>, arrival: &Arrival) -> Fate {
        match &piece.form {
            Form::Negotiation => self.on_negotiation(piece, arrival),
            Form::Foreign => self.on_foreign(&piece.header, arrival),
            Form::Cut(_) if arrival.snap_length.is_none() => Fate::Unreadable(Cause::Damaged),
            Form::Cut(packet_type) => self.on_cut(&piece.header, *packet_type, arrival),
            Form::Whole(packet) => match packet.packet_type {
                PacketType::Initial => self.on_initial(packet, arrival),
                PacketType::Retry => self.on_retry(packet, arrival),
                PacketType::Handshake | PacketType::ZeroRtt => self.on_protected(packet, arrival),
            },
        }
    }

    fn count(&mut self, fate: Fate, packets: u32) {
        match fate {
            Fate::Used => self.ledger.tally.used += u64::from(packets),
            Fate::NotQuic => self.ledger.tally.not_quic += u64::from(packets),
            Fate::Doubted(place) => {
                self.ledger.tally.not_quic += u64::from(packets);
                self.table.update(place, |record| record.doubted += u64::from(packets));
            }
            Fate::Unplaced => self.ledger.unreadable(Cause::Orphan, packets),
            Fate::Unreadable(cause) => self.ledger.unreadable(cause, packets),
            Fate::Snapped(len) => self.ledger.unreadable(Unreadable::Snapped(len).into(), packets),
        }
    }

    /// The record of an attempt that starts with a packet from `sender`.
    fn begin(&self, arrival: &Arrival, sender: Side, client_id: &[u8], flight: Flight) -> Record {
        let mut record =
            Record::new(arrival.at, arrival.path(sender), arrival.len, client_id, flight);
        (record.snap_length, record.progress.heard) = (arrival.snap_length, self.clock.now);
        record
    }
}

impl Arrival {
    fn path(&self, sender: Side) -> Path {
        match sender {
            Side::Client => Path { client: self.source, server: self.destination },
            Side::Server => Path { client: self.destination, server: self.source },
        }
    }
}

/// Gives a packet to an attempt, which will be found by its path and `server_id` from now on.
fn deliver(
    table: &mut Table,
    (to, arrival, now): (&Candidate, &Arrival, u64),
    server_id: &[u8],
    read: impl FnOnce(&mut Record),
) -> Fate {
    let (anonymous, certain) = table.update(to.place, |record| {
        (record.first, record.last) =
            (record.first.min(arrival.at), record.last.max(arrival.at.time));
        record.snap_length = record.snap_length.or(arrival.snap_length);
        (record.progress.heard, record.progress.changed) = (now, true);
        if !to.on_path && record.paths.len() < MOST {
            record.paths.push(arrival.path(to.sender));
        }
        read(record);
        (record.client_id.is_empty(), record.certain)
    });
    if !to.on_path {
        table.file_under(to.place, Key::Ports(arrival.source, arrival.destination));
    }
    if anonymous && !to.knows_id {
        table.file_under(to.place, Key::Id(server_id));
    }
    if certain { Fate::Used } else { Fate::Doubted(to.place) }
}

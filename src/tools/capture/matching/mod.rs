//! Sorts packets into attempts.
//!
//! Each packet is first offered to the attempts on its own addresses and ports, and is taken only
//! where it surely fits. Any other is set aside for a moment, in which the packets that it
//! overtook can arrive. Then it is offered again, also to attempts with its connection IDs on
//! other addresses, and goes to the one that it fits best. A server's packet that still fits
//! nowhere may start an attempt of its own (`one_sided`).

mod candidates;
mod clock;
mod handshake;
mod hello;
mod index;
mod initial;
mod one_sided;
mod plaintext;
mod protected;
mod table;
mod traits;

pub(crate) use clock::Clock;
pub(crate) use table::{Key, Table};

use std::boxed::Box;
use std::collections::VecDeque;
use std::net::SocketAddr;

use quicvn_datagrams::{Datagram, Unreadable};

use crate::PacketType;
use crate::capture::packets::split::{self, Form, Piece};
use crate::capture::packets::{cipher::Opener, familiar, keylog::KeyLog};
use crate::capture::record::{Flight, MOST_PER_ATTEMPT, Path, Record, Serial, Stamp};
use crate::capture::tally::{Cause, Ledger};
use crate::flight::Side;
use clock::DISORDER;
use handshake::Keyring;

/// How many bytes of packets are set aside at most.
const MOST_DEFERRED: usize = 2 << 20;

/// The open attempts, and all that it takes to read packets into them.
#[derive(Default)]
pub(crate) struct Matcher {
    pub(crate) table: Table,
    pub(crate) clock: Clock,
    pub(crate) ledger: Ledger,
    pub(crate) keys: KeyLog,
    pub(crate) opener: Opener,
    /// Whether secrets may come later in the capture.
    pub(crate) may_embed: bool,
    deferred: VecDeque<Deferred>,
    deferred_size: usize,
    sorted: Serial,
}

/// An attempt that a packet's header could belong to.
#[derive(Clone, Copy)]
struct Candidate {
    serial: Serial,
    /// Which of the attempt's ends the packet would be from.
    sender: Side,
    /// Whether the attempt has used the packet's addresses and ports.
    on_path: bool,
    /// Whether it has the ID that the packet gives for the server's end.
    knows_id: bool,
    uses_version: bool,
    /// Whether the client's connection ID is empty, and so has not helped to find it.
    empty_client_id: bool,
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

struct Deferred {
    arrival: Arrival,
    /// When it was set aside, by the capture's clock.
    seen: u64,
    bytes: Box<[u8]>,
    /// How many captured packets are counted with it.
    packets: u32,
}

/// What became of a packet. A datagram is counted by the greatest among its packets'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    NotQuic,
    Unreadable(Cause),
    /// It fits no attempt yet.
    Unplaced,
    /// It belongs to an attempt that may not be QUIC.
    Doubted(Serial),
    Used,
    /// The snap length has cut it, though its header may have been of use.
    Snapped(u32),
}

impl Matcher {
    pub(crate) fn new(keys: KeyLog) -> Self {
        Self { keys, ..Self::default() }
    }

    pub(crate) fn on_datagram(&mut self, datagram: &Datagram<'_>) {
        let Datagram { input, frame, time, source, destination, payload, len, snap_length, .. } =
            *datagram;
        let snapped = snap_length.filter(|_| familiar::may_be_handshake(payload));
        let mut usage = snapped.map_or(Usage::NotQuic, |len| Usage::Snapped(len as u32));
        for piece in split::pieces(payload, snap_length.is_some()) {
            self.sorted += 1;
            let (at, round) = (Stamp { time, serial: self.sorted, input, frame }, Round::First);
            let arrival = Arrival { at, source, destination, len, snap_length, round };
            let placed = self.offer(&piece, &arrival);
            if placed == Usage::Unplaced {
                let (seen, bytes) = (self.clock.now, piece.bytes.into());
                self.deferred_size += size_of::<Deferred>() + piece.bytes.len();
                self.deferred.push_back(Deferred { arrival, seen, bytes, packets: 0 });
            }
            usage = usage.max(placed);
        }
        match self.deferred.back_mut() {
            Some(last) if usage == Usage::Unplaced => last.packets = datagram.packets,
            _ => self.count(usage, datagram.packets),
        }
    }

    /// Offers again the packets that have been set aside for long enough, or `all` of them.
    pub(crate) fn catch_up(&mut self, all: bool) {
        while self.deferred.front().is_some_and(|oldest| {
            let waited = self.clock.since(oldest.seen, oldest.arrival.at.time);
            all || waited >= DISORDER || self.deferred_size > MOST_DEFERRED
        }) && let Some(Deferred { arrival, bytes, packets, .. }) = self.deferred.pop_front()
        {
            self.deferred_size -= size_of::<Deferred>() + bytes.len();
            let arrival = Arrival { round: Round::Last, ..arrival };
            let usage = Piece::decode(&bytes).map(|piece| self.offer(&piece, &arrival));
            self.count(usage.unwrap_or(Usage::NotQuic), packets);
        }
    }

    /// Whether an attempt holds packets that have not been tried since the key log last grew.
    pub(crate) fn is_stale(&self, record: &Record) -> bool {
        record.handshakes.iter().any(|it| !it.held.is_empty() && it.tried != self.keys.edition())
    }

    /// Tries the secrets that have come since an attempt's Handshake packets did.
    pub(crate) fn unlock(&mut self, serial: Serial) {
        if !self.is_stale(&self.table[serial]) {
            return;
        }
        let mut ring = Keyring { keys: &mut self.keys, opener: &mut self.opener };
        self.table.update(serial, |record| {
            if let Some(lookup) = record.lookup() {
                for handshake in &mut record.handshakes {
                    handshake.unlock(lookup, &mut ring);
                    record.progress.changed |= handshake.is_open();
                }
            }
        });
    }

    fn offer(&mut self, piece: &Piece<'_>, arrival: &Arrival) -> Usage {
        match &piece.form {
            Form::Negotiation => self.on_negotiation(piece, arrival),
            Form::Foreign => self.on_foreign(piece, arrival),
            Form::Cut(_) if arrival.snap_length.is_none() => Usage::Unreadable(Cause::Damaged),
            Form::Cut(packet_type) => self.on_cut(&piece.header, *packet_type, arrival),
            Form::Whole(packet) => match packet.packet_type {
                PacketType::Initial => self.on_initial(packet, arrival),
                PacketType::Retry => self.on_retry(packet, arrival),
                PacketType::Handshake | PacketType::ZeroRtt => self.on_protected(packet, arrival),
            },
        }
    }

    fn count(&mut self, usage: Usage, packets: u32) {
        match usage {
            Usage::Used => self.ledger.tally.used += u64::from(packets),
            Usage::NotQuic => self.ledger.tally.not_quic += u64::from(packets),
            Usage::Doubted(serial) => {
                self.ledger.tally.not_quic += u64::from(packets);
                self.table.update(serial, |record| record.doubted += u64::from(packets));
            }
            Usage::Unplaced => self.ledger.unreadable(Cause::Orphan, packets),
            Usage::Unreadable(cause) => self.ledger.unreadable(cause, packets),
            Usage::Snapped(len) => self.ledger.unreadable(Unreadable::Snapped(len).into(), packets),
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
) -> Usage {
    let (empty_client_id, certain) = table.update(to.serial, |record| {
        (record.first, record.last) =
            (record.first.min(arrival.at), record.last.max(arrival.at.time));
        record.snap_length = record.snap_length.or(arrival.snap_length);
        (record.progress.heard, record.progress.changed) = (now, true);
        if !to.on_path && record.paths.len() < MOST_PER_ATTEMPT {
            record.paths.push(arrival.path(to.sender));
        }
        read(record);
        if to.sender == Side::Client && (record.later_dcid.is_some() || record.flights.len() > 1) {
            record.responded.get_or_insert(arrival.at.time);
        }
        (record.client_id.is_empty(), record.certain)
    });
    if !to.on_path {
        table.file_under(to.serial, Key::Ports(arrival.source, arrival.destination));
    }
    if empty_client_id && !to.knows_id {
        table.file_under(to.serial, Key::Id(server_id));
    }
    if certain { Usage::Used } else { Usage::Doubted(to.serial) }
}

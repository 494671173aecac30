//! What the packets of one attempt have shown. It holds facts, and `verdict` weighs them.

use core::mem::discriminant;
use std::net::SocketAddr;
use std::{boxed::Box, vec::Vec};

use super::handshake::{Handshake, Lookup};
use super::hello::{Flight, Hello};
use super::reply::{Closing, Id, Reply, Says, Stamp};
use super::restart::Earlier;
use super::schedule::Progress;
use crate::{PacketType, Version};

/// The most replies of one kind, flights and paths that are kept of one attempt.
pub(super) const MOST: usize = 32;
/// What an allocator adds to a small block, roughly.
pub(super) const OVERHEAD: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Path {
    pub(super) client: SocketAddr,
    pub(super) server: SocketAddr,
}

pub(super) struct Record {
    pub(super) first: Stamp,
    /// The time of its latest packet.
    pub(super) last: u64,
    /// Where it began, and then where rebinding has taken it.
    pub(super) paths: Vec<Path>,
    pub(super) first_len: usize,
    pub(super) client_id: Id,
    /// The first flight, and then the same again after a Retry. There is at least one. Where the
    /// capture lacks it, it has version zero and the ID that the server's first packet came from.
    pub(super) flights: Vec<Flight>,
    pub(super) replies: Vec<Reply>,
    pub(super) handshake: Handshake,
    pub(super) numbers: Numbers,
    /// The server's connection ID, as the client's later packets have it.
    pub(super) addressed: Option<Id>,
    /// The Negotiated Version, as the client's later packets have it.
    pub(super) went_on: Option<Version>,
    pub(super) client_close: Option<(Stamp, Closing)>,
    pub(super) snap_length: Option<usize>,
    /// Whether this is known to be QUIC. Other UDP can pass for an unknown version.
    pub(super) certain: bool,
    /// How many packets were counted as not QUIC while it was uncertain.
    pub(super) doubted: u64,
    pub(super) earlier: Option<Box<Earlier>>,
    pub(super) followed: bool,
    /// Whether it is a Version Negotiation packet that came to an attempt with other IDs.
    pub(super) misaddressed: bool,
    pub(super) progress: Progress,
}

/// The numbers of Initial packets, which carry on across a Retry and a switch (RFC 9369 §4.1).
#[derive(Default)]
pub(super) struct Numbers {
    /// One more than the largest so far, for each [`Side`](crate::flight::Side).
    pub(super) next: [u64; 2],
    /// A bit for each of the client's, modulo 64.
    used: u64,
}

impl Numbers {
    pub(super) fn client_sent(&mut self, number: u64) {
        self.next[0] = self.next[0].max(number + 1);
        self.used |= 1 << (number % 64);
    }

    pub(super) fn client_has_sent(&self, number: u64) -> bool {
        self.used >> (number % 64) & 1 == 1
    }
}

impl Record {
    pub(super) fn new(at: Stamp, path: Path, len: usize, client_id: &[u8], flight: Flight) -> Self {
        Self {
            first: at,
            last: at.time,
            paths: [path].into(),
            first_len: len,
            client_id: client_id.into(),
            flights: [flight].into(),
            replies: Vec::new(),
            handshake: Handshake::default(),
            numbers: Numbers::default(),
            addressed: None,
            went_on: None,
            client_close: None,
            snap_length: None,
            certain: true,
            doubted: 0,
            earlier: None,
            followed: false,
            misaddressed: false,
            progress: Progress::default(),
        }
    }

    pub(super) fn path(&self) -> Path {
        self.paths[0]
    }

    /// `None` if the capture lacks the first flight.
    pub(super) fn chosen(&self) -> Option<Version> {
        Some(self.flights[0].version).filter(|&version| version != Version::ZERO)
    }

    /// The Chosen Version, or else that of the server's first packet. `None` for a Version
    /// Negotiation packet on its own.
    pub(super) fn first_version(&self) -> Option<Version> {
        self.chosen().or_else(|| Some(self.packets().next()?.1.version))
    }

    /// What its secrets are looked up by, unless the rest of the ClientHello is still to come.
    pub(super) fn lookup(&self) -> Option<Lookup> {
        match self.hello() {
            Some(hello) => Some(Lookup { random: Some(hello.random), hidden: hello.ech }),
            None => self.chosen().is_none().then_some(Lookup { random: None, hidden: true }),
        }
    }

    /// The latest, since some clients write theirs anew after a Retry.
    pub(super) fn hello(&self) -> Option<&Hello> {
        self.flights.iter().rev().find_map(Flight::hello)
    }

    /// The lists in Version Negotiation packets.
    pub(super) fn offers(&self) -> impl Iterator<Item = (Stamp, &[Version])> + Clone {
        self.replies.iter().filter_map(|reply| match &reply.says {
            Says::Offered(list) => Some((reply.at, &list[..])),
            _ => None,
        })
    }

    /// Whether it has been turned down, and has no restart yet.
    pub(super) fn may_be_followed(&self) -> bool {
        !self.followed && !self.misaddressed && self.offers().next().is_some()
    }

    /// The server's packets of the version's own types, but for those that are void.
    pub(super) fn packets(&self) -> impl Iterator<Item = (PacketType, &Reply)> + Clone {
        self.replies.iter().filter_map(|reply| match reply.says {
            Says::Retry { .. } => Some((PacketType::Retry, reply)),
            Says::Initial { .. } => Some((PacketType::Initial, reply)),
            Says::Handshake => Some((PacketType::Handshake, reply)),
            Says::Offered(_) | Says::Void(_) => None,
        })
    }

    pub(super) fn has_packet(&self, packet_type: PacketType) -> bool {
        self.packets().any(|(kind, _)| kind == packet_type)
    }

    pub(super) fn uses(&self, version: Version) -> bool {
        self.flights.iter().any(|flight| flight.version == version)
            || self.packets().any(|(_, reply)| reply.version == version)
    }

    /// Whether the server has chosen this connection ID for itself.
    pub(super) fn has_server_id(&self, id: &[u8]) -> bool {
        self.addressed.as_deref() == Some(id) || self.packets().any(|(_, reply)| *reply.scid == *id)
    }

    /// Whether a flight has this Destination Connection ID, which Initial keys come from.
    pub(super) fn is_keyed_by(&self, id: &[u8]) -> bool {
        self.flights.iter().any(|flight| *flight.dcid == *id)
    }

    /// The IDs that Initial keys may come from: those of the flights, newest first, and then those
    /// of Retry packets to which the capture has no answer.
    pub(super) fn key_ids(&self) -> impl Iterator<Item = &[u8]> {
        let retries = self.packets().filter(|(kind, _)| *kind == PacketType::Retry);
        let unanswered = retries.map(|(_, retry)| &*retry.scid).filter(|id| !self.is_keyed_by(id));
        self.flights.iter().rev().map(|flight| &*flight.dcid).chain(unanswered)
    }

    pub(super) fn add_reply(&mut self, at: Stamp, version: Version, scid: &[u8], says: Says) {
        let same =
            |old: &&mut Reply| (old.version, &*old.scid, &old.says) == (version, scid, &says);
        if let Some(old) = self.replies.iter_mut().find(same) {
            old.at = old.at.min(at);
            return;
        }
        // Each kind has a limit of its own, so that a flood of one cannot hide another.
        let alike =
            self.replies.iter().filter(|old| discriminant(&old.says) == discriminant(&says));
        if alike.count() < MOST {
            self.replies.push(Reply { at, version, scid: scid.into(), says });
        }
    }

    /// About how much memory this takes.
    pub(super) fn size(&self) -> usize {
        (size_of::<Self>() + self.client_id.len() + 8 * OVERHEAD)
            + self.paths.capacity() * size_of::<Path>()
            + self.flights.iter().map(Flight::size).sum::<usize>()
            + self.replies.capacity() * (size_of::<Reply>() + OVERHEAD)
            + self.replies.iter().map(Reply::heap_size).sum::<usize>()
            + self.client_close.as_ref().map_or(0, |(_, close)| close.reason.len())
            + self.earlier.as_ref().map_or(0, |earlier| earlier.size())
            + self.handshake.heap_size()
    }
}

//! What the packets of one attempt have shown. It holds facts, and `verdict` weighs them.

mod handshake;
mod hello;
mod progress;
mod reply;
mod stage;

pub(crate) use handshake::{Handshake, Held, Lookup, Secret};
pub(crate) use hello::{Flight, Hello, Reading, Traits, has_todays_parameters};
pub(crate) use progress::{Printed, Progress, Stage};
pub(crate) use reply::{Closing, Content, Id, Reply, Serial, Stamp};

use core::mem::discriminant;
use std::net::SocketAddr;
use std::{boxed::Box, vec::Vec};

use smallvec::SmallVec;

use crate::{Dialect, PacketType, Version, flight::Side};
use reply::OVERHEAD;

pub(crate) const MILLISECOND: u64 = 1_000_000;
pub(crate) const SECOND: u64 = 1000 * MILLISECOND;
/// How long after Version Negotiation a restart may come.
pub(crate) const RESTART_WINDOW: u64 = 10 * SECOND;
/// The most replies of one kind, flights and paths that are kept of one attempt.
pub(crate) const MOST_PER_ATTEMPT: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(crate) client: SocketAddr,
    pub(crate) server: SocketAddr,
}

pub(crate) struct Record {
    pub(crate) first: Stamp,
    /// The time of its latest packet.
    pub(crate) last: u64,
    /// Where it began, and then where rebinding has taken it or where it is captured again.
    pub(crate) paths: SmallVec<[Path; 1]>,
    /// Whether it is captured on both sides of a NAT or a load balancer.
    pub(crate) copied: bool,
    pub(crate) first_len: usize,
    pub(crate) client_id: Id,
    /// The first flight, and then the same again after a Retry. There is at least one. Where the
    /// capture lacks it, it has version zero and the ID that the server's first packet came from.
    pub(crate) flights: SmallVec<[Flight; 1]>,
    pub(crate) replies: Vec<Reply>,
    pub(crate) handshakes: Vec<Handshake>,
    pub(crate) numbers: Numbers,
    /// The server's connection ID, as the client's later packets have it.
    pub(crate) later_dcid: Option<Id>,
    /// The Negotiated Version, as the client's later packets have it.
    pub(crate) later_version: Option<Version>,
    /// The time of the client's first packet that shows it has heard the server.
    pub(crate) responded: Option<u64>,
    pub(crate) client_close: Option<(Stamp, Closing)>,
    pub(crate) snap_length: Option<usize>,
    /// Whether this is known to be QUIC. Other UDP can pass for an unknown version.
    pub(crate) certain: bool,
    /// How many packets were counted as not QUIC while it was uncertain.
    pub(crate) doubted: u64,
    pub(crate) earlier: Option<Box<Earlier>>,
    pub(crate) followed: bool,
    /// Whether it is a Version Negotiation packet that came to an attempt with other IDs.
    pub(crate) misaddressed: bool,
    pub(crate) progress: Progress,
}

words! {
    /// The best evidence that an attempt is the restart of an earlier one.
    #[non_exhaustive]
    pub enum Evidence as "a kind of evidence" {
        /// It keeps a connection ID.
        ConnectionId = "connection_id",
        /// It keeps the client's port.
        Port = "port",
        /// Its ClientHello is from the same program, and no other attempt fits as well.
        ClientHello = "client_hello",
        /// A ClientHello is unread, so only its time and the lengths of its connection IDs tell.
        Timing = "timing",
    }
}

impl Evidence {
    /// Whether the restart has something that no other client would.
    pub(crate) fn is_firm(self) -> bool {
        matches!(self, Self::ConnectionId | Self::Port)
    }
}

/// What a restart knows of the attempt before it.
pub(crate) struct Earlier {
    pub(crate) id: u64,
    pub(crate) linked_by: Evidence,
    /// Whether the link is doubtful, and the capture ends while a better one could still come.
    pub(crate) provisional: bool,
    /// Whether the server answered its first flight too.
    pub(crate) contradicted: bool,
    pub(crate) chosen: Option<Version>,
    pub(crate) available: Vec<Version>,
    pub(crate) offered: Vec<Vec<Version>>,
}

impl Earlier {
    /// A version in the server's list that a Version Negotiation packet left out.
    pub(crate) fn withheld(&self, available: &[Version]) -> Option<Version> {
        let is_withheld = |it: &Version| self.offered.iter().any(|list| !list.contains(it));
        available.iter().copied().filter(|it| it.is_usable()).find(is_withheld)
    }

    fn size(&self) -> usize {
        let lists = self.offered.iter().chain([&self.available]);
        size_of::<Self>() + lists.map(|list| 2 * OVERHEAD + 4 * list.len()).sum::<usize>()
    }
}

/// The numbers of Initial packets, which carry on across a Retry and a switch (RFC 9369 §4.1).
#[derive(Default)]
pub(crate) struct Numbers {
    /// One more than the largest so far, for each [`Side`].
    pub(crate) next: [u64; 2],
    /// A bit for each of the client's, modulo 64.
    used: u64,
}

impl Numbers {
    pub(crate) fn client_sent(&mut self, number: u64) {
        self.next[0] = self.next[0].max(number + 1);
        self.used |= 1 << (number % 64);
    }

    pub(crate) fn client_has_sent(&self, number: u64) -> bool {
        self.used >> (number % 64) & 1 == 1
    }
}

impl Record {
    pub(crate) fn new(at: Stamp, path: Path, len: usize, client_id: &[u8], flight: Flight) -> Self {
        Self {
            first: at,
            last: at.time,
            paths: [path].into(),
            copied: false,
            first_len: len,
            client_id: client_id.into(),
            flights: [flight].into(),
            replies: Vec::new(),
            handshakes: Vec::new(),
            numbers: Numbers::default(),
            later_dcid: None,
            later_version: None,
            responded: None,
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

    pub(crate) fn path(&self) -> Path {
        self.paths[0]
    }

    /// The client's connection ID or, where that is empty, the first that it sends to.
    pub(crate) fn id(&self) -> &[u8] {
        if self.client_id.is_empty() { &self.flights[0].dcid } else { &self.client_id }
    }

    /// The lengths of both connection IDs in the first flight, as one number.
    pub(crate) fn id_lengths(&self) -> u64 {
        (1 << 16 | self.client_id.len() << 8 | self.flights[0].dcid.len()) as u64
    }

    /// `None` if the capture lacks the first flight.
    pub(crate) fn chosen(&self) -> Option<Version> {
        Some(self.flights[0].version).filter(|&version| version != Version::ZERO)
    }

    /// The Chosen Version, or else that of the server's first packet. `None` for a Version
    /// Negotiation packet on its own.
    pub(crate) fn first_version(&self) -> Option<Version> {
        self.chosen().or_else(|| Some(self.packets().next()?.1.version))
    }

    /// What its secrets are looked up by, unless the rest of the ClientHello is still to come.
    pub(crate) fn lookup(&self) -> Option<Lookup> {
        match self.hello() {
            Some(hello) => Some(Lookup { random: Some(hello.random), hidden: hello.ech }),
            None => self.chosen().is_none().then_some(Lookup { random: None, hidden: true }),
        }
    }

    /// The latest, since some clients write theirs anew after a Retry.
    pub(crate) fn hello(&self) -> Option<&Hello> {
        self.flights.iter().rev().find_map(Flight::hello)
    }

    /// The Version Negotiation packets and their lists.
    pub(crate) fn offers(&self) -> impl Iterator<Item = (&Reply, &[Version])> + Clone {
        self.replies.iter().filter_map(|reply| match &reply.content {
            Content::Offered(list) => Some((reply, &list[..])),
            _ => None,
        })
    }

    /// Whether it has been turned down, and has no restart yet.
    pub(crate) fn may_be_followed(&self) -> bool {
        !self.followed && !self.misaddressed && self.offers().next().is_some()
    }

    /// The server's packets of the version's own types, but for those that are invalid.
    pub(crate) fn packets(&self) -> impl Iterator<Item = (PacketType, &Reply)> + Clone {
        self.replies.iter().filter_map(|reply| match reply.content {
            Content::Retry { .. } => Some((PacketType::Retry, reply)),
            Content::Initial { .. } => Some((PacketType::Initial, reply)),
            Content::Handshake => Some((PacketType::Handshake, reply)),
            Content::Offered(_) | Content::Invalid(_) => None,
        })
    }

    /// The connection ID of the server that the client went on with, or else of the first one.
    pub(crate) fn server_id(&self) -> Option<&[u8]> {
        let packets = self.packets().filter(|(kind, _)| *kind != PacketType::Retry);
        let rank = |(kind, reply): &(_, &Reply)| {
            (self.later_dcid.as_ref() != Some(&reply.scid), *kind != PacketType::Initial, reply.at)
        };
        packets.min_by_key(rank).map(|(_, reply)| &*reply.scid).or(self.later_dcid.as_deref())
    }

    /// The Handshake packets of that server's connection.
    pub(crate) fn handshake(&self) -> Option<&Handshake> {
        self.handshakes.iter().find(|it| Some(&*it.server_id) == self.server_id())
    }

    pub(crate) fn secret(&self) -> Secret {
        self.handshake().map_or(Secret::Absent, |handshake| handshake.secret)
    }

    /// Whether the client closed with VERSION_NEGOTIATION_ERROR, under either codepoint.
    pub(crate) fn closed_over_versions(&self) -> bool {
        let later = self.handshakes.iter().filter_map(|it| it.close.as_ref());
        let later = later.filter(|(_, by, _)| *by == Side::Client).map(|(.., close)| close);
        let codes = [Dialect::Rfc, Dialect::Draft].map(Dialect::error_code);
        later.chain(self.client_close.iter().map(|it| &it.1)).any(|it| codes.contains(&it.code))
    }

    pub(crate) fn has_packet(&self, packet_type: PacketType) -> bool {
        self.packets().any(|(kind, _)| kind == packet_type)
    }

    pub(crate) fn uses(&self, version: Version) -> bool {
        self.flights.iter().any(|flight| flight.version == version)
            || self.packets().any(|(_, reply)| reply.version == version)
    }

    /// Whether the server has chosen this connection ID for itself.
    pub(crate) fn has_server_id(&self, id: &[u8]) -> bool {
        self.later_dcid.as_deref() == Some(id)
            || self.packets().any(|(_, reply)| *reply.scid == *id)
    }

    /// Whether a flight has this Destination Connection ID, which Initial keys come from.
    pub(crate) fn is_keyed_by(&self, id: &[u8]) -> bool {
        self.flights.iter().any(|flight| *flight.dcid == *id)
    }

    /// The IDs that Initial keys may come from: those of the flights, newest first, and then those
    /// of Retry packets to which the capture has no answer.
    pub(crate) fn key_ids(&self) -> impl Iterator<Item = &[u8]> {
        let retries = self.packets().filter(|(kind, _)| *kind == PacketType::Retry);
        let unanswered = retries.map(|(_, retry)| &*retry.scid).filter(|id| !self.is_keyed_by(id));
        self.flights.iter().rev().map(|flight| &*flight.dcid).chain(unanswered)
    }

    pub(crate) fn add_reply(&mut self, at: Stamp, version: Version, scid: &[u8], content: Content) {
        let same =
            |old: &&mut Reply| (old.version, &*old.scid, &old.content) == (version, scid, &content);
        if let Some(old) = self.replies.iter_mut().find(same) {
            (old.at, old.last) = (old.at.min(at), old.last.max(at.time));
            return;
        }
        // Each kind has a limit of its own, so that a flood of one cannot hide another.
        let alike =
            self.replies.iter().filter(|old| discriminant(&old.content) == discriminant(&content));
        if alike.count() < MOST_PER_ATTEMPT {
            self.replies.push(Reply { at, last: at.time, version, scid: scid.into(), content });
        }
    }

    /// About how much memory this takes.
    pub(crate) fn size(&self) -> usize {
        // The first path and the first flight lie inline, and are counted with the others.
        let own = size_of::<Self>() - size_of::<Path>() - size_of::<Flight>();
        (own + self.client_id.len() + 3 * OVERHEAD)
            + self.paths.capacity() * size_of::<Path>()
            + self.flights.iter().map(Flight::size).sum::<usize>()
            + self.replies.capacity() * size_of::<Reply>()
            + self.replies.iter().map(Reply::heap_size).sum::<usize>()
            + self.client_close.as_ref().map_or(0, |(_, close)| close.reason.len())
            + self.earlier.as_ref().map_or(0, |earlier| earlier.size())
            + self.handshakes.iter().map(Handshake::size).sum::<usize>()
    }
}

//! Collects one client's Initial packets until its ClientHello is whole.

use alloc::{format, vec::Vec};
use core::{fmt, ops::Range};

use super::hello::{self, Extensions};
use super::packet::Packet;
use super::protection::InitialProtection;
use super::reassembly::Reassembly;
use super::{FlightError, InitialKeys, Side, VersionProfile};
use crate::{ConfigError, LongHeader, PacketType, Version};

/// One client's first flight, read from its datagrams in any order.
#[derive(Clone)]
pub struct FirstFlight {
    limit: usize,
    profiles: Vec<VersionProfile>,
    pub(super) connection: Option<Connection>,
    /// The first packet's Destination ID, Source ID and token, end to end.
    ids: Vec<u8>,
    crypto: Reassembly,
    hello: Option<Result<Extensions, FlightError>>,
    scratch: Vec<u8>,
}

/// What the first packet that was taken in has fixed.
#[derive(Clone)]
pub(super) struct Connection {
    version: Version,
    keys: InitialKeys,
    pub(super) next_number: u64,
    scid: Range<usize>,
}

impl FirstFlight {
    /// The largest ClientHello that a new flight reads, in bytes.
    pub const DEFAULT_LIMIT: usize = 16 * 1024;
    /// The most that [`set_limit`](Self::set_limit) takes.
    pub const MAX_LIMIT: usize = 64 * 1024;

    /// An empty flight that reads v1, v2, v2-draft and drafts 29 to 34.
    pub fn new() -> Self {
        Self {
            limit: Self::DEFAULT_LIMIT,
            profiles: Vec::new(),
            connection: None,
            ids: Vec::new(),
            crypto: Reassembly::default(),
            hello: None,
            scratch: Vec::new(),
        }
    }

    /// Sets the size of the largest ClientHello to read.
    pub fn set_limit(&mut self, limit: usize) -> Result<(), ConfigError> {
        if !(1..=Self::MAX_LIMIT).contains(&limit) {
            let most = Self::MAX_LIMIT;
            return Err(ConfigError(format!("the limit is {limit} bytes; use 1 to {most}")));
        }
        self.limit = limit;
        Ok(())
    }

    /// Teaches this flight a private version, or overrides what it knew of one.
    pub fn add_profile(&mut self, profile: VersionProfile) {
        self.profiles.retain(|other| other.version() != profile.version());
        self.profiles.push(profile);
    }

    /// Starts over for another client. The limit, the profiles and the memory are kept.
    pub fn reset(&mut self) {
        (self.connection, self.hello) = (None, None);
        self.crypto.clear();
    }

    /// Reads a datagram, and says whether the ClientHello is now whole.
    ///
    /// A refused packet changes nothing. The datagram's other packets are still read, and the
    /// first error is returned.
    pub fn feed(&mut self, datagram: &[u8]) -> Result<bool, FlightError> {
        let (mut next, mut result) = (Some(self.first_packet(datagram)?), Ok(()));
        while let Some((packet, profile)) = next {
            if packet.packet_type == PacketType::Initial {
                result = result.and(self.add(&packet, &profile));
            }
            next = self.packet_after(&packet);
        }
        match self.hello {
            Some(Err(error)) => Err(error),
            _ => result.map(|()| self.is_complete()),
        }
    }

    /// Whether the whole ClientHello has been read.
    pub fn is_complete(&self) -> bool {
        matches!(self.hello, Some(Ok(_)))
    }

    /// The version in the long headers.
    pub fn version(&self) -> Option<Version> {
        self.connection.as_ref().map(|connection| connection.version)
    }

    /// The first packet's Destination Connection ID, which the Initial keys come from.
    pub fn dcid(&self) -> Option<&[u8]> {
        Some(&self.ids[..self.connection.as_ref()?.scid.start])
    }

    /// The client's Source Connection ID.
    pub fn scid(&self) -> Option<&[u8]> {
        Some(&self.ids[self.connection.as_ref()?.scid.clone()])
    }

    /// The first packet's token, which is empty if it has none.
    pub fn token(&self) -> Option<&[u8]> {
        Some(&self.ids[self.connection.as_ref()?.scid.end..])
    }

    /// The whole ClientHello, from its type byte on.
    pub fn client_hello(&self) -> Option<&[u8]> {
        self.crypto.message().filter(|_| self.is_complete())
    }

    /// The server name, as the client's unchecked bytes.
    pub fn server_name(&self) -> Option<&[u8]> {
        self.part(|hello| hello.server_name.clone())
    }

    /// The ALPN tokens in the client's order. There are none until the ClientHello is whole.
    pub fn alpn(&self) -> impl Iterator<Item = &[u8]> + Clone {
        hello::tokens(self.part(|hello| Some(hello.alpn.clone())).unwrap_or_default())
    }

    /// The block of transport parameters.
    pub fn transport_parameters(&self) -> Option<&[u8]> {
        self.part(|hello| hello.transport_parameters.clone())
    }

    /// How much memory this takes.
    #[cfg(feature = "capture")]
    pub(crate) fn size(&self) -> usize {
        size_of::<Self>() + self.ids.capacity() + self.scratch.capacity() + self.crypto.heap_size()
    }

    fn part(&self, place: impl Fn(&Extensions) -> Option<Range<usize>>) -> Option<&[u8]> {
        self.crypto.message()?.get(place(self.hello.as_ref()?.as_ref().ok()?)?)
    }

    pub(super) fn profile(&self, version: Version) -> Result<VersionProfile, FlightError> {
        let own = self.profiles.iter().find(|profile| profile.version() == version).cloned();
        own.or_else(|| VersionProfile::known(version))
            .ok_or(FlightError::UnsupportedVersion(version))
    }

    pub(super) fn first_packet<'a>(
        &self,
        datagram: &'a [u8],
    ) -> Result<(Packet<'a>, VersionProfile), FlightError> {
        let header = LongHeader::decode(datagram).map_err(FlightError::from_header)?;
        if header.version == Version::ZERO {
            return Err(FlightError::NotInitial);
        }
        let profile = self.profile(header.version)?;
        match profile.packet_type(header.first_byte) {
            PacketType::Handshake | PacketType::Retry => Err(FlightError::NotInitial),
            _ => Ok((Packet::decode(datagram, header, &profile)?, profile)),
        }
    }

    /// Anything but another such packet with the same ID ends a datagram, RFC 9000 §12.2.
    /// The version may differ, since conversion leaves 0-RTT packets in theirs.
    pub(super) fn packet_after<'a>(
        &self,
        packet: &Packet<'a>,
    ) -> Option<(Packet<'a>, VersionProfile)> {
        let next = self.first_packet(packet.rest).ok();
        next.filter(|(next, _)| next.header.dcid == packet.header.dcid)
    }

    fn add(&mut self, packet: &Packet<'_>, profile: &VersionProfile) -> Result<(), FlightError> {
        let LongHeader { version, dcid, scid, .. } = packet.header;
        if self.connection.is_some() && (self.version(), self.scid()) != (Some(version), Some(scid))
        {
            return Err(FlightError::OtherConnection);
        }
        // Once a server has acknowledged, the client uses its ID but keeps the keys (RFC 9000 §7.2).
        let failure = match self.dcid() {
            Some(first) if first != dcid => FlightError::OtherConnection,
            _ => FlightError::DecryptionFailed,
        };
        let mut fresh = None;
        let connection = match &mut self.connection {
            Some(connection) => connection,
            None => fresh.insert(Connection {
                version,
                keys: profile.initial_keys(dcid, Side::Client),
                next_number: 0,
                scid: dcid.len()..dcid.len() + scid.len(),
            }),
        };
        let plain = InitialProtection::from(connection.keys)
            .open(packet, connection.next_number, &mut self.scratch)
            .ok_or(failure)?;
        self.crypto.add(plain.frames, self.limit)?;
        connection.next_number = connection.next_number.max(plain.number + 1);

        if fresh.is_some() {
            self.connection = fresh;
            self.ids.clear();
            self.ids.reserve(dcid.len() + scid.len() + packet.token.len());
            [dcid, scid, packet.token].iter().for_each(|part| self.ids.extend_from_slice(part));
        }
        if let (None, Some(message)) = (&self.hello, self.crypto.message()) {
            let hello = Extensions::of_client_hello(message);
            self.hello = Some(hello.ok_or(FlightError::MalformedHello));
        }
        Ok(())
    }
}

impl Default for FirstFlight {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for FirstFlight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FirstFlight")
            .field("version", &self.version())
            .field("complete", &self.is_complete())
            .finish_non_exhaustive()
    }
}

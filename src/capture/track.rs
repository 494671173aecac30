//! What the packets of one attempt have shown so far.

use std::net::SocketAddr;
use std::{boxed::Box, format, string::String, vec::Vec};

use super::handshake::{self, Handshake};
use super::{KeyLog, source::Datagram};
use crate::flight::protection::{InitialProtection, TAG_LEN};
use crate::flight::{FirstFlight, FlightError, Side, VersionProfile, frames, packet::Packet};
use crate::{LongHeader, PacketType, Version, VersionList};

/// The most steps, connection IDs and notes that are kept of one attempt.
const MOST: usize = 32;

/// A distinct kind of packet from the server.
#[derive(PartialEq)]
pub(super) enum Step {
    Offered(Vec<Version>),
    Packet { version: Version, packet_type: PacketType, crypto: bool },
}

pub(super) struct Hello {
    pub(super) random: [u8; 32],
    pub(super) server_name: Option<Vec<u8>>,
    pub(super) alpn: Vec<Vec<u8>>,
    pub(super) parameters: Vec<u8>,
}

/// The attempt that this one is the restart of.
pub(super) struct Earlier {
    pub(super) id: u64,
    pub(super) chosen: Option<Version>,
    pub(super) available: Vec<Version>,
    pub(super) offered: Vec<Vec<Version>>,
}

pub(super) struct Track {
    pub(super) frame: u64,
    pub(super) client: SocketAddr,
    pub(super) server: SocketAddr,
    /// `None` for a Version Negotiation packet on its own.
    pub(super) chosen: Option<Version>,
    pub(super) first_len: usize,
    pub(super) scid: Box<[u8]>,
    /// The first Destination Connection ID, then each ID that the server has given.
    pub(super) dcids: Vec<Box<[u8]>>,
    /// Which of them the Initial keys come from.
    keyed: usize,
    /// Whether this is known to be QUIC. Other UDP can pass for an unknown version.
    pub(super) certain: bool,
    pub(super) flight: Option<Box<FirstFlight>>,
    pub(super) hello: Option<Hello>,
    /// Why the ClientHello may not have been read.
    pub(super) obstacle: Option<FlightError>,
    pub(super) snap_length: Option<usize>,
    pub(super) steps: Vec<Step>,
    pub(super) handshake: Handshake,
    pub(super) notes: Vec<String>,
    pub(super) earlier: Option<Box<Earlier>>,
}

/// What all tracks share.
pub(super) struct Tools<'a> {
    pub(super) keys: &'a KeyLog,
    /// Whether secrets may yet come later in the capture.
    pub(super) hold: bool,
    pub(super) scratch: &'a mut Vec<u8>,
}

impl Track {
    /// Starts on a client's datagram, which has yet to be read.
    pub(super) fn new(datagram: &Datagram<'_>, header: &LongHeader<'_>) -> Self {
        Self {
            frame: datagram.frame,
            client: datagram.source,
            server: datagram.destination,
            chosen: Some(header.version),
            first_len: datagram.len,
            scid: header.scid.into(),
            dcids: [header.dcid.into()].into(),
            keyed: 0,
            certain: true,
            flight: None,
            hello: None,
            obstacle: None,
            snap_length: None,
            steps: Vec::new(),
            handshake: Handshake::default(),
            notes: Vec::new(),
            earlier: None,
        }
    }

    pub(super) fn lists(&self) -> impl Iterator<Item = &Vec<Version>> {
        self.steps.iter().filter_map(|step| match step {
            Step::Offered(list) => Some(list),
            Step::Packet { .. } => None,
        })
    }

    /// The versions and types of the server's packets, other than Version Negotiation.
    pub(super) fn replies(&self) -> impl Iterator<Item = (Version, PacketType)> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Offered(_) => None,
            Step::Packet { version, packet_type, .. } => Some((version, packet_type)),
        })
    }

    pub(super) fn has_id(&self, dcid: &[u8]) -> bool {
        self.dcids.iter().any(|known| **known == *dcid)
    }

    pub(super) fn uses(&self, version: Version) -> bool {
        self.chosen == Some(version) || self.replies().any(|(used, _)| used == version)
    }

    pub(super) fn note(&mut self, note: String) {
        push_new(&mut self.notes, note);
    }

    /// Reads a client's datagram in the Chosen Version. `spare` is an empty flight, if any is at
    /// hand, and takes the flight that this has done with.
    pub(super) fn on_client(
        &mut self,
        datagram: &Datagram<'_>,
        dcid: &[u8],
        spare: &mut Option<Box<FirstFlight>>,
    ) -> Result<(), FlightError> {
        self.snap_length = self.snap_length.or(datagram.snap_length);
        // After a Retry the flight starts again under new keys, and some clients write it anew.
        let answered = self.replies().any(|(_, kind)| kind != PacketType::Retry);
        let keyed = self.dcids.iter().position(|id| **id == *dcid);
        if let Some(at) = keyed.filter(|&at| at > self.keyed && !answered) {
            (self.keyed, self.flight) = (at, None);
        } else if self.flight.is_none() && self.hello.is_some() {
            return keyed.map(drop).ok_or(FlightError::OtherConnection);
        }

        let flight = self.flight.get_or_insert_with(|| spare.take().unwrap_or_else(new_flight));
        let result = flight.feed(datagram.payload).map(drop);
        if let Some(message) = flight.client_hello() {
            self.hello = Some(Hello {
                // It follows the message's header and the legacy version.
                random: core::array::from_fn(|at| message[6 + at]),
                server_name: flight.server_name().map(Vec::from),
                alpn: flight.alpn().map(Vec::from).collect(),
                parameters: flight.transport_parameters().unwrap_or_default().into(),
            });
            flight.reset();
            *spare = self.flight.take();
        }
        if let Err(error) = result
            && !matches!(error, FlightError::OtherConnection | FlightError::NotInitial)
        {
            self.obstacle.get_or_insert(error);
        }
        result
    }

    pub(super) fn on_offered(&mut self, versions: VersionList<'_>) {
        self.certain = true;
        push_new(&mut self.steps, Step::Offered(versions.iter().collect()));
    }

    pub(super) fn on_server(&mut self, datagram: &Datagram<'_>, tools: &mut Tools<'_>) {
        self.snap_length = self.snap_length.or(datagram.snap_length);
        let mut rest = datagram.payload;
        while let Some((packet, profile)) = handshake::decode(rest) {
            if *packet.header.dcid != *self.scid {
                return;
            }
            match packet.packet_type {
                PacketType::Initial => self.on_initial(&packet, &profile, tools.scratch),
                PacketType::Handshake => self.on_handshake(&packet, &profile, tools),
                PacketType::Retry => self.on_retry(&packet, &profile, datagram.snap_length),
                PacketType::ZeroRtt => {}
            }
            rest = packet.rest;
        }
        // Of a packet that is cut short or of an unknown version, only the header can be read.
        let Ok(header) = LongHeader::decode(rest) else { return };
        match VersionProfile::known(header.version) {
            _ if *header.dcid != *self.scid => {}
            Some(profile) if datagram.snap_length.is_some() => {
                self.step(&header, profile.packet_type(header.first_byte), false);
            }
            None if self.chosen == Some(header.version) => {
                self.step(&header, PacketType::Handshake, false);
            }
            _ => {}
        }
    }

    fn on_initial(&mut self, packet: &Packet<'_>, profile: &VersionProfile, scratch: &mut Vec<u8>) {
        let version = profile.version();
        let decided = Step::Packet { version, packet_type: PacketType::Initial, crypto: true };
        if self.steps.contains(&decided) {
            return;
        }
        // The client's answer to a Retry may be missing from the capture, so try each ID.
        let mut ids = self.dcids.iter().cycle().skip(self.keyed).take(self.dcids.len().min(3));
        let crypto = ids.find_map(|dcid| {
            let keys = InitialProtection::from(profile.initial_keys(dcid, Side::Server));
            let plain = keys.open(packet, 0, scratch)?;
            Some(frames::crypto_frames(plain.frames).next().is_some())
        });
        match crypto {
            Some(crypto) => self.step(&packet.header, PacketType::Initial, crypto),
            None => self.note(format!("a {version} Initial packet to the client does not decrypt")),
        }
    }

    fn on_handshake(&mut self, packet: &Packet<'_>, profile: &VersionProfile, tools: &Tools<'_>) {
        self.step(&packet.header, PacketType::Handshake, false);
        match self.hello.as_ref().and_then(|hello| tools.keys.secret(&hello.random)) {
            Some(secret) => self.handshake.read(packet, profile, secret),
            None if tools.hold || !tools.keys.is_empty() => self.handshake.hold(packet),
            None => {}
        }
    }

    fn on_retry(&mut self, packet: &Packet<'_>, profile: &VersionProfile, snap: Option<usize>) {
        let genuine = packet.bytes.split_last_chunk::<TAG_LEN>().is_some_and(|(retry, tag)| {
            self.dcids.iter().any(|dcid| profile.retry_tag(dcid, retry) == Ok(*tag))
        });
        if genuine || snap.is_some() {
            self.step(&packet.header, PacketType::Retry, false);
        } else {
            self.note("a Retry packet has a wrong integrity tag (RFC 9001 §5.8)".into());
        }
    }

    fn step(&mut self, header: &LongHeader<'_>, packet_type: PacketType, crypto: bool) {
        if !self.has_id(header.scid) {
            push_new(&mut self.dcids, header.scid.into());
        }
        push_new(&mut self.steps, Step::Packet { version: header.version, packet_type, crypto });
    }

    /// About how much memory this takes, with the allocator's share.
    pub(super) fn size(&self) -> usize {
        const EACH: usize = 64;
        let hello = self.hello.as_ref().map_or(0, |hello| {
            let alpn = hello.alpn.iter().map(|token| EACH + token.len()).sum::<usize>();
            hello.parameters.len() + hello.server_name.as_ref().map_or(0, Vec::len) + alpn
        });
        let flight = self.flight.as_ref().map_or(0, |flight| flight.size());
        let ids = self.dcids.iter().map(|id| EACH + id.len()).sum::<usize>() + self.scid.len();
        let lists = self.lists().map(|list| EACH + 4 * list.len()).sum::<usize>();
        let small = EACH * (8 + self.steps.len() + 3 * self.notes.len());
        size_of::<Self>() + small + hello + flight + ids + lists + self.handshake.heap_size()
    }
}

fn new_flight() -> Box<FirstFlight> {
    let mut flight = Box::<FirstFlight>::default();
    flight.set_limit(FirstFlight::MAX_LIMIT).expect("the limit is allowed");
    flight
}

fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.len() < MOST && !items.contains(&item) {
        items.push(item);
    }
}

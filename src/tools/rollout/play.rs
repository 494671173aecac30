//! One negotiation in memory, with every message passing through its wire format.

use alloc::vec::Vec;

use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{
    Client, ClientConfig, Decision, Error, IgnoreReason, LongHeader, NegotiationError, PacketType,
    Reaction, Server, ServerConfig, Verdict, Version, VersionInformation, VersionList,
    VersionNegotiation,
};

const DCID: &[u8] = b"a server";
const SCID: &[u8] = b"a client";
/// Fixed, so that a rehearsal always goes the same way.
const RANDOM: u32 = 0x5060_7080;

/// What an attacker on the path does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Forgery<'a> {
    /// Answers the first flight with a Version Negotiation packet that lists these versions.
    VersionNegotiation(&'a [Version]),
    /// Rewrites the long headers of the client's first flights to this version.
    ClientHeader(Version),
    /// Rewrites the long headers of the server's reply to this version.
    ServerHeader(Version),
}

/// A message of a rehearsal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The client's first flight, as it arrives.
    FirstFlight {
        /// The version in its long header.
        version: Version,
        /// The client's Version Information.
        information: VersionInformation<'a>,
    },
    /// A Version Negotiation packet.
    VersionNegotiation {
        /// Its list.
        versions: VersionList<'a>,
        /// Whether the attacker sent it.
        forged: bool,
        /// Why the client ignored it, if it did.
        ignored: Option<IgnoreReason>,
    },
    /// The server's handshake, as it arrives.
    Reply {
        /// The version in its long headers.
        version: Version,
        /// The server's Version Information.
        information: VersionInformation<'a>,
        /// The protocol that it selected.
        alpn: Option<&'a [u8]>,
    },
}

/// How a rehearsal ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Both ends complete the handshake in this version.
    Negotiated(Version),
    /// The client aborts, since it supports no Offered Version.
    NoCommonVersion,
    /// The client ignores the server's answer and times out.
    Stalled,
    /// The client closes the connection.
    ClientClosed(NegotiationError),
    /// The server closes the connection.
    ServerClosed(NegotiationError),
}

/// A client, the servers that it meets, and perhaps an attacker.
#[derive(Clone, Copy, Debug)]
pub struct Rehearsal<'a> {
    client: &'a ClientConfig,
    servers: [&'a ServerConfig; 2],
    forgery: Option<Forgery<'a>>,
}

impl<'a> Rehearsal<'a> {
    /// An honest path to one server.
    pub fn new(client: &'a ClientConfig, server: &'a ServerConfig) -> Self {
        Self { client, servers: [server; 2], forgery: None }
    }

    /// Lets a restart reach another server, as it may in a fleet.
    #[must_use]
    pub fn restart_at(mut self, server: &'a ServerConfig) -> Self {
        self.servers[1] = server;
        self
    }

    /// Adds an attacker.
    #[must_use]
    pub fn forge(mut self, forgery: Forgery<'a>) -> Self {
        self.forgery = Some(forgery);
        self
    }

    /// Plays the negotiation and shows each message to `observe`.
    pub fn play(&self, mut observe: impl FnMut(Event<'_>)) -> Ending {
        let mut client = Client::new(self.client, RANDOM);
        // A client restarts at most once, and each server gets one first flight.
        for (server, forged) in self.servers.into_iter().zip([self.forged_list(), None]) {
            match self.attempt(&mut client, server, forged, &mut observe) {
                Ok(None) => {}
                Ok(Some(ending)) => return ending,
                Err(Error::Negotiation(error)) => return Ending::ClientClosed(error),
                // The client did not admit the server's packets.
                Err(Error::Usage(_)) => break,
            }
        }
        Ending::Stalled
    }

    fn forged_list(&self) -> Option<&'a [Version]> {
        match self.forgery {
            Some(Forgery::VersionNegotiation(versions)) => Some(versions),
            _ => None,
        }
    }

    /// Plays one first flight. `None` means that the client restarts.
    fn attempt(
        &self,
        client: &mut Client,
        config: &ServerConfig,
        forged: Option<&[Version]>,
        observe: &mut impl FnMut(Event<'_>),
    ) -> Result<Option<Ending>, Error> {
        let version = match self.forgery {
            Some(Forgery::ClientHeader(version)) => version,
            _ => client.chosen(),
        };
        observe(Event::FirstFlight { version, information: client.information() });
        if let Some(versions) = forged {
            let packet = VersionNegotiation {
                first_byte: 0,
                dcid: SCID,
                scid: DCID,
                versions: versions.into(),
            };
            match deliver(client, packet, true, observe)? {
                Some(Ending::Stalled) => {}
                reaction => return Ok(reaction),
            }
        }

        let datagram = first_datagram(version)?;
        let mut server = match config.on_datagram(&datagram, RANDOM) {
            Verdict::Accept(chosen) => Server::new(config, chosen, RANDOM)?,
            Verdict::Negotiate(packet) => return deliver(client, packet, false, observe),
            Verdict::Drop(_) => return Ok(Some(Ending::Stalled)),
        };
        let mut block = Vec::new();
        client.transport_parameter().encode(&mut block)?;
        let (negotiated, alpn) = match server.on_transport_parameters(&block, client.alpn()) {
            Ok(Decision::Proceed { version, alpn }) => (version, alpn.map(Vec::from)),
            Ok(Decision::Incompatible) => {
                let packet = config.version_negotiation(&datagram, RANDOM)?;
                return deliver(client, packet, false, observe);
            }
            Err(error) => return Ok(Some(Ending::ServerClosed(error))),
        };

        let version = match self.forgery {
            Some(Forgery::ServerHeader(version)) => version,
            _ => negotiated,
        };
        let parameter = server.transport_parameter()?;
        observe(Event::Reply {
            version,
            information: parameter.information,
            alpn: alpn.as_deref(),
        });
        client.on_packet(version, PacketType::Initial, true)?;
        block.clear();
        parameter.encode(&mut block)?;
        let version = client.on_transport_parameters(&block)?;
        Ok(Some(Ending::Negotiated(version)))
    }
}

fn first_datagram(version: Version) -> Result<[u8; MIN_FIRST_DATAGRAM], Error> {
    let header = LongHeader { first_byte: 0, version, dcid: DCID, scid: SCID };
    let mut datagram = [0; MIN_FIRST_DATAGRAM];
    header.encode(&mut datagram.as_mut_slice())?;
    Ok(datagram)
}

/// Hands the client a Version Negotiation packet. `None` means that it restarts.
fn deliver(
    client: &mut Client,
    packet: VersionNegotiation<'_>,
    forged: bool,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<Option<Ending>, Error> {
    let mut datagram = Vec::with_capacity(packet.encoded_len());
    packet.encode(&mut datagram)?;
    let (ending, ignored) = match client.on_version_negotiation(&datagram, DCID, SCID)? {
        Reaction::Restart(_) => (None, None),
        Reaction::Ignore(reason) => (Some(Ending::Stalled), Some(reason)),
        Reaction::Abort(_) => (Some(Ending::NoCommonVersion), None),
    };
    observe(Event::VersionNegotiation { versions: packet.versions, forged, ignored });
    Ok(ending)
}

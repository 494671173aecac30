//! The client's side of one negotiation, across a restart if there is one.

mod config;
mod restart;
mod state;
mod text;
mod validate;

pub use config::{ClientConfig, ClientConfigBuilder};
pub use restart::{IgnoreReason, Reaction};

use crate::{
    Basis, Error, NegotiationError, PacketType, TransportParameter, UsageError, Version,
    VersionInformation, VersionList,
};
use config::Opening;
use state::{Event, Phase, State};

/// One client's negotiation, from its first packet to the server's transport parameters.
///
/// No method allocates.
///
/// ```
/// use quicvn::{Client, ClientConfig, PacketType, Version};
///
/// let mut client = Client::new(&ClientConfig::new(&[Version::V2, Version::V1])?, 7);
/// assert_eq!(client.chosen(), Version::V1);
///
/// // The server answers in v2, and its version_information says so too.
/// client.on_packet(Version::V2, PacketType::Initial, true)?;
/// let value = [Version::V2, Version::V2, Version::V1].map(|version| version.0.to_be_bytes());
/// assert_eq!(client.on_server_information(Some(value.as_flattened()))?, Version::V2);
/// assert!(client.verified());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Client {
    config: ClientConfig,
    state: State,
}

impl Client {
    /// Starts a negotiation. `random` picks the grease, and need not be secret.
    pub fn new(config: &ClientConfig, random: u32) -> Self {
        Self { config: config.clone(), state: State { random, ..State::default() } }
    }

    /// Starts a negotiation that holds a session ticket or a NEW_TOKEN token from a connection
    /// whose Negotiated Version was `issued_in`.
    ///
    /// Those are good only in that version (RFC 9369 §5), so the client starts in it if it is the
    /// first choice or can switch to it, and the configuration sets no Original Version.
    /// [`may_resume`](Self::may_resume) tells whether it did.
    pub fn resuming(config: &ClientConfig, issued_in: Version, random: u32) -> Self {
        let mut client = Self::new(config, random);
        client.reset_with(None, Some(issued_in), random);
        client
    }

    /// Starts over for a new connection. Never call this to act on a [`Reaction::Restart`]:
    /// the downgrade check has to remember that packet.
    pub fn reset(&mut self, random: u32) {
        self.reset_with(None, None, random);
    }

    /// Starts over on another configuration, or the same for `None`, and perhaps
    /// [`resuming`](Self::resuming).
    pub fn reset_with(
        &mut self,
        config: Option<&ClientConfig>,
        resuming: Option<Version>,
        random: u32,
    ) {
        if let Some(config) = config {
            self.config = config.clone();
        }
        let resumption = resuming.and_then(|issued_in| self.config.resumption(issued_in));
        self.state = State { random, resumption, ..State::default() };
    }

    /// The version of the very first packet.
    pub fn original(&self) -> Version {
        self.opening_at(self.state.resumption).chosen
    }

    /// The version of the current first flight.
    pub fn chosen(&self) -> Version {
        self.opening().chosen
    }

    /// The Negotiated Version, once the server's packets have shown it. It is authenticated
    /// only when the server's Version Information has passed and the handshake has ended.
    pub fn negotiated(&self) -> Option<Version> {
        self.state.negotiated
    }

    /// Whether the server's transport parameters have passed the checks. Complete no handshake
    /// unless this is true.
    #[must_use]
    pub fn verified(&self) -> bool {
        self.basis().is_some()
    }

    /// What the result rests on, once the client is [`verified`](Self::verified).
    pub fn basis(&self) -> Option<Basis> {
        match self.state.phase {
            Phase::Verified(basis) => Some(basis),
            _ => None,
        }
    }

    /// The Version Information for the current first flight.
    pub fn information(&self) -> VersionInformation<'_> {
        let grease = Version::grease(self.state.random, self.original());
        let grease = self.config.settings().grease.then_some(grease);
        let available = VersionList::from(&self.opening().available).greased(grease);
        VersionInformation::new(self.chosen(), available)
    }

    /// [`information`](Self::information) as a transport parameter.
    pub fn transport_parameter(&self) -> TransportParameter<'_> {
        TransportParameter {
            dialect: self.config.settings().dialect,
            information: self.information(),
        }
    }

    /// The ALPN protocols for the current first flight, best first. They start afresh after a
    /// restart (RFC 9368 §6).
    pub fn alpn(&self) -> impl Iterator<Item = &[u8]> + Clone {
        let Opening { chosen, available } = self.opening();
        let protocols = self.config.settings().protocols.iter();
        // Nothing runs on a reserved version, but its ClientHello still needs ALPN protocols.
        protocols
            .filter(|protocol| {
                chosen.is_reserved() || available.iter().any(|&version| protocol.runs_on(version))
            })
            .map(|protocol| &*protocol.name)
    }

    /// Whether a long-header packet is worth decrypting (RFC 9369 §4.1). Changes nothing.
    pub fn admits(&self, version: Version, packet_type: PacketType) -> bool {
        let (chosen, waiting) = (self.chosen(), matches!(self.state.phase, Phase::Waiting));
        self.check_open().is_ok()
            && self.made_available(version)
            && match (packet_type, self.state.negotiated) {
                (PacketType::ZeroRtt, _) => false,
                // RFC 9000 §17.2.5.2: only as the first packet of the attempt.
                (PacketType::Retry, _) => version == chosen && waiting,
                (_, None) => true,
                (PacketType::Initial, Some(negotiated)) => [chosen, negotiated].contains(&version),
                // RFC 9369 §4.1: Handshake packets MUST use the Negotiated Version.
                (PacketType::Handshake, Some(negotiated)) => version == negotiated,
            }
    }

    /// Reports an admitted packet that decrypted, or a Retry whose tag is right, before its
    /// frames are acted on. `crypto` says whether it holds a CRYPTO frame.
    ///
    /// # Errors
    ///
    /// [`UsageError::NotAdmitted`] unless the client [`admits`](Self::admits) the packet: drop the
    /// packet, and go on with the connection. Otherwise [`UsageError::Aborted`] after
    /// [`Reaction::Abort`], or the violation that closed this context.
    pub fn on_packet(
        &mut self,
        version: Version,
        packet_type: PacketType,
        crypto: bool,
    ) -> Result<(), Error> {
        self.check_open()?;
        if !self.admits(version, packet_type) {
            return Err(Error::Usage(UsageError::NotAdmitted { version, packet_type }));
        }
        // RFC 9369 §4.1: a server may acknowledge in the Chosen Version before it has decided.
        let decided = match packet_type {
            PacketType::Initial => crypto || version != self.chosen(),
            other => other == PacketType::Handshake,
        };
        self.state.apply(Event::Packet(decided.then_some(version)));
        Ok(())
    }

    /// The version to send a packet of this type in.
    pub fn version_for(&self, packet_type: PacketType) -> Version {
        packet_type.version(self.chosen(), self.state.negotiated)
    }

    /// Whether the current first flight may use a session ticket or a NEW_TOKEN token from a
    /// connection whose Negotiated Version was `issued_in` (RFC 9369 §5).
    pub fn may_resume(&self, issued_in: Version) -> bool {
        crate::may_resume(self.chosen(), issued_in)
    }

    /// The violation that closed this context, if one has.
    pub fn error(&self) -> Option<NegotiationError> {
        match self.state.phase {
            Phase::Ended(Error::Negotiation(error)) => Some(error),
            _ => None,
        }
    }

    fn check_open(&self) -> Result<(), Error> {
        match self.state.phase {
            Phase::Ended(error) => Err(error),
            _ => Ok(()),
        }
    }

    fn opening(&self) -> &Opening {
        self.opening_at(self.state.restart.or(self.state.resumption))
    }

    fn opening_at(&self, index: Option<usize>) -> &Opening {
        index.and_then(|at| self.config.0.openings.get(at)).unwrap_or(&self.config.0.first)
    }

    /// Whether the server may select `version`. A reserved one never counts.
    fn made_available(&self, version: Version) -> bool {
        !version.is_reserved() && self.opening().available.contains(&version)
    }
}

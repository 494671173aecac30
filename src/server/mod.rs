//! The server's side of one connection's negotiation.

mod batch;
mod config;
mod decide;
mod select;
mod settings;
mod stateless;
mod text;
mod validate;

pub use batch::MAX_REPLY_SIZE;
pub use config::{ServerConfig, ServerConfigBuilder};
pub use decide::Decision;
#[cfg(feature = "flight")]
pub(crate) use decide::Source;
pub(crate) use settings::Settings;
pub use settings::{Prefer, Switch};
pub use stateless::Verdict;
#[cfg(feature = "fleet")]
pub(crate) use text::OPTIONS;

use crate::{
    Basis, Dialect, Error, NegotiationError, PacketType, Reason, TransportParameter, UsageError,
    Version, VersionInformation, VersionList,
};

/// One connection's negotiation at a server.
///
/// No method allocates.
///
/// ```
/// use quicvn::{Decision, Server, ServerConfig, Version};
///
/// let config = ServerConfig::new(&[Version::V2, Version::V1])?;
/// let mut server = Server::new(&config, Version::V1, 7)?;
///
/// // The client's version_information: it chose v1, and has v2 and v1 available.
/// let value = [Version::V1, Version::V2, Version::V1].map(|version| version.0.to_be_bytes());
/// let decision = server.on_client_information(Some(value.as_flattened()), [])?;
/// assert_eq!(decision, Decision::Proceed { version: Version::V2, alpn: None });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Server {
    config: ServerConfig,
    state: State,
}

#[derive(Clone, Debug)]
struct State {
    chosen: Version,
    random: u32,
    /// The codepoints to answer with: the client's, once those are known.
    dialect: Dialect,
    stage: Stage,
    /// The index of the selected ALPN protocol in the configuration.
    protocol: Option<usize>,
    /// There is one only while the server is verified.
    basis: Option<Basis>,
    error: Option<NegotiationError>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Undecided,
    Incompatible,
    Negotiated(Version),
}

impl State {
    #[inline]
    fn new(config: &ServerConfig, chosen: Version, random: u32) -> Result<Self, UsageError> {
        let settings = config.settings();
        if !settings.parses(chosen) {
            return Err(UsageError::NotAccepted { version: chosen });
        }
        let dialect = settings.dialect.primary();
        Ok(Self {
            chosen,
            random,
            dialect,
            stage: Stage::Undecided,
            protocol: None,
            basis: None,
            error: None,
        })
    }

    fn close(&mut self, reason: Reason, dialect: Dialect) -> NegotiationError {
        self.fail(NegotiationError::about(reason, self.chosen, self.chosen), dialect)
    }

    fn fail(&mut self, error: NegotiationError, dialect: Dialect) -> NegotiationError {
        self.basis = None;
        *self.error.insert(error.in_dialect(dialect))
    }
}

impl Server {
    /// Starts on a first flight whose long header says `chosen`, as [`Verdict::Accept`] gives it.
    /// `random` picks the grease, and need not be secret.
    ///
    /// # Errors
    ///
    /// [`UsageError::NotAccepted`] if `chosen` is neither Acceptable nor parse-only.
    #[inline]
    pub fn new(config: &ServerConfig, chosen: Version, random: u32) -> Result<Self, UsageError> {
        Ok(Self { state: State::new(config, chosen, random)?, config: config.clone() })
    }

    /// Starts over for another connection.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new). The server is then still the old connection's.
    pub fn reset(&mut self, chosen: Version, random: u32) -> Result<(), UsageError> {
        self.reset_with(None, chosen, random)
    }

    /// Starts over on another configuration, as after a reload, or on the same for `None`.
    ///
    /// # Errors
    ///
    /// Those of [`reset`](Self::reset).
    #[inline]
    pub fn reset_with(
        &mut self,
        config: Option<&ServerConfig>,
        chosen: Version,
        random: u32,
    ) -> Result<(), UsageError> {
        self.state = State::new(config.unwrap_or(&self.config), chosen, random)?;
        if let Some(config) = config {
            self.config = config.clone();
        }
        Ok(())
    }

    /// The client's Chosen Version.
    pub fn chosen(&self) -> Version {
        self.state.chosen
    }

    /// The Negotiated Version, once the server has decided to proceed.
    pub fn negotiated(&self) -> Option<Version> {
        match self.state.stage {
            Stage::Negotiated(version) => Some(version),
            Stage::Undecided | Stage::Incompatible => None,
        }
    }

    /// Whether the client's parameters, as TLS delivered them, have led to
    /// [`Decision::Proceed`]. A first flight does not count. Complete no handshake unless this
    /// is true.
    #[must_use]
    pub fn verified(&self) -> bool {
        self.state.basis.is_some()
    }

    /// What the Negotiated Version rests on, once the server is [`verified`](Self::verified).
    /// It comes from TLS's copy of the client's parameters alone.
    pub fn basis(&self) -> Option<Basis> {
        self.state.basis
    }

    /// The server's Version Information, once it has decided to proceed.
    pub fn information(&self) -> Option<VersionInformation<'_>> {
        let deployed = self.config.fully_deployed();
        // Grease would hide an empty list from the client's check in RFC 9368 §4.
        let grease = self.config.grease(self.state.random, self.chosen());
        let available =
            VersionList::from(deployed).greased(grease.filter(|_| !deployed.is_empty()));
        Some(VersionInformation::new(self.negotiated()?, available))
    }

    /// [`information`](Self::information) as a transport parameter under the client's codepoint.
    ///
    /// # Errors
    ///
    /// [`UsageError::Undecided`] before [`Decision::Proceed`], or the violation that closed this
    /// context.
    pub fn transport_parameter(&self) -> Result<TransportParameter<'_>, Error> {
        self.check_open()?;
        Ok(TransportParameter {
            dialect: self.state.dialect,
            information: self.information().ok_or(UsageError::Undecided)?,
        })
    }

    /// Whether a long-header packet is worth decrypting (RFC 9369 §4.1).
    pub fn admits(&self, version: Version, packet_type: PacketType) -> bool {
        let (chosen, negotiated) = (version == self.chosen(), Some(version) == self.negotiated());
        self.state.error.is_none()
            && match packet_type {
                PacketType::Initial => chosen || negotiated,
                PacketType::ZeroRtt => chosen,
                PacketType::Handshake => negotiated,
                PacketType::Retry => false,
            }
    }

    /// The version to send a packet of this type in.
    pub fn version_for(&self, packet_type: PacketType) -> Version {
        packet_type.version(self.chosen(), self.negotiated())
    }

    /// Whether to honour a session ticket or a NEW_TOKEN token from a connection whose
    /// Negotiated Version was `issued_in` (RFC 9369 §5).
    pub fn may_resume(&self, issued_in: Version) -> bool {
        crate::may_resume(self.chosen(), issued_in)
    }

    /// The violation that closed this context, if one has.
    pub fn error(&self) -> Option<NegotiationError> {
        self.state.error
    }

    /// Closes over a first flight whose ClientHello has no transport parameters.
    #[cfg(feature = "flight")]
    pub(crate) fn on_missing_parameters(&mut self) -> NegotiationError {
        self.state.close(Reason::MissingParameters, self.state.dialect)
    }

    fn check_open(&self) -> Result<(), NegotiationError> {
        self.state.error.map_or(Ok(()), Err)
    }
}

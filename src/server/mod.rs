//! The server's side of one connection's negotiation.

mod config;
mod decide;
mod gate;
mod select;

pub use config::{Prefer, ServerConfig, ServerConfigBuilder, Switch};
pub use decide::Decision;
pub use gate::{DropReason, Verdict};

use crate::{
    Dialect, Error, NegotiationError, PacketType, TransportParameter, UsageError, Version,
    VersionInformation, VersionList,
};
use select::{Row, Selection};

/// One connection's negotiation at a server.
///
/// No method allocates.
#[derive(Clone, Debug)]
pub struct Server {
    config: ServerConfig,
    state: State,
}

#[derive(Clone, Debug)]
struct State {
    chosen: Row,
    random: u32,
    /// The dialect to answer in: the client's, once that is known.
    dialect: Dialect,
    /// `Some(None)` once the client has been found incompatible.
    decided: Option<Option<Selection>>,
    error: Option<NegotiationError>,
}

impl State {
    #[inline]
    fn new(config: &ServerConfig, chosen: Row, random: u32) -> Self {
        let dialect = config.settings().dialect.primary();
        Self { chosen, random, dialect, decided: None, error: None }
    }
}

impl Server {
    /// Starts on a first flight whose long header says `chosen`, as [`Verdict::Accept`] gives it.
    /// `random` picks the grease, and need not be secret.
    pub fn new(config: &ServerConfig, chosen: Version, random: u32) -> Result<Self, UsageError> {
        let state = State::new(config, config.accepted(chosen)?, random);
        Ok(Self { state, config: config.clone() })
    }

    /// Starts over for another connection.
    #[inline]
    pub fn reset(&mut self, chosen: Version, random: u32) -> Result<(), UsageError> {
        self.state = State::new(&self.config, self.config.accepted(chosen)?, random);
        Ok(())
    }

    /// The client's Chosen Version.
    #[inline]
    pub fn chosen(&self) -> Version {
        self.state.chosen.version
    }

    /// The Negotiated Version, once the server has decided to proceed.
    pub fn negotiated(&self) -> Option<Version> {
        let selection = self.state.decided.flatten();
        selection.map(|selection| selection.version)
    }

    /// The server's Version Information, once it has decided to proceed.
    pub fn information(&self) -> Option<VersionInformation<'_>> {
        let grease = self.config.grease(self.state.random, self.chosen());
        let available = VersionList::from(self.config.fully_deployed()).greased(grease);
        Some(VersionInformation::new(self.negotiated()?, available))
    }

    /// [`information`](Self::information) as a transport parameter in the client's dialect.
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
        issued_in == self.chosen()
    }

    /// The violation that closed this context, if one has.
    pub fn error(&self) -> Option<NegotiationError> {
        self.state.error
    }

    #[inline]
    fn check_open(&self) -> Result<(), NegotiationError> {
        self.state.error.map_or(Ok(()), Err)
    }
}

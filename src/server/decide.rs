//! The server's checks of the client's Version Information (RFC 9368 §4), and its decision.

use super::select::{Offer, Selection};
use super::table::Set;
use super::{Server, Stage};
use crate::{NegotiationError, Reason, Version, information, parameter};

/// How a server goes on once it has read the client's Version Information.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Decision<'a> {
    /// Complete the handshake.
    Proceed {
        /// The Negotiated Version.
        version: Version,
        /// The ALPN token to select, if the configuration has any. It is `None` too where a first
        /// flight hides its tokens with Encrypted Client Hello.
        alpn: Option<&'a [u8]>,
    },
    /// No version is common: send [`version_negotiation`](crate::ServerConfig::version_negotiation)
    /// and forget the connection.
    Incompatible,
}

/// Where the host has the client's parameters from.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "flight"), expect(dead_code))]
pub(crate) enum Source {
    Tls,
    FirstFlight,
    /// A first flight with Encrypted Client Hello.
    OuterHello,
}

impl Server {
    /// Decides from the value of the client's parameter, or its absence, and its ALPN tokens, as
    /// TLS delivers them.
    ///
    /// The value may be handed over again, as after a HelloRetryRequest. It is checked in full
    /// each time and has to lead to the same version. A bare value does not show its codepoint,
    /// so with [`Dialect::Both`](crate::Dialect::Both) hand over the block.
    #[inline]
    pub fn on_client_information<'t>(
        &mut self,
        value: Option<&[u8]>,
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        self.on_value(value, alpn.into_iter(), Source::Tls)
    }

    /// The same, from the client's whole block of transport parameters.
    #[inline]
    pub fn on_transport_parameters<'t>(
        &mut self,
        block: &[u8],
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.on_block(block, alpn.into_iter(), Source::Tls)
    }

    #[inline(always)]
    pub(crate) fn on_block<'t>(
        &mut self,
        block: &[u8],
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        let ours = self.config.settings().dialect;
        let found = parameter::find_value(block, ours)
            .map_err(|reason| self.close(reason, Version::ZERO))?;
        let value;
        (self.state.dialect, value) = match found {
            Some((theirs, value)) => (theirs, Some(value)),
            None => (ours.primary(), None),
        };
        self.on_value(value, tokens, source)
    }

    #[inline(always)]
    fn on_value<'t>(
        &mut self,
        value: Option<&[u8]>,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Decision<'_>, NegotiationError> {
        let selection = self.decide(value, tokens, source)?;
        self.state.stage = selection.into();
        let Selection::Proceed { version, protocol } = selection else {
            return Ok(Decision::Incompatible);
        };
        self.state.verified |= source == Source::Tls;
        let protocols = &self.config.settings().protocols;
        Ok(Decision::Proceed { version, alpn: protocol.map(|at| protocols[at].token.as_slice()) })
    }

    #[inline(always)]
    fn decide<'t>(
        &mut self,
        value: Option<&[u8]>,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Selection, NegotiationError> {
        let (available, listed) = match value {
            Some(value) => self.check_value(value)?,
            // Deployed clients omit the parameter, on version 2 too. They cannot be switched.
            None => (&[][..], self.state.chosen.itself),
        };
        let chosen = self.chosen();
        let offer = Offer {
            chosen: &self.state.chosen,
            available: versions(available),
            listed,
            tokens,
            outer: source == Source::OuterHello,
        };
        let selection = self.config.select(offer).map_err(|why| self.close(why, chosen))?;
        // The token may change, since an inner hello has its own. The version may not.
        if self.state.stage != Stage::Undecided && self.state.stage != selection.into() {
            return Err(self.close(Reason::DecisionChanged, chosen));
        }
        Ok(selection)
    }

    /// Gives the Available Versions of a value that passes, and the Acceptable ones among them.
    #[inline(always)]
    fn check_value<'v>(
        &mut self,
        value: &'v [u8],
    ) -> Result<(&'v [[u8; 4]], Set), NegotiationError> {
        let (chosen, available) =
            information::split(value).map_err(|why| self.close(why, Version::ZERO))?;
        let table = self.config.table();
        let listed = versions(available).fold(0, |all, version| all | table.set_of(version));
        // The set shows at once that both checks pass, except for a parse-only version.
        if chosen != self.chosen() || listed & self.state.chosen.itself == 0 {
            self.check_chosen(chosen, available)?;
        }
        Ok((available, listed))
    }

    /// The client has to list its Chosen Version, and that has to be the long header's.
    #[cold]
    fn check_chosen(
        &mut self,
        chosen: Version,
        available: &[[u8; 4]],
    ) -> Result<(), NegotiationError> {
        if !versions(available).any(|version| version == chosen) {
            return Err(self.close(Reason::ChosenNotAvailable, chosen));
        }
        if chosen != self.chosen() {
            return Err(self.close(Reason::ChosenMismatch, chosen));
        }
        Ok(())
    }

    /// `found` is the Chosen Version that the client claims, for the message.
    #[cold]
    #[inline(never)]
    pub(crate) fn close(&mut self, reason: Reason, found: Version) -> NegotiationError {
        let error = NegotiationError::about(reason, found, self.chosen());
        self.state.verified = false;
        *self.state.error.insert(error.in_dialect(self.state.dialect))
    }
}

#[inline(always)]
fn versions(encoded: &[[u8; 4]]) -> impl Iterator<Item = Version> + Clone {
    encoded.iter().map(|&bytes| Version(u32::from_be_bytes(bytes)))
}

impl From<Selection> for Stage {
    #[inline]
    fn from(selection: Selection) -> Self {
        match selection {
            Selection::Proceed { version, .. } => Self::Negotiated(version),
            Selection::Incompatible => Self::Incompatible,
        }
    }
}

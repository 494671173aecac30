//! The server's checks of the client's Version Information (RFC 9368 §4), and its decision.

use super::select::{Offer, Selection};
use super::{Server, Stage};
use crate::{NegotiationError, Reason, Version, VersionInformation, parameter};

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
        let found = parameter::find_value(block, ours).map_err(|error| self.close(error))?;
        self.state.dialect = found.map_or(ours.primary(), |(theirs, _)| theirs);
        self.on_value(found.map(|(_, value)| value), tokens, source)
    }

    #[inline(always)]
    fn on_value<'t>(
        &mut self,
        value: Option<&[u8]>,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Decision<'_>, NegotiationError> {
        let selection = self.decide(value, tokens, source).map_err(|error| self.close(error))?;
        self.state.stage = selection.into();
        let Selection::Proceed { version, protocol } = selection else {
            return Ok(Decision::Incompatible);
        };
        self.state.verified |= source == Source::Tls;
        self.state.saw_outer_hello |= source == Source::OuterHello;
        let protocols = &self.config.settings().protocols;
        Ok(Decision::Proceed { version, alpn: protocol.map(|at| protocols[at].token.as_slice()) })
    }

    #[inline(always)]
    fn decide<'t>(
        &self,
        value: Option<&[u8]>,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Selection, NegotiationError> {
        let header = self.chosen().0.to_be_bytes();
        let fail = |reason, found| Err(NegotiationError::about(reason, found, self.chosen()));
        // Deployed clients omit the parameter, on version 2 too. They cannot be switched.
        let implied = [header, header];
        let client = VersionInformation::decode(value.unwrap_or(implied.as_flattened()))?;
        if !client.available.contains(client.chosen) {
            return fail(Reason::ChosenNotAvailable, client.chosen);
        }
        if client.chosen != self.chosen() {
            return fail(Reason::ChosenMismatch, client.chosen);
        }
        let selection = self.config.select(Offer {
            chosen: self.state.chosen,
            available: client.available,
            tokens,
            outer: source == Source::OuterHello,
            settled: self.negotiated().filter(|_| self.state.saw_outer_hello),
        })?;
        // The token may change, since an inner hello has its own. The version may not.
        if ![Stage::Undecided, selection.into()].contains(&self.state.stage) {
            return fail(Reason::DecisionChanged, client.chosen);
        }
        Ok(selection)
    }

    #[cold]
    pub(crate) fn close(&mut self, error: NegotiationError) -> NegotiationError {
        self.state.verified = false;
        *self.state.error.insert(error.in_dialect(self.state.dialect))
    }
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

//! Takes each copy of the client's parameters through validation and selection to a decision.
//!
//! Every copy is decided afresh. All that an earlier one can do is end the connection, so a forged
//! first flight cannot steer a handshake.

use super::validate::validate;
use super::{Server, Stage};
use crate::{Dialect, NegotiationError, Reason, Version, parameter};

/// How a server goes on once it has read the client's Version Information.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Decision<'a> {
    /// Go on in the Negotiated Version, and complete the handshake only once the server is
    /// [`verified`](Server::verified). After a switch, hold the first flight to that version's
    /// rules, and abort if it cannot be converted (RFC 9368 §2.3).
    Proceed {
        /// The Negotiated Version.
        version: Version,
        /// The ALPN protocol to select, if the configuration has any. Take it from the decision
        /// on TLS's copy: a first flight's may be forged, or hidden by Encrypted Client Hello.
        alpn: Option<&'a [u8]>,
    },
    /// No version is common: send [`version_negotiation`](crate::ServerConfig::version_negotiation)
    /// and forget the connection. The client ignores that packet if it has had any other (RFC 9000
    /// §6.2), so in a parse-only version send no acknowledgment and no Retry before the decision.
    Incompatible,
}

/// Where the stack has the client's parameters from.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "flight"), expect(dead_code))]
pub(crate) enum Source {
    Tls,
    FirstFlight,
    /// A first flight with Encrypted Client Hello, whose ALPN protocols may be a cover.
    OuterHello,
}

impl Server {
    /// Decides from the value of the client's parameter, or its absence, and its ALPN protocols,
    /// as TLS delivers them.
    ///
    /// The value may be handed over again, as after a HelloRetryRequest. It is checked in full
    /// each time and has to lead to the same version. A bare value does not show its codepoint,
    /// so with [`Dialect::Both`] use [`on_transport_parameters`](Self::on_transport_parameters).
    ///
    /// # Errors
    ///
    /// The client has broken a rule. Close the connection with the error's code.
    pub fn on_client_information<'t>(
        &mut self,
        value: Option<&[u8]>,
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        // Only TLS's word on the codepoint carries over, never a first flight's.
        let ours = self.config.settings().dialect.primary();
        let dialect = if self.state.verified { self.state.dialect } else { ours };
        self.decide(dialect, value, alpn.into_iter(), Source::Tls)
    }

    /// The same, from all of the client's transport parameters as they are encoded.
    ///
    /// # Errors
    ///
    /// The client has broken a rule. Close the connection with the error's code.
    pub fn on_transport_parameters<'t>(
        &mut self,
        parameters: &[u8],
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.on_parameters(parameters, alpn.into_iter(), Source::Tls)
    }

    pub(crate) fn on_parameters<'t>(
        &mut self,
        parameters: &[u8],
        alpn: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        let ours = self.config.settings().dialect;
        match parameter::find_value(parameters, ours) {
            Ok(found) => {
                let (theirs, value) = found.unzip();
                self.decide(theirs.unwrap_or(ours.primary()), value, alpn, source)
            }
            Err(reason) => Err(self.state.close(reason, ours.primary())),
        }
    }

    #[inline]
    fn decide<'t>(
        &mut self,
        dialect: Dialect,
        value: Option<&[u8]>,
        alpn: impl Iterator<Item = &'t [u8]> + Clone,
        source: Source,
    ) -> Result<Decision<'_>, NegotiationError> {
        let (settings, state) = (self.config.settings(), &mut self.state);
        let chosen = state.chosen;
        let available = validate(value, &chosen).map_err(|error| state.fail(error, dialect))?;

        let protocol = |version| settings.protocol(version, &alpn);
        let select = |ignore_alpn: bool| {
            settings.select(chosen, available, |version| ignore_alpn || protocol(version).is_some())
        };
        let selected = match select(settings.protocols.is_empty()) {
            Err(_) if source == Source::OuterHello => select(true),
            selected => selected,
        };
        let version = selected.map_err(|reason| state.close(reason, dialect))?;

        // The stack has acted on an earlier decision. It has that version's keys, and it may have
        // written its parameter, which the client would miss under a forger's codepoint.
        let stage = version.map_or(Stage::Incompatible, Stage::Negotiated);
        let one_may_be_forged = source != Source::Tls || !state.verified;
        let changed = stage != state.stage || (one_may_be_forged && dialect != state.dialect);
        if changed && state.stage != Stage::Undecided {
            return Err(state.close(Reason::DecisionChanged, dialect));
        }

        (state.stage, state.dialect) = (stage, dialect);
        let Some(version) = version else { return Ok(Decision::Incompatible) };
        // A first flight that comes late does not change the ALPN protocol of TLS's copy.
        if source == Source::Tls || !state.verified {
            (state.protocol, state.verified) = (protocol(version), source == Source::Tls);
        }
        let alpn = state.protocol.and_then(|at| settings.protocols.get(at));
        Ok(Decision::Proceed { version, alpn: alpn.map(|protocol| &protocol.name[..]) })
    }
}

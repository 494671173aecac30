//! Takes each copy of the client's parameters through validation and selection to a decision.
//!
//! Every copy is decided afresh. All that an earlier one can do is end the connection, so a forged
//! first flight cannot steer a handshake.

use super::settings::Settings;
use super::validate::validate;
use super::{Server, Stage, State};
use crate::{Basis, Dialect, NegotiationError, Reason, Version, parameter};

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

impl Decision<'_> {
    /// The fixed word for the action, such as `proceed`, for a log.
    pub fn action(&self) -> &'static str {
        match self {
            Self::Proceed { .. } => "proceed",
            Self::Incompatible => "incompatible",
        }
    }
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

/// What one copy of the client's parameters leads to, whatever came before it.
#[derive(Clone, Copy)]
struct Selection {
    version: Version,
    basis: Basis,
    /// The index of the ALPN protocol in the configuration.
    protocol: Option<usize>,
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
        let dialect = if self.verified() { self.state.dialect } else { ours };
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
        let selection = select(settings, state.chosen, value, alpn, source)
            .map_err(|error| state.fail(error, dialect))?;
        let stage = selection.map_or(Stage::Incompatible, |it| Stage::Negotiated(it.version));
        if state.conflicts_with(stage, dialect, source) {
            return Err(state.close(Reason::DecisionChanged, dialect));
        }
        state.commit(stage, dialect, selection, source);

        let Stage::Negotiated(version) = stage else { return Ok(Decision::Incompatible) };
        let alpn = state.protocol.and_then(|at| settings.protocols.get(at));
        Ok(Decision::Proceed { version, alpn: alpn.map(|protocol| &protocol.name[..]) })
    }
}

/// Validates one copy and selects from it. `None` means that no version is common.
#[inline]
fn select<'t>(
    settings: &Settings,
    chosen: Version,
    value: Option<&[u8]>,
    alpn: impl Iterator<Item = &'t [u8]> + Clone,
    source: Source,
) -> Result<Option<Selection>, NegotiationError> {
    let available = validate(value, &chosen)?;
    let protocol = |version| settings.protocol(version, &alpn);
    let select = |ignore_alpn: bool| {
        settings.select(chosen, available, |version| ignore_alpn || protocol(version).is_some())
    };
    let selected = match select(settings.protocols.is_empty()) {
        Err(_) if source == Source::OuterHello => select(true),
        selected => selected,
    };
    let selected = selected.map_err(|reason| NegotiationError::about(reason, chosen, chosen))?;
    Ok(selected.map(|(version, basis)| Selection {
        version,
        basis: if value.is_some() { basis } else { Basis::NoInformation },
        protocol: protocol(version),
    }))
}

impl State {
    /// Whether the stack has acted on another decision. It has that version's keys, and it may have
    /// written its parameter, which the client would miss under a forger's codepoint.
    #[inline]
    fn conflicts_with(&self, stage: Stage, dialect: Dialect, source: Source) -> bool {
        let one_may_be_forged = source != Source::Tls || self.basis.is_none();
        self.stage != Stage::Undecided
            && (stage != self.stage || (one_may_be_forged && dialect != self.dialect))
    }

    #[inline]
    fn commit(
        &mut self,
        stage: Stage,
        dialect: Dialect,
        selection: Option<Selection>,
        source: Source,
    ) {
        (self.stage, self.dialect) = (stage, dialect);
        match selection {
            Some(it) if source == Source::Tls => {
                (self.protocol, self.basis) = (it.protocol, Some(it.basis))
            }
            // A first flight verifies nothing, and one that comes late leaves what TLS's copy gave.
            Some(it) if self.basis.is_none() => self.protocol = it.protocol,
            _ => {}
        }
    }
}

//! The server's checks of the client's Version Information (RFC 9368 §4), and its decision.

use super::{Selection, Server};
use crate::{NegotiationError, Reason, Version, VersionInformation, parameter};

/// How a server goes on once it has read the client's Version Information.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Decision<'a> {
    /// Complete the handshake.
    Proceed {
        /// The Negotiated Version.
        version: Version,
        /// The ALPN token to select, if the configuration has any.
        alpn: Option<&'a [u8]>,
    },
    /// No version is common: send [`version_negotiation`](crate::ServerConfig::version_negotiation)
    /// and forget the connection.
    Incompatible,
}

impl Server {
    /// Decides from the value of the client's parameter, or its absence, and its ALPN tokens.
    ///
    /// The value may be handed over again, say from the first flight and then from TLS. It is
    /// checked in full each time and has to lead to the same decision. A bare value does not
    /// show its codepoint, so with [`Dialect::Both`](crate::Dialect::Both) hand over the block.
    #[inline]
    pub fn on_client_information<'t>(
        &mut self,
        value: Option<&[u8]>,
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        let selection = self.decide(value, alpn.into_iter());
        let selection = selection.map_err(|error| self.close(error))?;
        self.state.decided = Some(selection);
        let protocols = &self.config.settings().protocols;
        Ok(match selection {
            Some(Selection { version, protocol }) => Decision::Proceed {
                version,
                alpn: protocol.map(|at| protocols[at].token.as_slice()),
            },
            None => Decision::Incompatible,
        })
    }

    /// The same, from the client's whole block of transport parameters.
    #[inline]
    pub fn on_transport_parameters<'t>(
        &mut self,
        block: &[u8],
        alpn: impl IntoIterator<Item = &'t [u8], IntoIter: Clone>,
    ) -> Result<Decision<'_>, NegotiationError> {
        self.check_open()?;
        let ours = self.config.settings().dialect;
        let found = parameter::find_value(block, ours).map_err(|error| self.close(error))?;
        self.state.dialect = found.map_or(ours.primary(), |(theirs, _)| theirs);
        self.on_client_information(found.map(|(_, value)| value), alpn)
    }

    #[inline]
    fn decide<'t>(
        &self,
        value: Option<&[u8]>,
        alpn: impl Iterator<Item = &'t [u8]> + Clone,
    ) -> Result<Option<Selection>, NegotiationError> {
        let header = [self.chosen()];
        let fail = |reason, found| Err(NegotiationError::about(reason, found, header[0]));
        let client = match value {
            Some(value) => VersionInformation::decode(value)?,
            // Deployed clients omit the parameter, on version 2 too. They cannot be switched.
            None => VersionInformation::new(header[0], &header),
        };
        if !client.available.contains(client.chosen) {
            return fail(Reason::ChosenNotAvailable, client.chosen);
        }
        if client.chosen != header[0] {
            return fail(Reason::ChosenMismatch, client.chosen);
        }
        let selection = (self.config).select(self.state.chosen, client.available, alpn)?;
        match self.state.decided {
            Some(earlier) if earlier != selection => fail(Reason::DecisionChanged, client.chosen),
            _ => Ok(selection),
        }
    }

    #[cold]
    fn close(&mut self, error: NegotiationError) -> NegotiationError {
        *self.state.error.insert(error.in_dialect(self.state.dialect))
    }
}

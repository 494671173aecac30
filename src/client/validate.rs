//! Downgrade prevention: the client's checks of the server's Version Information, RFC 9368 §4.

use super::Client;
use crate::{Dialect, Error, NegotiationError, Reason, Version, VersionInformation, parameter};

impl Client {
    /// Validates the value of the server's parameter, or its absence, and gives the Negotiated
    /// Version. Call this or [`on_transport_parameters`](Self::on_transport_parameters) in every
    /// handshake, after reporting the server's packets to [`on_packet`](Self::on_packet). Never
    /// hand over the parameters that were remembered with a 0-RTT ticket.
    ///
    /// # Errors
    ///
    /// [`Error::Negotiation`] if a check fails: close the connection with its code.
    /// [`UsageError::Aborted`](crate::UsageError::Aborted) after [`Abort`](crate::Reaction::Abort).
    pub fn on_server_information(&mut self, value: Option<&[u8]>) -> Result<Version, Error> {
        self.check_open()?;
        self.conclude(self.validate(value), self.config.settings().dialect)
    }

    /// The same, from all of the server's transport parameters as they are encoded.
    ///
    /// # Errors
    ///
    /// Those of [`on_server_information`](Self::on_server_information).
    pub fn on_transport_parameters(&mut self, parameters: &[u8]) -> Result<Version, Error> {
        self.check_open()?;
        let ours = self.config.settings().dialect;
        match parameter::find_value(parameters, ours) {
            Ok(Some((theirs, value))) => self.conclude(self.validate(Some(value)), theirs),
            Ok(None) => self.conclude(self.validate(None), ours),
            Err(reason) => self.conclude(Err(NegotiationError::new(reason)), ours),
        }
    }

    fn validate(&self, value: Option<&[u8]>) -> Result<Version, NegotiationError> {
        let attempted = self.chosen();
        let negotiated = self.state.negotiated.unwrap_or(attempted);
        let reacted = self.state.restart.is_some();
        let fail = |reason, found, expected| Err(NegotiationError::about(reason, found, expected));

        let stayed = negotiated == attempted && self.made_available(attempted);
        let server = match value {
            Some(value) => VersionInformation::decode(value)?,
            // Without a switch or a restart, a client may go on without the parameter.
            None if stayed && !reacted => return Ok(negotiated),
            // §8: a server that knows only version 1 may predate the parameter.
            None if stayed && attempted == Version::V1 => {
                VersionInformation::new(Version::V1, &[Version::V1])
            }
            None => return fail(Reason::MissingInformation, negotiated, negotiated),
        };
        // The server's Chosen Version has to be one that we listed.
        if !self.made_available(server.chosen) {
            return fail(Reason::ChosenNotOffered, server.chosen, negotiated);
        }
        // Nothing authenticates the long header but this comparison.
        if server.chosen != negotiated {
            return fail(Reason::ChosenMismatch, server.chosen, negotiated);
        }
        if reacted {
            // An empty list cannot confirm the Version Negotiation packet.
            if server.available.is_empty() {
                return fail(Reason::EmptyAvailable, negotiated, attempted);
            }
            // Had the Version Negotiation packet told the truth, what would we have attempted?
            let server_has = |version| version == negotiated || server.available.contains(version);
            let best = self.select(server_has).map(|at| self.attempt_at(Some(at)).chosen);
            if let Some(other) = best.filter(|&best| best != attempted) {
                return fail(Reason::Downgrade, other, attempted);
            }
        }
        // Ruling 12. A server that has fully deployed the Original Version did not turn it down,
        // and with a switch the forger would pick the result. Grease may match a reserved one.
        let original = self.original();
        if reacted && !stayed && !original.is_reserved() && server.available.contains(original) {
            return Err(NegotiationError::contradicted_restart(original, negotiated));
        }
        Ok(negotiated)
    }

    fn conclude(
        &mut self,
        result: Result<Version, NegotiationError>,
        dialect: Dialect,
    ) -> Result<Version, Error> {
        let result = result.map_err(|error| error.in_dialect(dialect.primary()).into());
        self.state.heard_from_server = true;
        self.state.verified = result.is_ok();
        match result {
            Ok(version) => self.state.negotiated = Some(version),
            Err(error) => self.state.ended = Some(error),
        }
        result
    }
}

//! Downgrade prevention: the client's checks of the server's Version Information, RFC 9368 §4.
//! The rulings are those of docs/rfc-compliance.md.

use super::Client;
use super::state::Event;
use crate::{
    Basis, Dialect, Error, NegotiationError, Reason, Version, VersionInformation, parameter,
};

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

    fn validate(&self, value: Option<&[u8]>) -> Result<(Version, Basis), NegotiationError> {
        let attempted = self.chosen();
        let negotiated = self.state.negotiated.unwrap_or(attempted);
        let reacted = self.state.restart.is_some();
        let fail = |reason, found| Err(NegotiationError::about(reason, found, negotiated));

        let stayed = negotiated == attempted && self.made_available(attempted);
        let (server, basis) = match value {
            // §4: the client MUST parse the value, and close if that fails.
            Some(value) => (VersionInformation::decode(value)?, Basis::Checked),
            // §4: it MAY go on without the value, unless it has restarted.
            None if stayed && !reacted => return Ok((negotiated, Basis::NoInformation)),
            // §8: after a restart in v1 it SHALL proceed as if the server had listed v1 alone.
            None if stayed && attempted == Version::V1 => {
                (VersionInformation::new(Version::V1, &[Version::V1]), Basis::AssumedV1)
            }
            // §4: after any other restart it MUST close. Ruling 3 adds a switch.
            None => return fail(Reason::MissingInformation, negotiated),
        };
        // §4: it MUST close if the server chose a version that the client did not list.
        if !self.made_available(server.chosen) {
            return fail(Reason::ChosenNotOffered, server.chosen);
        }
        // §4: it MUST close unless the server chose the Negotiated Version. Nothing else
        // authenticates the long header.
        if server.chosen != negotiated {
            return fail(Reason::ChosenMismatch, server.chosen);
        }
        // §4: after a restart it MUST validate the server's Available Versions.
        if reacted {
            self.validate_restart(server)?;
        }
        Ok((negotiated, basis))
    }

    /// The server's Chosen Version is by now known to be the Negotiated Version.
    fn validate_restart(&self, server: VersionInformation<'_>) -> Result<(), NegotiationError> {
        let (original, attempted, negotiated) = (self.original(), self.chosen(), server.chosen);
        let fail = |reason, found| Err(NegotiationError::about(reason, found, attempted));

        // §4: the client MUST close if the list is empty.
        if server.available.is_empty() {
            return fail(Reason::EmptyAvailable, negotiated);
        }
        // §4: it MUST close if that list, plus the Negotiated Version, would have led it to attempt
        // another version (ruling 1). The selection is never empty, since the Negotiated Version
        // is one of the client's own, so `None` needs no error.
        let server_has = |version| version == negotiated || server.available.contains(version);
        let best = self.select(server_has).map(|at| self.opening_at(Some(at)).chosen);
        if let Some(other) = best.filter(|&best| best != attempted) {
            return fail(Reason::Downgrade, other);
        }
        // Ruling 12: a server that has fully deployed the Original Version did not turn it down,
        // and with a switch the forger would pick the result. Grease may match a reserved one.
        let contradicted = !original.is_reserved() && server.available.contains(original);
        if contradicted && negotiated != attempted {
            return Err(NegotiationError::contradicted_restart(original, negotiated));
        }
        Ok(())
    }

    fn conclude(
        &mut self,
        result: Result<(Version, Basis), NegotiationError>,
        dialect: Dialect,
    ) -> Result<Version, Error> {
        match result.map_err(|error| error.in_dialect(dialect.primary())) {
            Ok((version, basis)) => {
                self.state.apply(Event::Pass(version, basis));
                Ok(version)
            }
            Err(error) => {
                self.state.apply(Event::Fail(error));
                Err(error.into())
            }
        }
    }
}

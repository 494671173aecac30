//! Picks the version and the ALPN token together, RFC 9368 §2.3 and §6.

use super::ServerConfig;
use super::settings::{Prefer, Switch};
use super::table::{Row, Set};
use crate::{NegotiationError, Reason, Version, VersionList};

/// What a client's first flight makes possible.
pub(super) struct Offer<'a, Tokens> {
    pub(super) chosen: Row,
    pub(super) available: VersionList<'a>,
    pub(super) tokens: Tokens,
    /// Whether this is the outer hello of Encrypted Client Hello, whose tokens may be a cover.
    pub(super) outer: bool,
    /// The version that an outer hello has already led to.
    pub(super) settled: Option<Version>,
}

/// The outcome, with a token as its place in the configuration.
#[derive(Clone, Copy, Debug)]
pub(super) enum Selection {
    Proceed { version: Version, protocol: Option<usize> },
    Incompatible,
}

impl ServerConfig {
    /// Each step narrows the candidates, and the best of the rest is selected.
    #[inline]
    pub(super) fn select<'t>(
        &self,
        offer: Offer<'_, impl Iterator<Item = &'t [u8]> + Clone>,
    ) -> Result<Selection, NegotiationError> {
        let (settings, table, chosen) = (self.settings(), self.table(), offer.chosen);
        let clients = offer.available.iter().map(|version| table.set_of(version));

        // §2.3: a version that the client lists, that the server supports, and that the server
        // knows the Chosen Version to be compatible with.
        let mut candidates = match settings.switch {
            Switch::Never => chosen.itself,
            _ => chosen.compatible & clients.clone().fold(0, |all, one| all | one),
        };
        if candidates == 0 {
            return Ok(Selection::Incompatible);
        }

        // §6: a common token has to run on it. An outer hello without one proves nothing, since
        // the real tokens are in the inner hello, which only TLS can read.
        let mut protocols = (table.protocols.iter().zip(&settings.protocols).enumerate())
            .filter(|(_, (_, ours))| offer.tokens.clone().any(|theirs| theirs == ours.token))
            .map(|(at, (&runs_on, _))| (at, runs_on));
        if !table.protocols.is_empty() {
            match candidates & protocols.clone().fold(0, |all, (_, one)| all | one) {
                0 if offer.outer => {}
                0 => return Err(NegotiationError::new(Reason::NoApplicationProtocol)),
                carried => candidates = carried,
            }
        }

        // The host has installed the keys of the outer hello's version, so that version stays
        // wherever the inner hello allows it.
        let settled = offer.settled.map_or(0, |version| candidates & table.set_of(version));
        if settled != 0 {
            candidates = settled;
        } else {
            candidates = self.narrow_to_deployed(candidates, chosen);
        }

        // §3: the client's order is advice, which the server may take.
        if settings.prefer == Prefer::Client {
            let mut wanted = clients.map(|one| one & candidates);
            candidates = wanted.find(|&one| one != 0).unwrap_or(candidates);
        }

        let best = candidates.trailing_zeros();
        let protocol = protocols.find(|(_, runs_on)| runs_on >> best & 1 == 1).map(|(at, _)| at);
        Ok(Selection::Proceed { version: settings.acceptable[best as usize], protocol })
    }

    /// A client that has restarted repeats its choice with the Fully Deployed Versions plus the
    /// Negotiated Version (§4). A switch from or to a version outside the Fully Deployed ones can
    /// change that choice, and then looks like a downgrade. So [`Switch::Deployed`] makes such a
    /// switch only where the server cannot stay.
    #[inline]
    fn narrow_to_deployed(&self, candidates: Set, chosen: Row) -> Set {
        let deployed = self.table().fully_deployed;
        if self.settings().switch != Switch::Deployed || candidates & chosen.itself == 0 {
            candidates
        } else if deployed & chosen.itself == 0 {
            chosen.itself
        } else {
            candidates & deployed
        }
    }
}

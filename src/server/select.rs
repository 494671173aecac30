//! Picks the version and the ALPN token together, RFC 9368 §2.3 and §6.

use super::ServerConfig;
use super::settings::Prefer;
use super::table::{Row, Set};
use crate::{Reason, Version};

/// What a client's first flight makes possible.
pub(super) struct Offer<'a, Versions, Tokens> {
    pub(super) chosen: &'a Row,
    pub(super) available: Versions,
    /// The Acceptable Versions among `available`.
    pub(super) listed: Set,
    pub(super) tokens: Tokens,
    /// Whether this is the outer hello of Encrypted Client Hello, whose tokens may be a cover.
    pub(super) outer: bool,
}

/// The outcome, with a token as its place in the configuration.
#[derive(Clone, Copy, Debug)]
pub(super) enum Selection {
    Proceed { version: Version, protocol: Option<usize> },
    Incompatible,
}

impl ServerConfig {
    /// Each step narrows the candidates, and the best of the rest is selected.
    #[inline(always)]
    pub(super) fn select<'t>(
        &self,
        offer: Offer<
            '_,
            impl Iterator<Item = Version> + Clone,
            impl Iterator<Item = &'t [u8]> + Clone,
        >,
    ) -> Result<Selection, Reason> {
        let (settings, table, chosen) = (self.settings(), self.table(), offer.chosen);

        // §2.3: a version that the client lists, that the server supports, and that the server
        // knows the Chosen Version to be compatible with.
        let mut candidates = chosen.reachable & offer.listed;
        if candidates == 0 {
            return Ok(Selection::Incompatible);
        }

        // §6: a common token has to run on it. An outer hello without one proves nothing, since
        // the real tokens are in the inner hello, which only TLS can read.
        let has_tokens = !table.protocols.is_empty();
        if has_tokens {
            match candidates & self.carrying(offer.tokens.clone()) {
                0 if offer.outer => {}
                0 => return Err(Reason::NoApplicationProtocol),
                carried => candidates = carried,
            }
        }

        // The switch policy has its say only where the server could stay.
        if candidates & chosen.itself != 0 {
            candidates &= chosen.optional;
        }

        // §3: the client's order is advice, which the server may take.
        if settings.prefer == Prefer::Client {
            let mut wanted = offer.available.map(|version| table.set_of(version) & candidates);
            candidates = wanted.find(|&one| one != 0).unwrap_or(candidates);
        }

        let best = candidates.trailing_zeros();
        let protocol = if has_tokens { self.best_token(offer.tokens, 1 << best) } else { None };
        Ok(Selection::Proceed { version: settings.acceptable[best as usize], protocol })
    }

    /// The versions that a common token runs on.
    #[inline(never)]
    fn carrying<'t>(&self, tokens: impl Iterator<Item = &'t [u8]> + Clone) -> Set {
        self.common(tokens).fold(0, |all, (_, runs_on)| all | runs_on)
    }

    #[inline(never)]
    fn best_token<'t>(
        &self,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
        version: Set,
    ) -> Option<usize> {
        self.common(tokens).find(|(_, runs_on)| runs_on & version != 0).map(|(at, _)| at)
    }

    /// Each configured token that the client has too: its place, and the versions that it runs on.
    fn common<'t>(
        &self,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
    ) -> impl Iterator<Item = (usize, Set)> {
        (self.table().protocols.iter().zip(&self.settings().protocols).enumerate())
            .filter(move |(_, (_, ours))| tokens.clone().any(|theirs| theirs == ours.token))
            .map(|(at, (&runs_on, _))| (at, runs_on))
    }
}

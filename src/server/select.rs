//! The server's choice of the Negotiated Version, RFC 9368 §2.3 and §6.

use super::settings::{Prefer, Settings, Switch};
use crate::{Basis, Reason, Version, VersionList, compatibility};

impl Settings {
    /// The version for a client that chose `chosen` and its basis, or `None` if only incompatible
    /// version negotiation is left. `has_protocol` says whether a version has an ALPN protocol for
    /// this client.
    pub(super) fn select(
        &self,
        chosen: Version,
        available: VersionList<'_>,
        has_protocol: impl Fn(Version) -> bool,
    ) -> Result<Option<(Version, Basis)>, Reason> {
        // The ranks are the client's, and `ruled_out` is the best of those that cannot be selected.
        let (mut best, mut ruled_out, mut any_compatible) = (None, usize::MAX, false);
        let basis = |held_back| if held_back { Basis::HeldBack } else { Basis::BestCommon };
        for &version in &self.acceptable {
            // §2.3: the server MUST select a version that it supports and the client lists.
            let Some(rank) = available.position(version) else { continue };
            // §2.3: it MUST know that the Chosen Version is compatible with it.
            let compatible = self.converts(chosen, version);
            any_compatible |= compatible;
            // §6: an ALPN protocol that both ends have runs on it. And a switch that could be
            // mistaken for a downgrade is made only if the server cannot stay.
            let can_stay = || self.acceptable.contains(&chosen) && has_protocol(chosen);
            let suits = compatible
                && has_protocol(version)
                && (self.is_safe_switch(chosen, version) || !can_stay());
            if !suits {
                ruled_out = ruled_out.min(rank);
                continue;
            }
            // §3: the client's order is advice, which the server may take.
            if self.prefer == Prefer::Server {
                return Ok(Some((version, basis(ruled_out != usize::MAX))));
            }
            best = best.filter(|&(earlier, _)| earlier < rank).or(Some((rank, version)));
        }
        match best {
            Some((rank, version)) => Ok(Some((version, basis(ruled_out < rank)))),
            None if any_compatible => Err(Reason::NoApplicationProtocol),
            None => Ok(None),
        }
    }

    /// The index of the server's best ALPN protocol that the client has too, and that runs on
    /// `version`.
    pub(super) fn protocol<'t>(
        &self,
        version: Version,
        theirs: &(impl Iterator<Item = &'t [u8]> + Clone),
    ) -> Option<usize> {
        let is_common = |ours: &[u8]| theirs.clone().any(|protocol| protocol == ours);
        self.protocols.iter().position(|ours| ours.runs_on(version) && is_common(&ours.name))
    }

    /// With [`Switch::Never`], no two versions count as compatible.
    #[inline]
    fn converts(&self, from: Version, to: Version) -> bool {
        let pairs = if self.switch == Switch::Never { &[] } else { &self.compatibility[..] };
        compatibility::allows(pairs, from, to)
    }

    /// A client that has restarted repeats its choice with the Fully Deployed Versions plus the
    /// Negotiated Version (§4). A switch from or to any other version can change that choice.
    #[inline]
    fn is_safe_switch(&self, from: Version, to: Version) -> bool {
        let deployed = |version| self.fully_deployed.contains(&version);
        from == to || self.switch == Switch::Any || (deployed(from) && deployed(to))
    }
}

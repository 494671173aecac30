//! The server's choice of the Negotiated Version, RFC 9368 §2.3 and §6.

use super::settings::{Prefer, Settings, Switch};
use crate::{Reason, Version, VersionList, compatibility};

impl Settings {
    /// The version for a client that chose `chosen`, or `None` if only incompatible version
    /// negotiation is left. `carries` says whether a version has an ALPN protocol for this client.
    pub(super) fn select(
        &self,
        chosen: Version,
        available: VersionList<'_>,
        carries: impl Fn(Version) -> bool,
    ) -> Result<Option<Version>, Reason> {
        // §2.3: the server supports it, the client lists it, and the Chosen Version is known to
        // be compatible with it.
        let compatible = (self.acceptable.iter().copied())
            .filter(|&version| available.contains(version) && self.converts(chosen, version));

        // §6: an ALPN protocol that both ends have runs on it.
        let usable = compatible.clone().filter(|&version| carries(version));

        // A switch that could be mistaken for a downgrade is made only to save the connection.
        let can_stay = || usable.clone().any(|version| version == chosen);
        let mut allowed =
            usable.clone().filter(|&version| self.is_safe_switch(chosen, version) || !can_stay());

        // §3: the client's order is advice, which the server may take.
        let best = match self.prefer {
            Prefer::Server => allowed.next(),
            Prefer::Client => allowed.min_by_key(|&ours| available.iter().position(|v| v == ours)),
        };
        match best {
            None if compatible.count() > 0 => Err(Reason::NoApplicationProtocol),
            best => Ok(best),
        }
    }

    /// The place of the server's best ALPN protocol that the client has too, and that runs on
    /// `version`.
    pub(super) fn protocol<'t>(
        &self,
        version: Version,
        theirs: &(impl Iterator<Item = &'t [u8]> + Clone),
    ) -> Option<usize> {
        let is_common = |ours: &[u8]| theirs.clone().any(|protocol| protocol == ours);
        self.protocols.iter().position(|ours| ours.runs_on(version) && is_common(&ours.token))
    }

    fn converts(&self, from: Version, to: Version) -> bool {
        let pairs = if self.switch == Switch::Never { &[] } else { &self.compatibility[..] };
        compatibility::allows(pairs, from, to)
    }

    /// A client that has restarted repeats its choice with the Fully Deployed Versions plus the
    /// Negotiated Version (§4). A switch from or to any other version can change that choice.
    fn is_safe_switch(&self, from: Version, to: Version) -> bool {
        let deployed = |version| self.fully_deployed.iter().any(|&one| one == version);
        from == to || self.switch == Switch::Any || (deployed(from) && deployed(to))
    }
}

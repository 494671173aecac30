//! Picks the version and the ALPN token together, RFC 9368 §2.3 and §6.

use alloc::vec::Vec;

use super::config::{Prefer, ServerConfig, Settings, Switch};
use crate::{NegotiationError, Reason, UsageError, Version, VersionList, compatibility};

/// Some of the Acceptable Versions: bit `n` stands for the `n`th best.
type Set = u64;

/// The configuration as sets, so that a decision takes a few bit operations.
#[derive(Debug)]
pub(super) struct Table {
    /// The Acceptable Versions in order, then the parse-only ones.
    rows: Vec<Row>,
    fully_deployed: Set,
    /// The Offered Versions as they go on the wire.
    pub(super) offered: Vec<[u8; 4]>,
    /// For each configured ALPN token, the versions that it runs on.
    protocols: Vec<Set>,
}

/// What a server can do with a first flight of one version.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) version: Version,
    /// That version, or nothing if it is parse-only.
    itself: Set,
    /// The versions that the flight converts to, with `itself`.
    compatible: Set,
}

/// A version, and a token as its place in the configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Selection {
    pub(super) version: Version,
    pub(super) protocol: Option<usize>,
}

impl Table {
    pub(super) fn new(settings: &Settings) -> Self {
        let set = |member: &dyn Fn(Version) -> bool| -> Set {
            let bits = settings.acceptable.iter().enumerate();
            bits.map(|(at, &version)| Set::from(member(version)) << at).sum()
        };
        let parseable = settings.acceptable.iter().chain(&settings.parse_only);
        let row = |&version: &Version| Row {
            version,
            itself: set(&|other| other == version),
            compatible: set(&|to| compatibility::allows(&settings.compatibility, version, to)),
        };
        Self {
            rows: parseable.map(row).collect(),
            fully_deployed: set(&|version| settings.fully_deployed.contains(&version)),
            offered: settings.offered.iter().map(|version| version.0.to_be_bytes()).collect(),
            protocols: (settings.protocols.iter())
                .map(|protocol| set(&|version| protocol.runs_on(version)))
                .collect(),
        }
    }

    #[inline]
    pub(super) fn row(&self, version: Version) -> Option<Row> {
        self.rows.iter().find(|row| row.version == version).copied()
    }

    #[inline]
    fn set_of(&self, version: Version) -> Set {
        self.row(version).map_or(0, |row| row.itself)
    }
}

impl ServerConfig {
    #[inline]
    pub(super) fn accepted(&self, version: Version) -> Result<Row, UsageError> {
        self.table().row(version).ok_or(UsageError::NotAccepted { version })
    }

    /// `None` where no version is common, which calls for incompatible negotiation.
    #[inline]
    pub(super) fn select<'t>(
        &self,
        chosen: Row,
        available: VersionList<'_>,
        tokens: impl Iterator<Item = &'t [u8]> + Clone,
    ) -> Result<Option<Selection>, NegotiationError> {
        let (settings, table) = (self.settings(), self.table());
        let clients = available.iter().map(|version| table.set_of(version));
        let mut candidates = match settings.switch {
            Switch::Never => chosen.itself,
            _ => chosen.compatible & clients.clone().fold(0, |all, one| all | one),
        };
        if candidates == 0 {
            return Ok(None);
        }

        let mut protocols = (table.protocols.iter().zip(&settings.protocols).enumerate())
            .filter(|(_, (_, ours))| tokens.clone().any(|theirs| theirs == ours.token))
            .map(|(at, (&runs_on, _))| (at, runs_on));
        if !table.protocols.is_empty() {
            candidates &= protocols.clone().fold(0, |all, (_, one)| all | one);
        }

        let can_stay = candidates & chosen.itself != 0;
        if can_stay && settings.switch == Switch::Deployed {
            candidates &= match table.fully_deployed & chosen.itself {
                0 => chosen.itself,
                _ => table.fully_deployed,
            };
        }
        if settings.prefer == Prefer::Client {
            let mut wanted = clients.map(|one| one & candidates);
            candidates = wanted.find(|&one| one != 0).unwrap_or(0);
        }

        let best = (settings.acceptable.get(candidates.trailing_zeros() as usize))
            .ok_or(NegotiationError::new(Reason::NoApplicationProtocol))?;
        let protocol = protocols.find(|(_, runs_on)| runs_on & table.set_of(*best) != 0);
        Ok(Some(Selection { version: *best, protocol: protocol.map(|(at, _)| at) }))
    }
}

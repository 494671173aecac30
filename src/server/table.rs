//! A server's settings as sets of bits, so that a decision takes a few operations.

use alloc::vec::Vec;

use super::settings::{Settings, Switch};
use crate::{MAX_VERSIONS, Version, compatibility};

/// Some of the Acceptable Versions: bit `n` stands for the `n`th best.
pub(super) type Set = u64;

const HEAD: usize = 4;

#[derive(Debug)]
pub(super) struct Table {
    /// The Acceptable Versions in order, then the parse-only ones.
    rows: Vec<Row>,
    /// The versions of the first rows, which are all that most servers have. They are compared at
    /// once, with no branch. The first version fills the spare places.
    head: [Version; HEAD],
    /// The Offered Versions as they go on the wire.
    pub(super) offered: Vec<[u8; 4]>,
    /// The same for a batch's replies: after a place for any grease, and with spare bytes behind.
    pub(super) list: [[u8; 4]; 1 + MAX_VERSIONS],
    pub(super) list_len: usize,
    /// For each configured ALPN token, the versions that it runs on.
    pub(super) protocols: Vec<Set>,
}

/// What a server can do with a first flight of one version.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) version: Version,
    /// That version, or nothing if it is parse-only.
    pub(super) itself: Set,
    /// The versions that the flight may be switched to, with `itself`.
    pub(super) reachable: Set,
    /// Those of them that the policy allows where the server could also stay.
    pub(super) optional: Set,
}

impl Table {
    pub(super) fn new(settings: &Settings) -> Self {
        let set = |member: &dyn Fn(Version) -> bool| -> Set {
            let bits = settings.acceptable.iter().enumerate();
            bits.map(|(at, &version)| Set::from(member(version)) << at).sum()
        };
        let parseable = settings.acceptable.iter().chain(&settings.parse_only);
        let deployed = |version| settings.fully_deployed.contains(&version);
        let row = |&version: &Version| {
            let itself = set(&|other| other == version);
            let compatible = set(&|to| compatibility::allows(&settings.compatibility, version, to));
            let (reachable, optional) = match settings.switch {
                Switch::Never => (itself, itself),
                Switch::Any => (compatible, compatible),
                // A client that has restarted repeats its choice with the Fully Deployed Versions
                // plus the Negotiated Version (RFC 9368 §4). A switch from or to a version outside
                // the Fully Deployed ones can change that choice, and then looks like a downgrade.
                Switch::Deployed if deployed(version) => (compatible, compatible & set(&deployed)),
                Switch::Deployed => (compatible, itself),
            };
            Row { version, itself, reachable, optional }
        };
        let rows: Vec<_> = parseable.map(row).collect();
        let offered: Vec<_> =
            settings.offered.iter().map(|version| version.0.to_be_bytes()).collect();
        let (mut list, grease) = ([[0; 4]; 1 + MAX_VERSIONS], usize::from(settings.grease));
        list[grease..][..offered.len()].copy_from_slice(&offered);
        Self {
            head: core::array::from_fn(|at| rows.get(at).unwrap_or(&rows[0]).version),
            rows,
            list,
            list_len: 4 * (grease + offered.len()),
            offered,
            protocols: (settings.protocols.iter())
                .map(|protocol| set(&|version| protocol.runs_on(version)))
                .collect(),
        }
    }

    /// Whether there is a row. The gate asks this of every datagram in a flood.
    #[inline(always)]
    pub(super) fn accepts(&self, version: Version) -> bool {
        self.head.iter().fold(false, |found, &one| found | (one == version))
            || (self.rows.len() > HEAD && self.row(version).is_some())
    }

    #[inline(always)]
    pub(super) fn row(&self, version: Version) -> Option<&Row> {
        self.rows.iter().find(|row| row.version == version)
    }

    #[inline(always)]
    pub(super) fn set_of(&self, version: Version) -> Set {
        self.row(version).map_or(0, |row| row.itself)
    }
}

//! A server's settings as sets of bits, so that a decision takes a few operations.

use alloc::vec::Vec;

use super::settings::{Settings, Switch};
use crate::{MAX_VERSIONS, Version, compatibility};

/// Some of the Acceptable Versions: bit `n` stands for the `n`th best.
pub(super) type Set = u64;

#[derive(Debug)]
pub(super) struct Table {
    /// The Acceptable Versions in order, then the parse-only ones.
    rows: Vec<Row>,
    /// For each value of a version's last byte, the first row that may be that version's. The
    /// versions in use all differ there, so one look finds a row or shows that there is none.
    first_rows: [u8; 256],
    /// The Offered Versions as they go on the wire, and zeros after them.
    pub(super) offered: [[u8; 4]; MAX_VERSIONS],
    pub(super) offered_len: usize,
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
        let offered = |at| settings.offered.get(at).map_or(0, |&Version(number)| number);
        let mut first_rows = [u8::MAX; 256];
        for (at, row) in rows.iter().enumerate().rev() {
            first_rows[last_byte(row.version)] = at as u8;
        }
        Self {
            first_rows,
            rows,
            offered: core::array::from_fn(|at| offered(at).to_be_bytes()),
            offered_len: 4 * settings.offered.len(),
            protocols: (settings.protocols.iter())
                .map(|protocol| set(&|version| protocol.runs_on(version)))
                .collect(),
        }
    }

    #[inline(always)]
    pub(super) fn offered(&self) -> &[[u8; 4]] {
        &self.offered[..MAX_VERSIONS.min(self.offered_len / 4)]
    }

    #[inline(always)]
    pub(super) fn row(&self, version: Version) -> Option<&Row> {
        let likely = self.rows.get(usize::from(self.first_rows[last_byte(version)]))?;
        if likely.version == version { Some(likely) } else { self.search(version) }
    }

    #[cold]
    fn search(&self, version: Version) -> Option<&Row> {
        self.rows.iter().find(|row| row.version == version)
    }

    #[inline(always)]
    pub(super) fn set_of(&self, version: Version) -> Set {
        self.row(version).map_or(0, |row| row.itself)
    }
}

#[inline(always)]
fn last_byte(version: Version) -> usize {
    usize::from(version.0 as u8)
}

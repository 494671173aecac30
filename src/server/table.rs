//! A server's settings as sets of bits, so that a decision takes a few operations.

use alloc::vec::Vec;

use super::settings::Settings;
use crate::{MAX_VERSIONS, UsageError, Version, compatibility};

/// Some of the Acceptable Versions: bit `n` stands for the `n`th best.
pub(super) type Set = u64;

#[derive(Debug)]
pub(super) struct Table {
    /// The Acceptable Versions in order, then the parse-only ones.
    rows: Vec<Row>,
    pub(super) fully_deployed: Set,
    /// The Offered Versions as they go on the wire, and zeros after them.
    pub(super) offered: [[u8; 4]; MAX_VERSIONS],
    /// For each configured ALPN token, the versions that it runs on.
    pub(super) protocols: Vec<Set>,
}

/// What a server can do with a first flight of one version.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) version: Version,
    /// That version, or nothing if it is parse-only.
    pub(super) itself: Set,
    /// The versions that the flight converts to, with `itself`.
    pub(super) compatible: Set,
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
        let offered = |at| settings.offered.get(at).unwrap_or(&Version::ZERO).0.to_be_bytes();
        Self {
            rows: parseable.map(row).collect(),
            fully_deployed: set(&|version| settings.fully_deployed.contains(&version)),
            offered: core::array::from_fn(offered),
            protocols: (settings.protocols.iter())
                .map(|protocol| set(&|version| protocol.runs_on(version)))
                .collect(),
        }
    }

    #[inline]
    pub(super) fn row(&self, version: Version) -> Result<Row, UsageError> {
        let row = self.rows.iter().find(|row| row.version == version);
        row.copied().ok_or(UsageError::NotAccepted { version })
    }

    #[inline]
    pub(super) fn set_of(&self, version: Version) -> Set {
        self.row(version).map_or(0, |row| row.itself)
    }
}

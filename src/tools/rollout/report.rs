//! What a check of a fleet finds.

use alloc::{string::String, vec::Vec};

use crate::{Dialect, Version};

/// What [`check`](super::check) finds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// One example for each pair of distinct configurations and each reason.
    pub failures: Vec<Failure>,
    /// The same failures for people to read, with those that are alike put together.
    pub problems: Vec<Problem>,
    /// The versions that some server accepts but not all list as Fully Deployed. A forged
    /// Version Negotiation packet can turn a client away from these unnoticed (RFC 9368 §5).
    pub exposed: Vec<Version>,
    /// What an operator should know although negotiation cannot change it, in words.
    pub notes: Vec<String>,
}

/// An honest handshake that fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The client's versions, best first.
    pub versions: Vec<Version>,
    /// Its Original Version.
    pub original: Version,
    /// Its ALPN protocols, each for any version. It needs none where the server names none.
    pub alpn: Vec<Vec<u8>>,
    /// The codepoints that it knows.
    pub dialect: Dialect,
    /// Whether it lets a server switch.
    pub switch: bool,
    /// The group that gets the first flight.
    pub first: String,
    /// The group that gets the restart, or the same one if there is none.
    pub second: String,
    /// The word of a [`Reason`](crate::Reason), or `stalled` where the restart is turned down too.
    pub reason: &'static str,
    /// What happens, in words.
    pub message: String,
    /// What to change, in words.
    pub mend: String,
    /// The fix as settings, for one group or for both. With them this handshake no longer fails.
    /// There are none if a list that has to grow is already at its limit.
    pub changes: Vec<Change>,
}

/// New settings for one group, and for every group that has the same configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The group's name.
    pub group: String,
    /// Lines for its table in a fleet file, each in place of the line with the same key.
    pub toml: String,
    /// The group's whole configuration afterwards, as text.
    pub config: String,
}

/// Failures that have the same reason, the same client versions and the same fix.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The first of them.
    pub example: Failure,
    /// Every group that gets the first flight in one of them.
    pub first: Vec<String>,
    /// Every group at which one of them ends.
    pub second: Vec<String>,
    /// What to change on all of those groups, in words.
    pub mend: String,
}

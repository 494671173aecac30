//! What a server's operator decides: the three sets of versions (RFC 9368 §5) and the policy.

use alloc::vec::Vec;

use crate::alpn::Protocol;
use crate::compatibility::Pairs;
use crate::list::Versions;
use crate::{Dialect, Version};

words! {
    /// Whose order of preference picks the version.
    #[derive(Default)]
    pub enum Prefer as "a preference" {
        /// The order of the Acceptable Versions.
        #[default]
        Server = "server",
        /// The order of the client's Available Versions.
        Client = "client",
    }
}

words! {
    /// When a server moves a client to a compatible version.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Switch as "a switch policy" {
        /// Switch only between Fully Deployed Versions, unless the server cannot serve the Chosen
        /// Version. Any other switch can look like a downgrade to a client that has restarted.
        #[default]
        Deployed = "deployed",
        /// Switch to any compatible Acceptable Version that the client lists (RFC 9368 §2.3).
        Any = "any",
        /// Never switch, not even from a parse-only version.
        Never = "never",
    }
}

/// Everything that the caller decided, with the defaults filled in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Settings {
    pub acceptable: Versions,
    pub offered: Versions,
    pub fully_deployed: Versions,
    pub parse_only: Versions,
    pub prefer: Prefer,
    pub switch: Switch,
    pub compatibility: Pairs,
    pub protocols: Vec<Protocol>,
    pub dialect: Dialect,
    pub grease: bool,
}

impl Settings {
    /// Whether the server reads first flights of `version` (RFC 9368 §2).
    #[inline]
    pub(super) fn parses(&self, version: Version) -> bool {
        self.acceptable.contains(&version) || self.parse_only.contains(&version)
    }
}

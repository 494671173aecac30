//! Application protocols and the versions that each runs on, RFC 9368 §6.

use alloc::vec::Vec;

use crate::message::{Join, Quoted, message};
use crate::{ConfigError, Version, list};

const MAX_PROTOCOLS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Protocol {
    pub name: Vec<u8>,
    /// `None` for every version.
    pub versions: Option<Vec<Version>>,
}

impl Protocol {
    pub(crate) fn new(name: &[u8], versions: Option<&[Version]>) -> Self {
        Self { name: name.into(), versions: versions.map(Vec::from) }
    }

    pub(crate) fn runs_on(&self, version: Version) -> bool {
        self.versions.as_ref().is_none_or(|versions| versions.contains(&version))
    }
}

/// Whether `version` has a protocol to carry. Without protocols, nothing is restricted.
pub(crate) fn carries(protocols: &[Protocol], version: Version) -> bool {
    protocols.is_empty() || protocols.iter().any(|protocol| protocol.runs_on(version))
}

/// Checks `protocols` for an endpoint that speaks `versions`.
pub(crate) fn check(protocols: &[Protocol], versions: &[Version]) -> Result<(), ConfigError> {
    if protocols.len() > MAX_PROTOCOLS {
        return refuse!("alpn has more than {MAX_PROTOCOLS} protocols; remove some");
    }
    for (at, Protocol { name, versions }) in protocols.iter().enumerate() {
        let quoted = Quoted(name);
        // RFC 7301 §3.1
        if !(1..=255).contains(&name.len()) {
            return refuse!("ALPN protocol {quoted} has {} bytes; use 1 to 255", name.len());
        }
        if protocols.iter().take(at).any(|other| other.name == *name) {
            return refuse!("ALPN protocol {quoted} is repeated; list it once");
        }
        if let Some(versions) = versions {
            let list = message(format_args!("the list of ALPN protocol {quoted}"));
            list::check_filled(&list, versions)?;
        }
    }
    if !versions.iter().any(|&version| carries(protocols, version)) {
        let versions = Join(versions, ", ");
        return refuse!("no ALPN protocol runs on any of [{versions}]; let one run on one of them");
    }
    Ok(())
}

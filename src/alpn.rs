//! Application protocols and the versions that each runs on, RFC 9368 §6.

use alloc::vec::Vec;

use crate::heap::{self, Exhausted};
use crate::inline::Inline;
use crate::list::Versions;
use crate::message::{Join, Quoted};
use crate::{ConfigError, Version, list};

const MAX_PROTOCOLS: usize = 256;

/// RFC 7301 §3.1 allows 255 bytes.
pub(crate) type Name = Inline<u8, 255>;

/// An ALPN protocol and the versions that it runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Protocol {
    /// The bytes that go on the wire.
    pub name: Name,
    /// `None` for every version.
    pub versions: Option<Versions>,
}

impl Protocol {
    /// Nothing is checked before the configuration is built.
    pub fn new(name: &[u8], versions: Option<&[Version]>) -> Self {
        Self { name: name.into(), versions: versions.map(Versions::from) }
    }

    pub(crate) fn runs_on(&self, version: Version) -> bool {
        self.versions.as_ref().is_none_or(|versions| versions.contains(&version))
    }
}

/// Adds the next-best protocol. Past the limit, one more is kept for the check to refuse.
///
/// # Errors
///
/// The heap is exhausted, and the list is as it was.
pub fn add(protocols: &mut Vec<Protocol>, protocol: Protocol) -> Result<(), Exhausted> {
    if protocols.len() > MAX_PROTOCOLS { Ok(()) } else { heap::push(protocols, protocol) }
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
        if !(1..=255).contains(&name.pushed()) {
            return refuse!("ALPN protocol {quoted} has {} bytes; use 1 to 255", name.pushed());
        }
        if protocols.iter().take(at).any(|other| other.name == *name) {
            return refuse!("ALPN protocol {quoted} is repeated; list it once");
        }
        if let Some(versions) = versions {
            list::check_filled(&format_args!("the list of ALPN protocol {quoted}"), versions)?;
        }
    }
    if !versions.iter().any(|&version| carries(protocols, version)) {
        let versions = Join(versions, ", ");
        return refuse!("no ALPN protocol runs on any of [{versions}]; let one run on one of them");
    }
    Ok(())
}

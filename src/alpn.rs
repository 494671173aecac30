//! Application protocols and the versions that each runs on, RFC 9368 §6.

use alloc::{format, string::String, vec::Vec};

use crate::error::quoted;
use crate::{ConfigError, Version, list};

const MAX_PROTOCOLS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Protocol {
    pub(crate) token: Vec<u8>,
    /// `None` for every version.
    pub(crate) versions: Option<Vec<Version>>,
}

impl Protocol {
    pub(crate) fn new(token: &[u8], versions: Option<&[Version]>) -> Self {
        Self { token: token.into(), versions: versions.map(Vec::from) }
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
    let refuse = |message| Err(ConfigError(message));
    if protocols.len() > MAX_PROTOCOLS {
        return refuse(format!("alpn has more than {MAX_PROTOCOLS} tokens; remove some"));
    }
    for (at, Protocol { token, versions }) in protocols.iter().enumerate() {
        let name = format!("ALPN token {}", quoted(&String::from_utf8_lossy(token)));
        // RFC 7301 §3.1
        if !(1..=255).contains(&token.len()) {
            return refuse(format!("{name} has {} bytes; use 1 to 255", token.len()));
        }
        if protocols[..at].iter().any(|other| other.token == *token) {
            return refuse(format!("{name} is repeated; list it once"));
        }
        if let Some(versions) = versions {
            list::check_filled(&format!("the list of {name}"), versions)?;
        }
    }
    if !versions.iter().any(|&version| carries(protocols, version)) {
        return refuse(format!(
            "no ALPN token runs on any of {versions:?}; add one of them to a token's versions"
        ));
    }
    Ok(())
}

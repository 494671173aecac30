//! Lists of versions: borrowed ones on their way to or from the wire, and configured ones.

use alloc::format;
use core::fmt;

use bytes::BufMut;

use crate::{ConfigError, Version};

/// The most versions in a configured list. A peer's lists have no such limit.
pub const MAX_VERSIONS: usize = 64;

/// A borrowed list of versions, either a packet's own bytes or a slice of [`Version`].
#[derive(Clone, Copy)]
pub struct VersionList<'a> {
    grease: Option<Version>,
    items: Items<'a>,
}

#[derive(Clone, Copy)]
enum Items<'a> {
    Wire(&'a [[u8; 4]]),
    Host(&'a [Version]),
}

impl<'a> VersionList<'a> {
    /// `None` unless `bytes` is a whole number of versions.
    #[inline]
    pub(crate) fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (items, ragged) = bytes.as_chunks();
        ragged.is_empty().then_some(Self::encoded(items))
    }

    #[inline]
    pub(crate) fn encoded(items: &'a [[u8; 4]]) -> Self {
        Self { grease: None, items: Items::Wire(items) }
    }

    /// Grease goes first, where it catches a peer that takes the first entry unseen.
    #[inline]
    pub(crate) fn greased(self, grease: Option<Version>) -> Self {
        Self { grease, ..self }
    }

    #[inline]
    pub(crate) fn grease(&self) -> Option<Version> {
        self.grease
    }

    /// How many versions there are.
    #[inline]
    pub fn len(&self) -> usize {
        let (wire, host) = self.slices();
        usize::from(self.grease.is_some()) + wire.len() + host.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The versions in order, reserved ones included.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Version> + Clone + use<'a> {
        let (wire, host) = self.slices();
        let wire = wire.iter().map(|&bytes| Version(u32::from_be_bytes(bytes)));
        self.grease.into_iter().chain(wire).chain(host.iter().copied())
    }

    /// Whether `version` is listed.
    #[inline]
    pub fn contains(&self, version: Version) -> bool {
        self.grease == Some(version)
            || match self.items {
                Items::Wire(wire) => wire.contains(&version.0.to_be_bytes()),
                Items::Host(host) => host.contains(&version),
            }
    }

    /// The list's bytes, if they lie in one piece, as those of a decoded list always do.
    pub fn as_bytes(&self) -> Option<&'a [u8]> {
        match self.items {
            Items::Wire(wire) if self.grease.is_none() => Some(wire.as_flattened()),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn put(&self, out: &mut impl BufMut) {
        if let Some(grease) = self.grease {
            out.put_u32(grease.0);
        }
        match self.items {
            Items::Wire(wire) => out.put_slice(wire.as_flattened()),
            Items::Host(host) => {
                for version in host {
                    out.put_u32(version.0);
                }
            }
        }
    }

    #[inline]
    fn slices(&self) -> (&'a [[u8; 4]], &'a [Version]) {
        match self.items {
            Items::Wire(wire) => (wire, &[]),
            Items::Host(host) => (&[], host),
        }
    }
}

impl<'a, T: AsRef<[Version]> + ?Sized> From<&'a T> for VersionList<'a> {
    fn from(versions: &'a T) -> Self {
        Self { grease: None, items: Items::Host(versions.as_ref()) }
    }
}

impl PartialEq for VersionList<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for VersionList<'_> {}

impl fmt::Debug for VersionList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// Checks a configured list, which the messages call `list`.
pub(crate) fn check(list: &str, versions: &[Version]) -> Result<(), ConfigError> {
    if let Some(extra) = versions.get(MAX_VERSIONS) {
        return Err(ConfigError(format!(
            "{list} has more than {MAX_VERSIONS} versions; remove {extra} and all after it"
        )));
    }
    for (at, &version) in versions.iter().enumerate() {
        check_usable(list, version)?;
        if versions[..at].contains(&version) {
            return Err(ConfigError(format!("{list} repeats {version}; list it once")));
        }
    }
    Ok(())
}

pub(crate) fn check_filled(list: &str, versions: &[Version]) -> Result<(), ConfigError> {
    if versions.is_empty() {
        return Err(ConfigError(format!("{list} is empty; give at least one version")));
    }
    check(list, versions)
}

pub(crate) fn check_usable(list: &str, version: Version) -> Result<(), ConfigError> {
    let fault = match version {
        usable if usable.is_usable() => return Ok(()),
        Version::ZERO => "but zero marks a Version Negotiation packet",
        _ => "which is reserved for greasing",
    };
    Err(ConfigError(format!("{list} has {version}, {fault}; remove it")))
}

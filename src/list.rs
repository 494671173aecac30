//! Lists of versions: borrowed ones on their way to or from the wire, and configured ones.

use core::fmt;

use crate::encode::Encode;
use crate::inline::Inline;
use crate::{ConfigError, Version};

/// The most versions in a configured list. A peer's lists have no such limit.
pub const MAX_VERSIONS: usize = 64;

/// A configured list. It has room for one version too many, which the refusal names.
pub(crate) type Versions = Inline<Version, { MAX_VERSIONS + 1 }>;

/// A borrowed list of versions, either a packet's own bytes or a slice of [`Version`].
#[derive(Clone, Copy)]
pub struct VersionList<'a> {
    grease: Option<Version>,
    items: Items<'a>,
}

#[derive(Clone, Copy)]
enum Items<'a> {
    Wire(&'a [[u8; 4]]),
    Numbers(&'a [Version]),
}

impl<'a> VersionList<'a> {
    /// `None` unless `bytes` is a whole number of versions.
    pub(crate) fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (items, ragged) = bytes.as_chunks();
        ragged.is_empty().then_some(Self::encoded(items))
    }

    /// A list as it lies in a packet: four bytes for each version, in network byte order.
    pub fn encoded(items: &'a [[u8; 4]]) -> Self {
        Self { grease: None, items: Items::Wire(items) }
    }

    /// Grease goes first, where it catches a peer that takes the first entry unseen.
    pub(crate) fn greased(self, grease: Option<Version>) -> Self {
        Self { grease, ..self }
    }

    /// How many versions there are.
    pub fn len(&self) -> usize {
        let (wire, numbers) = self.slices();
        usize::from(self.grease.is_some()) + wire.len() + numbers.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The versions in order, reserved ones included.
    pub fn iter(&self) -> impl Iterator<Item = Version> + Clone + use<'a> {
        let (wire, numbers) = self.slices();
        let wire = wire.iter().map(|&bytes| Version(u32::from_be_bytes(bytes)));
        self.grease.into_iter().chain(wire).chain(numbers.iter().copied())
    }

    /// Whether `version` is listed.
    #[inline]
    pub fn contains(&self, version: Version) -> bool {
        self.position(version).is_some()
    }

    #[inline]
    pub(crate) fn position(&self, version: Version) -> Option<usize> {
        let at = match self.items {
            _ if self.grease == Some(version) => return Some(0),
            Items::Wire(wire) => wire.iter().position(|&bytes| bytes == version.0.to_be_bytes()),
            Items::Numbers(numbers) => numbers.iter().position(|&one| one == version),
        };
        Some(at? + usize::from(self.grease.is_some()))
    }

    /// The list's bytes, if they lie in one piece, as those of a decoded list always do.
    pub fn as_bytes(&self) -> Option<&'a [u8]> {
        match self.items {
            Items::Wire(wire) if self.grease.is_none() => Some(wire.as_flattened()),
            _ => None,
        }
    }

    fn slices(&self) -> (&'a [[u8; 4]], &'a [Version]) {
        match self.items {
            Items::Wire(wire) => (wire, &[]),
            Items::Numbers(numbers) => (&[], numbers),
        }
    }
}

impl Encode for VersionList<'_> {
    #[inline(always)]
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        if let Some(grease) = self.grease {
            put(&grease.0.to_be_bytes());
        }
        match self.items {
            Items::Wire(wire) => put(wire.as_flattened()),
            Items::Numbers(numbers) => {
                for version in numbers {
                    put(&version.0.to_be_bytes());
                }
            }
        }
    }
}

impl<'a, T: AsRef<[Version]> + ?Sized> From<&'a T> for VersionList<'a> {
    fn from(versions: &'a T) -> Self {
        Self { grease: None, items: Items::Numbers(versions.as_ref()) }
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
pub(crate) fn check(list: &dyn fmt::Display, versions: &[Version]) -> Result<(), ConfigError> {
    if let Some(extra) = versions.get(MAX_VERSIONS) {
        return refuse!(
            "{list} has more than {MAX_VERSIONS} versions; remove {extra} and all after it"
        );
    }
    for (at, &version) in versions.iter().enumerate() {
        check_usable(list, version)?;
        if versions.iter().take(at).any(|&earlier| earlier == version) {
            return refuse!("{list} repeats {version}; list it once");
        }
    }
    Ok(())
}

pub(crate) fn check_filled(
    list: &dyn fmt::Display,
    versions: &[Version],
) -> Result<(), ConfigError> {
    if versions.is_empty() {
        return refuse!("{list} is empty; give at least one version");
    }
    check(list, versions)
}

pub(crate) fn check_usable(list: &dyn fmt::Display, version: Version) -> Result<(), ConfigError> {
    let fault = match version {
        usable if usable.is_usable() => return Ok(()),
        Version::ZERO => "but zero marks a Version Negotiation packet",
        _ => "which is reserved for greasing",
    };
    refuse!("{list} has {version}, {fault}; remove it")
}

//! What carries over from one version to another: first flights (RFC 9368 §2.2), and tickets and
//! tokens (RFC 9369 §5).

use alloc::borrow::Cow;

use crate::heap::{self, Exhausted};
use crate::{ConfigError, MAX_VERSIONS, Version, list};

/// The pairs `(from, to)` that a specification declares compatible: v1 and v2 by RFC 9369 §4, and
/// v1 and v2-draft by the drafts of that RFC.
///
/// Pairs are directed, and no symmetry or transitivity is implied.
pub const KNOWN_COMPATIBILITY: &[(Version, Version)] = &[
    (Version::V1, Version::V2),
    (Version::V2, Version::V1),
    (Version::V1, Version::V2_DRAFT),
    (Version::V2_DRAFT, Version::V1),
];

/// The most compatible pairs in a configuration: enough for every Acceptable and every
/// parse-only version to reach every Acceptable one.
pub const MAX_PAIRS: usize = 2 * MAX_VERSIONS * MAX_VERSIONS;

/// Configured pairs. The default ones take no memory.
pub(crate) type Pairs = Cow<'static, [(Version, Version)]>;

pub(crate) fn copy(pairs: &Pairs) -> Result<Pairs, Exhausted> {
    match pairs {
        Cow::Borrowed(pairs) => Ok(Cow::Borrowed(pairs)),
        Cow::Owned(pairs) => heap::collect(pairs.iter().copied()).map(Cow::Owned),
    }
}

/// Whether a first flight of `from` can become one of `to`. Staying is always possible.
pub(crate) fn allows(pairs: &[(Version, Version)], from: Version, to: Version) -> bool {
    from == to || pairs.contains(&(from, to))
}

/// Whether a first flight in the version `chosen` may use a session ticket or a NEW_TOKEN token
/// from a connection whose Negotiated Version was `issued_in` (RFC 9369 §5).
///
/// The contexts have the same call. This one serves before there is a context, as for a token.
pub fn may_resume(chosen: Version, issued_in: Version) -> bool {
    chosen == issued_in
}

pub(crate) fn check(pairs: &[(Version, Version)]) -> Result<(), ConfigError> {
    if pairs.len() > MAX_PAIRS {
        return refuse!(
            "compatibility has more than {MAX_PAIRS} pairs; keep those of versions in use"
        );
    }
    pairs
        .iter()
        .flat_map(|&(from, to)| [from, to])
        .try_for_each(|version| list::check_usable(&"compatibility", version))
}

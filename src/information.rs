//! The Version Information value, RFC 9368 §3.

use bytes::BufMut;

use crate::wire;
use crate::{NegotiationError, Reason, UsageError, Version, VersionList};

/// A Chosen Version and the Available Versions, borrowed from wherever they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VersionInformation<'a> {
    /// The version that the sender uses for this connection.
    pub chosen: Version,
    /// From a client, the versions that its first flight suits, best first.
    /// From a server, its Fully Deployed Versions in any order.
    pub available: VersionList<'a>,
}

impl<'a> VersionInformation<'a> {
    /// A value to encode. Nothing is checked, so that tests can send a bad one.
    pub fn new(chosen: Version, available: impl Into<VersionList<'a>>) -> Self {
        Self { chosen, available: available.into() }
    }

    /// Reads a value without copying it, with the parsing checks that §4 gives both ends.
    #[inline]
    pub fn decode(value: &'a [u8]) -> Result<Self, NegotiationError> {
        let (chosen, available) = split(value).map_err(NegotiationError::new)?;
        Ok(Self { chosen, available: VersionList::encoded(available) })
    }

    /// How many bytes [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        4 + 4 * self.available.len()
    }

    /// Writes the value, or nothing if it does not fit.
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        wire::reserve(out, self.encoded_len())?;
        out.put_u32(self.chosen.0);
        self.available.put(out);
        Ok(())
    }
}

/// The Chosen Version of a well-formed value, and its Available Versions as they are on the wire.
#[inline(always)]
pub(crate) fn split(value: &[u8]) -> Result<(Version, &[[u8; 4]]), Reason> {
    let (all @ [chosen, available @ ..], []) = value.as_chunks() else {
        return Err(Reason::MalformedInformation);
    };
    if all.contains(&[0; 4]) {
        return Err(Reason::ZeroVersion);
    }
    Ok((Version(u32::from_be_bytes(*chosen)), available))
}

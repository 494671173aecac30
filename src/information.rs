//! The Version Information value, RFC 9368 §3.

use bytes::BufMut;

use crate::encode::Encode;
use crate::wire::Reader;
use crate::{NegotiationError, Reason, UsageError, Version, VersionList};

/// The value of `version_information`: a Chosen Version and the borrowed Available Versions.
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
    ///
    /// # Errors
    ///
    /// [`Reason::MalformedInformation`] or [`Reason::ZeroVersion`].
    #[inline]
    pub fn decode(value: &'a [u8]) -> Result<Self, NegotiationError> {
        let mut reader = Reader::new(value);
        // §4: a value that is too short, or not divisible by four, is a parsing failure.
        let (Some(chosen), Some(available)) = (reader.u32(), VersionList::decode(reader.rest()))
        else {
            return Err(NegotiationError::new(Reason::MalformedInformation));
        };
        // §4: a Chosen or an Available Version of zero MUST be treated as one.
        if Version(chosen) == Version::ZERO || available.contains(Version::ZERO) {
            return Err(NegotiationError::new(Reason::ZeroVersion));
        }
        Ok(Self { chosen: Version(chosen), available })
    }

    /// How many bytes [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        self.size()
    }

    /// Writes the value, or nothing if it does not fit.
    ///
    /// # Errors
    ///
    /// [`UsageError::BufferTooSmall`].
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        self.write_to(out)
    }
}

impl Encode for VersionInformation<'_> {
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        put(&self.chosen.0.to_be_bytes());
        self.available.write(put);
    }
}

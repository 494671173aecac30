//! The packet formats that hold in every version, RFC 8999 §5.1 and §6.

use bytes::BufMut;

use crate::encode::Encode;
use crate::wire::Reader;
use crate::{UsageError, Version, VersionList};

pub(crate) const LONG_FORM: u8 = 0x80;
/// RFC 9000 §17.2.1 sets this bit in Version Negotiation packets, for the sake of multiplexers.
pub(crate) const FIXED_BIT: u8 = 0x40;

/// The smallest datagram that may open a connection, RFC 9000 §14.1.
pub(crate) const MIN_FIRST_DATAGRAM: usize = 1200;

/// Why bytes are not the packet that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PacketError {
    /// The packet has a short header.
    #[error("the packet has a short header, which names no version")]
    ShortHeader,
    /// The datagram ends inside the long header.
    #[error("the datagram ends inside the long header")]
    Truncated,
    /// The Version field holds this, and not zero.
    #[error("the packet is of version {0}, not a Version Negotiation packet")]
    NotVersionNegotiation(Version),
    /// The packet does not end in one or more 4-byte versions.
    #[error("the Version Negotiation packet does not end in one or more 4-byte versions")]
    MalformedList,
}

/// The invariant fields of a long header. Connection IDs have 0 to 255 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LongHeader<'a> {
    /// The first byte. Its top bit is always written as 1; the others depend on the version.
    pub first_byte: u8,
    /// The Version field.
    pub version: Version,
    /// The Destination Connection ID.
    pub dcid: &'a [u8],
    /// The Source Connection ID.
    pub scid: &'a [u8],
}

impl<'a> LongHeader<'a> {
    /// Reads the header that starts `datagram`. The rest begins at
    /// [`encoded_len`](Self::encoded_len).
    ///
    /// # Errors
    ///
    /// [`PacketError::ShortHeader`] or [`PacketError::Truncated`].
    #[inline]
    pub fn decode(datagram: &'a [u8]) -> Result<Self, PacketError> {
        Self::read(&mut Reader::new(datagram))
    }

    #[inline]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self, PacketError> {
        let first_byte = reader.u8().ok_or(PacketError::Truncated)?;
        if first_byte & LONG_FORM == 0 {
            return Err(PacketError::ShortHeader);
        }
        Ok(Self {
            first_byte,
            version: Version(reader.u32().ok_or(PacketError::Truncated)?),
            dcid: reader.u8_prefixed().ok_or(PacketError::Truncated)?,
            scid: reader.u8_prefixed().ok_or(PacketError::Truncated)?,
        })
    }

    /// How many bytes the header takes.
    pub fn encoded_len(&self) -> usize {
        self.size()
    }

    /// Writes the header, or nothing if it does not fit.
    ///
    /// # Errors
    ///
    /// [`UsageError::ConnectionIdTooLong`] or [`UsageError::BufferTooSmall`].
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        id_len(self.dcid).and(id_len(self.scid))?;
        self.write_to(out)
    }
}

impl Encode for LongHeader<'_> {
    #[inline(always)]
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        let [a, b, c, d] = self.version.0.to_be_bytes();
        put(&[LONG_FORM | self.first_byte, a, b, c, d, self.dcid.len() as u8]);
        put(self.dcid);
        put(&[self.scid.len() as u8]);
        put(self.scid);
    }
}

pub(crate) fn id_len(id: &[u8]) -> Result<u8, UsageError> {
    u8::try_from(id.len()).map_err(|_| UsageError::ConnectionIdTooLong { len: id.len() })
}

/// A Version Negotiation packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VersionNegotiation<'a> {
    /// The first byte. Its top two bits are always written as 1; the others are arbitrary.
    pub first_byte: u8,
    /// The Destination Connection ID: the client's Source Connection ID.
    pub dcid: &'a [u8],
    /// The Source Connection ID: the client's Destination Connection ID.
    pub scid: &'a [u8],
    /// The Supported Version fields.
    pub versions: VersionList<'a>,
}

impl<'a> VersionNegotiation<'a> {
    /// Reads a whole datagram without copying it.
    ///
    /// # Errors
    ///
    /// Any [`PacketError`].
    #[inline]
    pub fn decode(datagram: &'a [u8]) -> Result<Self, PacketError> {
        let mut reader = Reader::new(datagram);
        let header = LongHeader::read(&mut reader)?;
        if header.version != Version::ZERO {
            return Err(PacketError::NotVersionNegotiation(header.version));
        }
        let versions = VersionList::decode(reader.rest())
            .filter(|versions| !versions.is_empty())
            .ok_or(PacketError::MalformedList)?;
        Ok(Self { first_byte: header.first_byte, dcid: header.dcid, scid: header.scid, versions })
    }

    /// How many bytes [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        self.size()
    }

    /// Writes the packet, or nothing if it does not fit.
    ///
    /// # Errors
    ///
    /// [`UsageError::ConnectionIdTooLong`] or [`UsageError::BufferTooSmall`].
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        id_len(self.dcid).and(id_len(self.scid))?;
        self.write_to(out)
    }
}

impl Encode for VersionNegotiation<'_> {
    #[inline(always)]
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        let Self { first_byte, dcid, scid, versions } = *self;
        LongHeader { first_byte: FIXED_BIT | first_byte, version: Version::ZERO, dcid, scid }
            .write(put);
        versions.write(put);
    }
}

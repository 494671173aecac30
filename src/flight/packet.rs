//! Finds where a long-header packet and its parts end, RFC 9000 §17.2.

use super::{FlightError, VersionProfile};
use crate::wire::Reader;
use crate::{LongHeader, PacketType};

const MAX_ID_LEN: usize = 20;

/// A packet that is still protected.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packet<'a> {
    pub(crate) header: LongHeader<'a>,
    pub(crate) packet_type: PacketType,
    pub(crate) token: &'a [u8],
    /// From the first byte to the end of the tag.
    pub(crate) bytes: &'a [u8],
    pub(crate) number_offset: usize,
    /// What follows in the datagram.
    pub(crate) rest: &'a [u8],
}

impl<'a> Packet<'a> {
    /// Reads the packet that starts `datagram` with `header`. The fixed bit is not looked at,
    /// since a peer may grease it (RFC 9287).
    pub(crate) fn decode(
        datagram: &'a [u8],
        header: LongHeader<'a>,
        profile: &VersionProfile,
    ) -> Result<Self, FlightError> {
        let packet_type = profile.packet_type(header.first_byte);
        let mut reader = Reader::new(datagram);
        reader.take(header.encoded_len()).ok_or(FlightError::Truncated)?;
        let token = match packet_type {
            PacketType::Initial => reader.varint_prefixed().ok_or(FlightError::Truncated)?,
            _ => &[],
        };
        let body = match packet_type {
            PacketType::Retry => reader.take(reader.rest().len()),
            _ => reader.varint_prefixed(),
        };
        let end = datagram.len() - reader.rest().len();
        let number_offset = end - body.ok_or(FlightError::Truncated)?.len();
        let (bytes, rest) = datagram.split_at_checked(end).ok_or(FlightError::Truncated)?;
        Ok(Self { header, packet_type, token, bytes, number_offset, rest })
    }

    /// The rule of §17.2 that the packet breaks before it is decrypted, if any.
    pub(crate) fn fault(&self) -> Option<FlightError> {
        let len = self.header.dcid.len().max(self.header.scid.len());
        (len > MAX_ID_LEN).then_some(FlightError::LongConnectionId { len })
    }
}

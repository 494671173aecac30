//! The stateless check of a datagram that matches no connection, RFC 9000 §5.2.2.

use super::ServerConfig;
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{DropReason, LongHeader, PacketError, UsageError, Version, VersionNegotiation};

/// What to do with a datagram that matches no connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Verdict<'a> {
    /// The server reads this version, the client's Chosen Version. Go on if the packet is an
    /// Initial packet, which has not been checked.
    Accept(Version),
    /// Send this packet back. It is always smaller than the datagram.
    Negotiate(VersionNegotiation<'a>),
    /// It cannot start a connection.
    Drop(DropReason),
}

impl Verdict<'_> {
    /// The fixed word for the action, such as `accept`, for a log.
    pub fn action(&self) -> &'static str {
        match self {
            Self::Accept(_) => "accept",
            Self::Negotiate(_) => "negotiate",
            Self::Drop(_) => "drop",
        }
    }
}

impl ServerConfig {
    /// Decides about a datagram that matches no connection. `random` picks the grease and the
    /// unused bits of a reply, and need not be secret.
    #[inline(always)]
    pub fn on_datagram<'a>(&'a self, datagram: &'a [u8], random: u32) -> Verdict<'a> {
        match first_header(datagram) {
            Err(reason) => Verdict::Drop(reason),
            Ok(header) if self.settings().parses(header.version) => Verdict::Accept(header.version),
            Ok(header) => Verdict::Negotiate(self.reply(header, random)),
        }
    }

    /// The Version Negotiation packet that answers an accepted datagram, for when the server
    /// has since found it [`Incompatible`](crate::Decision::Incompatible).
    ///
    /// # Errors
    ///
    /// [`UsageError::NotAnswerable`] for a datagram that is to be dropped.
    pub fn version_negotiation<'a>(
        &'a self,
        datagram: &'a [u8],
        random: u32,
    ) -> Result<VersionNegotiation<'a>, UsageError> {
        first_header(datagram)
            .map(|header| self.reply(header, random))
            .map_err(|reason| UsageError::NotAnswerable { reason })
    }

    #[inline]
    fn reply<'a>(&'a self, header: LongHeader<'a>, random: u32) -> VersionNegotiation<'a> {
        VersionNegotiation {
            first_byte: random as u8,
            dcid: header.scid,
            scid: header.dcid,
            // RFC 9368 §2.1: the packet SHALL list every Offered Version.
            versions: self.offered_list().greased(self.grease(random, header.version)),
        }
    }

    pub(super) fn grease(&self, random: u32, peer: Version) -> Option<Version> {
        self.settings().grease.then_some(Version::grease(random, peer))
    }
}

#[inline(always)]
fn first_header(datagram: &[u8]) -> Result<LongHeader<'_>, DropReason> {
    match LongHeader::decode(datagram) {
        Err(PacketError::ShortHeader) => Err(DropReason::ShortHeader),
        Err(_) => Err(DropReason::Truncated),
        // RFC 9368 §2.1: a server MUST ignore Version Negotiation packets.
        Ok(header) if header.version == Version::ZERO => Err(DropReason::VersionNegotiation),
        // RFC 9000 §5.2.2 and §14.1: it MUST drop a datagram that is too small to start a connection.
        Ok(_) if datagram.len() < MIN_FIRST_DATAGRAM => Err(DropReason::TooSmall),
        Ok(header) => Ok(header),
    }
}

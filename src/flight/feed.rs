//! Takes a client's datagrams into its first flight, and refuses what the RFCs refuse.

use super::extensions::Extensions;
use super::packet::Packet;
use super::protection::{InitialProtection, Plain};
use super::reader::Hello;
use super::{FirstFlight, FlightError, Side, VersionProfile, frames, heap};
use crate::{LongHeader, PacketType, Version};

impl FirstFlight {
    /// Reads a datagram, and says whether the ClientHello is now whole.
    ///
    /// # Errors
    ///
    /// A refused packet changes nothing. The datagram's other packets are still read, and the
    /// first error is returned.
    pub fn feed(&mut self, datagram: &[u8]) -> Result<bool, FlightError> {
        let (mut next, mut result) = (Some(self.first_packet(datagram)?), Ok(()));
        while let Some((packet, profile)) = next {
            if packet.packet_type == PacketType::Initial {
                match self.add(&packet, &profile) {
                    Err(FlightError::OutOfMemory) => return Err(FlightError::OutOfMemory),
                    added => result = result.and(added),
                }
            }
            next = self.packet_after(&packet);
        }
        match self.hello {
            Hello::Refused(error) => Err(error),
            _ => result.map(|()| self.is_complete()),
        }
    }

    pub(super) fn profile(&self, version: Version) -> Result<VersionProfile, FlightError> {
        let own = self.profiles.iter().find(|profile| profile.version() == version).cloned();
        own.or_else(|| VersionProfile::known(version))
            .ok_or(FlightError::UnsupportedVersion(version))
    }

    pub(super) fn first_packet<'a>(
        &self,
        datagram: &'a [u8],
    ) -> Result<(Packet<'a>, VersionProfile), FlightError> {
        let header = LongHeader::decode(datagram).map_err(FlightError::from_header)?;
        if header.version == Version::ZERO {
            return Err(FlightError::NotInitial);
        }
        let profile = self.profile(header.version)?;
        match profile.packet_type(header.first_byte) {
            PacketType::Handshake | PacketType::Retry => Err(FlightError::NotInitial),
            _ => Ok((Packet::decode(datagram, header, &profile)?, profile)),
        }
    }

    /// Anything but another such packet with the same ID ends a datagram, RFC 9000 §12.2.
    /// The version may differ, since conversion leaves 0-RTT packets in theirs.
    pub(super) fn packet_after<'a>(
        &self,
        packet: &Packet<'a>,
    ) -> Option<(Packet<'a>, VersionProfile)> {
        let next = self.first_packet(packet.rest).ok();
        next.filter(|(next, _)| next.header.dcid == packet.header.dcid)
    }

    fn add(&mut self, packet: &Packet<'_>, profile: &VersionProfile) -> Result<(), FlightError> {
        let LongHeader { version, dcid, scid, .. } = packet.header;
        if self.version.is_some() && (self.version, self.scid()) != (Some(version), Some(scid)) {
            return Err(FlightError::OtherConnection);
        }
        self.tolerate(packet.fault())?;

        // Once a server has acknowledged, the client uses its ID but keeps the keys (RFC 9000
        // §7.2).
        let failure = match self.dcid() {
            Some(first) if first != dcid => FlightError::OtherConnection,
            _ => FlightError::DecryptionFailed,
        };
        let derive = || profile.initial_keys(self.dcid().unwrap_or(dcid), Side::Client);
        let keys = self.keys.unwrap_or_else(derive);
        self.scratch.clear();
        heap::reserve(&mut self.scratch, packet.bytes.len())?;
        let mut scratch = core::mem::take(&mut self.scratch);
        let plain = InitialProtection::from(keys).open(packet, self.next_number, &mut scratch);
        let result = plain.ok_or(failure).and_then(|plain| self.add_opened(packet, &plain));
        self.scratch = scratch;
        result.map(|()| self.keys = Some(keys))
    }

    /// Takes in an Initial packet that is known to be this client's, and has been decrypted.
    pub(crate) fn add_opened(
        &mut self,
        packet: &Packet<'_>,
        plain: &Plain<'_>,
    ) -> Result<(), FlightError> {
        let (payload, frame_fault) = frames::survey(plain.frames);
        let fault = self.tolerate(packet.fault().or(plain.fault()).or(frame_fault))?;
        self.crypto.add(payload, self.limit)?;
        if self.version.is_none() {
            self.connect(packet).inspect_err(|_| self.crypto.clear())?;
        }

        // Nothing refuses the packet from here on.
        self.next_number = self.next_number.max(plain.number + 1);
        self.tolerated = self.tolerated.or(fault);
        if let (Hello::Awaited, Some(message)) = (&self.hello, self.crypto.message()) {
            self.hello = match Extensions::of_client_hello(message) {
                None => Hello::Refused(FlightError::MalformedHello),
                Some(hello) => match self.tolerate(hello.fault) {
                    Err(error) => Hello::Refused(error),
                    Ok(fault) => {
                        self.tolerated = self.tolerated.or(fault);
                        Hello::Whole(hello)
                    }
                },
            };
        }
        Ok(())
    }

    /// Keeps what the first packet fixes.
    fn connect(&mut self, packet: &Packet<'_>) -> Result<(), FlightError> {
        let LongHeader { version, dcid, scid, .. } = packet.header;
        let scid_range = dcid.len()..dcid.len() + scid.len();
        self.ids.clear();
        heap::reserve(&mut self.ids, scid_range.end + packet.token.len())?;
        [dcid, scid, packet.token].iter().try_for_each(|part| heap::append(&mut self.ids, part))?;
        (self.version, self.scid) = (Some(version), scid_range);
        Ok(())
    }

    /// Makes a fault an error, unless the flight is tolerant.
    fn tolerate(&self, fault: Option<FlightError>) -> Result<Option<FlightError>, FlightError> {
        match fault {
            Some(fault) if !self.tolerant => Err(fault),
            _ => Ok(fault),
        }
    }
}

//! Turns a first flight into one of a compatible version, RFC 9368 §2.3.

use alloc::vec::Vec;

use super::protection::InitialProtection;
use super::{FirstFlight, FlightError, Side};
use crate::{KNOWN_COMPATIBILITY, PacketType, Version, compatibility};

const TYPE_MASK: u8 = 0x30;

/// Re-protects the Initial packets of a client's datagram as version `to`, in place.
///
/// IDs, token, packet numbers and frames stay the same, and 0-RTT packets are left as they are
/// (RFC 9369 §4.1). The ClientHello still names the client's Chosen Version, so whatever reads
/// the result has to check against that version. After an error the datagram is unchanged.
pub fn convert_datagram(datagram: &mut [u8], to: Version) -> Result<(), FlightError> {
    FirstFlight::new().convert(datagram, to, KNOWN_COMPATIBILITY)
}

impl FirstFlight {
    /// [`convert_datagram`] with this flight's profiles and the caller's compatible pairs.
    ///
    /// A flight that has been fed also converts its later datagrams, which bear the server's
    /// connection ID and not the one that the keys come from.
    pub fn convert(
        &self,
        datagram: &mut [u8],
        to: Version,
        compatibility: &[(Version, Version)],
    ) -> Result<(), FlightError> {
        let mut next = Some(self.first_packet(datagram)?);
        let mut next_number = self.next_number;
        let (mut converted, mut scratch) = (Vec::with_capacity(datagram.len()), Vec::new());
        while let Some((packet, source)) = next {
            next = self.packet_after(&packet);
            let from = source.version();
            if !compatibility::allows(compatibility, from, to) {
                return Err(FlightError::NotCompatible { from, to });
            }
            if packet.packet_type != PacketType::Initial {
                converted.extend_from_slice(packet.bytes);
                continue;
            }
            let target = self.profile(to)?;
            let dcid = self.dcid().unwrap_or(packet.header.dcid);
            let [old, new] = [&source, &target]
                .map(|profile| InitialProtection::from(profile.initial_keys(dcid, Side::Client)));
            let plain = old
                .open(&packet, next_number, &mut scratch)
                .ok_or(FlightError::DecryptionFailed)?;
            next_number = next_number.max(plain.number + 1);
            plain.header[0] &= !TYPE_MASK;
            plain.header[0] |= target.type_bits(PacketType::Initial) << 4;
            plain.header[1..5].copy_from_slice(&to.0.to_be_bytes());
            new.seal(plain, packet.number_offset, &mut converted);
        }
        datagram[..converted.len()].copy_from_slice(&converted);
        Ok(())
    }
}

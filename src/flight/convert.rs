//! Turns a first flight into one of a compatible version, RFC 9368 §2.3.

use alloc::vec::Vec;

use super::protection::InitialProtection;
use super::{FirstFlight, FlightError, Side, heap};
use crate::{KNOWN_COMPATIBILITY, PacketType, Version, compatibility};

const TYPE_MASK: u8 = 0x30;

/// Re-protects the Initial packets of a client's datagram as version `to`, in place.
///
/// IDs, token, packet numbers and frames stay the same, and 0-RTT packets are left as they are
/// (RFC 9369 §4.1). The ClientHello still names the client's Chosen Version, so whatever reads
/// the result has to check against that version.
///
/// # Errors
///
/// [`FlightError::NotCompatible`], or why a packet cannot be read. The datagram is then unchanged.
pub fn convert_datagram(datagram: &mut [u8], to: Version) -> Result<(), FlightError> {
    FirstFlight::new().convert(datagram, to, KNOWN_COMPATIBILITY)
}

impl FirstFlight {
    /// [`convert_datagram`] with this flight's profiles and the caller's compatible pairs.
    ///
    /// A flight that has been fed also converts its later datagrams, which bear the server's
    /// connection ID and not the one that the keys come from.
    ///
    /// # Errors
    ///
    /// Those of [`convert_datagram`].
    pub fn convert(
        &self,
        datagram: &mut [u8],
        to: Version,
        compatibility: &[(Version, Version)],
    ) -> Result<(), FlightError> {
        let mut next = Some(self.first_packet(datagram)?);
        let mut next_number = self.next_number;
        let (mut converted, mut scratch) = (Vec::new(), Vec::new());
        heap::reserve(&mut converted, datagram.len())?;
        heap::reserve(&mut scratch, datagram.len())?;
        while let Some((packet, source)) = next {
            next = self.packet_after(&packet);
            let from = source.version();
            if !compatibility::allows(compatibility, from, to) {
                return Err(FlightError::NotCompatible { from, to });
            }
            if packet.packet_type != PacketType::Initial {
                heap::append(&mut converted, packet.bytes)?;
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
            if let Some([first_byte, version @ ..]) = plain.header.first_chunk_mut::<5>() {
                *first_byte = *first_byte & !TYPE_MASK | target.type_bits(PacketType::Initial) << 4;
                *version = to.0.to_be_bytes();
            }
            new.seal(plain, packet.number_offset, &mut converted)
                .ok_or(FlightError::OutOfMemory)?;
        }
        datagram.iter_mut().zip(converted).for_each(|(old, new)| *old = new);
        Ok(())
    }
}

//! Removes and applies the protection of long-header packets, RFC 9001 §5.3 and §5.4.

use alloc::vec::Vec;

use aes::{Aes128Enc, cipher::KeyInit};

pub(crate) use super::ciphers::{Gcm, Mask};
use super::{FlightError, InitialKeys, ciphers::Seal, heap, packet::Packet};

pub(crate) const TAG_LEN: usize = 16;
/// The sample starts where the longest packet number would end.
const SAMPLE_OFFSET: usize = 4;
const RESERVED_BITS: u8 = 0x0c;

/// One direction's keys.
#[derive(Clone)]
pub(crate) struct Protection<Aead, Hp> {
    pub(crate) aead: Aead,
    pub(crate) iv: [u8; 12],
    pub(crate) hp: Hp,
}

pub(crate) type InitialProtection = Protection<Gcm<Aes128Enc>, Aes128Enc>;

impl From<InitialKeys> for InitialProtection {
    fn from(InitialKeys { key, iv, hp, .. }: InitialKeys) -> Self {
        Self { aead: Gcm::new(&key.into()), iv, hp: Aes128Enc::new(&hp.into()) }
    }
}

/// A packet without its protection. It lacks only the tag.
pub(crate) struct Plain<'a> {
    pub(crate) header: &'a mut [u8],
    pub(crate) frames: &'a mut [u8],
    pub(crate) number: u64,
}

impl Plain<'_> {
    /// The rule of RFC 9000 §17.2 that the decrypted header breaks, if any.
    pub(crate) fn fault(&self) -> Option<FlightError> {
        (self.header.first()? & RESERVED_BITS != 0).then_some(FlightError::ReservedBits)
    }
}

impl<Aead: Seal, Hp: Mask> Protection<Aead, Hp> {
    /// Decrypts into `scratch`. `next` is one more than the largest packet number so far.
    ///
    /// To tell an exhausted heap from a wrong key, reserve the packet's size in `scratch` first.
    pub(crate) fn open<'s>(
        &self,
        packet: &Packet<'_>,
        next: u64,
        scratch: &'s mut Vec<u8>,
    ) -> Option<Plain<'s>> {
        let offset = packet.number_offset;
        let mask = self.hp.mask(packet.bytes.get(offset + SAMPLE_OFFSET..)?.first_chunk()?);
        let (protected, tag) = packet.bytes.split_last_chunk::<TAG_LEN>()?;
        let header_len = offset + usize::from((protected.first()? ^ mask[0]) & 0b11) + 1;
        let number_bytes = protected.get(offset..header_len)?.iter().zip(&mask[1..]);
        let short = number_bytes.fold(0, |n, (byte, mask)| n * 256 + u64::from(byte ^ mask));

        let mut opens_as = |number| {
            scratch.clear();
            heap::append(scratch, protected).ok()?;
            let (header, frames) = scratch.split_at_mut_checked(header_len)?;
            apply_mask(header, offset, mask)?;
            self.aead.open(self.nonce(number), header, frames, tag).then_some(number)
        };
        // Until it has an acknowledgment a client sends whole numbers, in any order.
        let expanded = expand(short, header_len - offset, next);
        let number = match opens_as(expanded) {
            None if short != expanded => opens_as(short),
            opened => opened,
        }?;
        let (header, frames) = scratch.split_at_mut_checked(header_len)?;
        Some(Plain { header, frames, number })
    }

    /// Appends the protected form of a packet that [`open`](Self::open) gave. With the room
    /// reserved in `out`, that cannot fail.
    pub(super) fn seal(&self, plain: Plain<'_>, offset: usize, out: &mut Vec<u8>) -> Option<()> {
        let Plain { header, frames, number } = plain;
        let tag = self.aead.seal(self.nonce(number), header, frames)?;
        let start = out.len();
        [&header[..], frames, &tag].iter().try_for_each(|part| heap::append(out, part)).ok()?;
        let packet = out.get_mut(start..)?;
        let mask = self.hp.mask(packet.get(offset + SAMPLE_OFFSET..)?.first_chunk()?);
        apply_mask(packet.get_mut(..header.len())?, offset, mask)
    }

    fn nonce(&self, number: u64) -> [u8; 12] {
        let mut nonce = self.iv;
        for (byte, number) in nonce[4..].iter_mut().zip(number.to_be_bytes()) {
            *byte ^= number;
        }
        nonce
    }
}

fn apply_mask(header: &mut [u8], number_offset: usize, mask: [u8; 5]) -> Option<()> {
    *header.first_mut()? ^= mask[0] & 0x0f;
    for (byte, mask) in header.get_mut(number_offset..)?.iter_mut().zip(&mask[1..]) {
        *byte ^= mask;
    }
    Some(())
}

/// The packet number closest to `next` that ends in `short`, RFC 9000 §17.1.
fn expand(short: u64, len: usize, next: u64) -> u64 {
    let window = 1 << (8 * len);
    let lowest = (next + 1).saturating_sub(window / 2);
    lowest + short.wrapping_sub(lowest) % window
}

#[cfg(test)]
mod tests {
    use super::expand;

    #[test]
    fn packet_numbers_expand_as_in_rfc_9000_appendix_a3() {
        assert_eq!(expand(0x9b32, 2, 0xa82f_30ea + 1), 0xa82f_9b32);
        assert_eq!(expand(0xffff_ffff, 4, 0), 0xffff_ffff);
        // The window is above next - 128 and up to next + 128.
        assert_eq!(expand(0x80, 1, 0x200), 0x280);
        assert_eq!(expand(0x81, 1, 0x200), 0x181);
    }
}

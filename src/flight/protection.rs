//! Removes and applies the protection of long-header packets, RFC 9001 §5.3 and §5.4.

use alloc::vec::Vec;

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, consts::U12, consts::U16};
use aes_gcm::{AeadInOut, AesGcm, KeyInit};

use super::{FlightError, InitialKeys, packet::Packet};

pub(crate) type Gcm<Aes> = AesGcm<Aes, U12>;
pub(crate) type InitialProtection = Protection<Gcm<Aes128Enc>, Aes128Enc>;

pub(crate) const TAG_LEN: usize = 16;
/// The sample starts where the longest packet number would end.
const SAMPLE_OFFSET: usize = 4;
const RESERVED_BITS: u8 = 0x0c;

/// A header protection algorithm.
pub(crate) trait Mask {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5];
}

impl<Aes: BlockCipherEncrypt<BlockSize = U16>> Mask for Aes {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5] {
        let mut block = (*sample).into();
        self.encrypt_block(&mut block);
        core::array::from_fn(|at| block[at])
    }
}

/// One direction's keys.
#[derive(Clone)]
pub(crate) struct Protection<Aead, Hp> {
    pub(crate) aead: Aead,
    pub(crate) iv: [u8; 12],
    pub(crate) hp: Hp,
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
        (self.header[0] & RESERVED_BITS != 0).then_some(FlightError::ReservedBits)
    }
}

impl From<InitialKeys> for InitialProtection {
    #[inline(always)]
    fn from(InitialKeys { key, iv, hp, .. }: InitialKeys) -> Self {
        Self { aead: Gcm::new(&key.into()), iv, hp: Aes128Enc::new(&hp.into()) }
    }
}

impl<Aead: AeadInOut<NonceSize = U12, TagSize = U16>, Hp: Mask> Protection<Aead, Hp> {
    /// Decrypts into `scratch`. `next` is one more than the largest packet number so far.
    pub(crate) fn open<'s>(
        &self,
        packet: &Packet<'_>,
        next: u64,
        scratch: &'s mut Vec<u8>,
    ) -> Option<Plain<'s>> {
        let offset = packet.number_offset;
        let mask = self.hp.mask(packet.bytes.get(offset + SAMPLE_OFFSET..)?.first_chunk()?);
        let (protected, tag) = packet.bytes.split_last_chunk::<TAG_LEN>()?;
        let number_len = usize::from((packet.bytes[0] ^ mask[0]) & 0b11) + 1;

        scratch.clear();
        scratch.reserve_exact(protected.len());
        scratch.extend_from_slice(protected);
        let (header, frames) = scratch.split_at_mut(offset + number_len);
        apply_mask(header, offset, mask);
        let short = header[offset..].iter().fold(0, |n, &byte| n * 256 + u64::from(byte));

        // Until it has an acknowledgment a client sends whole numbers, in any order. A wrong
        // guess leaves the ciphertext as it was, since the tag is checked first.
        let expanded = expand(short, number_len, next);
        let guesses = core::iter::once(expanded).chain((short != expanded).then_some(short));
        for number in guesses {
            let nonce = self.nonce(number).into();
            if self.aead.decrypt_inout_detached(&nonce, header, frames.into(), tag.into()).is_ok() {
                return Some(Plain { header, frames, number });
            }
        }
        None
    }

    /// Appends the protected form of a packet that [`open`](Self::open) gave.
    pub(super) fn seal(&self, plain: Plain<'_>, number_offset: usize, out: &mut Vec<u8>) {
        let Plain { header, frames, number } = plain;
        let tag = (self.aead)
            .encrypt_inout_detached(&self.nonce(number).into(), header, frames.into())
            .expect("a packet that was decrypted is not too long to encrypt");
        let start = out.len();
        for part in [&header[..], frames, &tag] {
            out.extend_from_slice(part);
        }
        let packet = &mut out[start..];
        let sample = core::array::from_fn(|at| packet[number_offset + SAMPLE_OFFSET + at]);
        apply_mask(&mut packet[..header.len()], number_offset, self.hp.mask(&sample));
    }

    fn nonce(&self, number: u64) -> [u8; 12] {
        let padded = u128::from(number).to_be_bytes();
        core::array::from_fn(|at| self.iv[at] ^ padded[4 + at])
    }
}

fn apply_mask(header: &mut [u8], number_offset: usize, mask: [u8; 5]) {
    header[0] ^= mask[0] & 0x0f;
    for (byte, mask) in header[number_offset..].iter_mut().zip(&mask[1..]) {
        *byte ^= mask;
    }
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

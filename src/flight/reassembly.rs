//! Puts the first TLS message of a CRYPTO stream together, in time linear in the bytes given.

use alloc::vec::Vec;

use super::FlightError;
use super::frames::{Crypto, crypto_frames};

/// A TLS handshake message starts with its type and a three-byte length.
const HEADER_LEN: usize = 4;

const MISSING: u8 = 0;
/// Written by the packet in hand, which may yet be refused.
const STAGED: u8 = 1;
const KEPT: u8 = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Reassembly {
    bytes: Vec<u8>,
    /// One for each of `bytes`. Ranges would take less room, but not linear time.
    marks: Vec<u8>,
    /// How many bytes have come without a gap.
    contiguous: usize,
}

impl Reassembly {
    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.marks.clear();
        self.contiguous = 0;
    }

    #[cfg(feature = "capture")]
    pub(crate) fn heap_size(&self) -> usize {
        self.bytes.capacity() + self.marks.capacity()
    }

    /// The first message with its header, once it is whole.
    pub(crate) fn message(&self) -> Option<&[u8]> {
        let stream = &self.bytes[..self.contiguous];
        stream.get(..declared_len(stream)?)
    }

    /// Takes in the CRYPTO frames of one packet: all of them, or after an error none.
    pub(crate) fn add(&mut self, payload: &[u8], limit: usize) -> Result<(), FlightError> {
        // After a HelloRetryRequest a second ClientHello follows, which is not ours to keep.
        let horizon = self.message().map_or(u64::MAX, |message| message.len() as u64);
        let (mut end, mut count) = (0, 0);
        let mut needed = declared_len(&self.bytes[..self.contiguous]).unwrap_or(0) as u64;
        for frame in crypto_frames(payload) {
            let Crypto { offset, data } = frame?;
            count += 1;
            end = end.max(horizon.min(offset + data.len() as u64));
            if offset == 0 {
                needed = needed.max(declared_len(data).unwrap_or(0) as u64);
            }
        }
        needed = needed.max(end);
        if needed > limit as u64 {
            return Err(FlightError::HelloTooLarge { needed, limit });
        }
        if end as usize > self.bytes.len() {
            self.bytes.resize(end as usize, 0);
            self.marks.resize(end as usize, MISSING);
        }

        // The count spares these passes the padding after the last frame.
        let frames = || {
            crypto_frames(payload).take(count).flatten().map(|Crypto { offset, data }| {
                let range = offset.min(end) as usize..end.min(offset + data.len() as u64) as usize;
                (&data[..range.len()], range)
            })
        };
        let agree = frames().all(|(data, range)| {
            stage(data, &mut self.bytes[range.clone()], &mut self.marks[range])
        });
        let outcome = if agree { KEPT } else { MISSING };
        for (_, range) in frames() {
            for mark in &mut self.marks[range] {
                *mark = if *mark == STAGED { outcome } else { *mark };
            }
        }
        if !agree {
            return Err(FlightError::ConflictingCrypto);
        }
        let (strides, _) = self.marks[self.contiguous..].as_chunks::<32>();
        self.contiguous += 32 * strides.iter().take_while(|&&marks| marks == [KEPT; 32]).count();
        self.contiguous += self.marks[self.contiguous..].iter().take_while(|&&m| m == KEPT).count();
        Ok(())
    }
}

/// Fills in the missing bytes, and says whether the others were the same. It has no branch, so
/// that it compiles to vector instructions.
fn stage(data: &[u8], bytes: &mut [u8], marks: &mut [u8]) -> bool {
    let mut agree = true;
    for ((&new, byte), mark) in data.iter().zip(bytes).zip(marks) {
        *byte = if *mark == MISSING { new } else { *byte };
        *mark = STAGED.max(*mark);
        agree &= *byte == new;
    }
    agree
}

fn declared_len(stream: &[u8]) -> Option<usize> {
    let &[_, high, middle, low] = stream.first_chunk::<HEADER_LEN>()?;
    Some(HEADER_LEN + u32::from_be_bytes([0, high, middle, low]) as usize)
}

//! The gate for many datagrams at once, as `recvmmsg` delivers them and `sendmmsg` takes them.

use bytes::buf::UninitSlice;

use super::{ServerConfig, Verdict};
use crate::packet::{FIXED_BIT, LONG_FORM, MIN_FIRST_DATAGRAM};
use crate::{MAX_VERSIONS, VersionNegotiation};

/// Room for any Version Negotiation packet that a [`ServerConfig`] writes.
pub const MAX_REPLY_SIZE: usize = 7 + 2 * 255 + 4 * (1 + MAX_VERSIONS);

/// The golden ratio in 32 bits. Adding it spreads one random number over a batch.
const RANDOM_STEP: u32 = 0x9e37_79b9;

impl ServerConfig {
    /// [`on_datagram`](Self::on_datagram) for each datagram of a batch, which comes paired with a
    /// buffer of `u8` or `MaybeUninit<u8>` for its reply.
    ///
    /// Each item is the verdict and the part of the buffer to send, which is empty unless the
    /// verdict is [`Verdict::Negotiate`]. The rest of the buffer may be overwritten too. Datagram
    /// `n` is answered as if by `on_datagram` with `random + n * 0x9e3779b9`.
    #[inline]
    pub fn on_datagrams<'a, 'b, Byte: 'b>(
        &'a self,
        batch: impl IntoIterator<Item = (&'a [u8], &'b mut [Byte; MAX_REPLY_SIZE])>,
        mut random: u32,
    ) -> impl Iterator<Item = (Verdict<'a>, &'b [Byte])>
    where
        for<'x> &'x mut [Byte]: Into<&'x mut UninitSlice>,
    {
        batch.into_iter().map(move |(datagram, buffer)| {
            let verdict = self.on_datagram(datagram, random);
            random = random.wrapping_add(RANDOM_STEP);
            let len = match (&verdict, datagram.first_chunk()) {
                (Verdict::Negotiate(reply), Some(datagram)) => {
                    self.write_reply(reply, datagram, buffer.as_mut_slice().into())
                }
                _ => 0,
            };
            (verdict, &buffer[..len])
        })
    }

    /// Writes what [`VersionNegotiation::encode`] would, and gives the length. Here every field
    /// has spare bytes behind it on both sides, so it is copied at a fixed size with no call and
    /// no branch on its length. The next field overwrites the excess.
    #[inline(always)]
    fn write_reply(
        &self,
        reply: &VersionNegotiation<'_>,
        datagram: &[u8; MIN_FIRST_DATAGRAM],
        out: &mut UninitSlice,
    ) -> usize {
        // The two IDs change places, each with its length byte.
        let (first_len, second_len) = (1 + reply.dcid.len(), 1 + reply.scid.len());
        let (ids, mut at) = (&datagram[5..], 5 + first_len + second_len);
        out[..5].copy_from_slice(&[LONG_FORM | FIXED_BIT | reply.first_byte, 0, 0, 0, 0]);
        copy_at_least(first_len, &ids[second_len..], &mut out[5..]);
        copy_at_least(second_len, ids, &mut out[5 + first_len..]);
        if let Some(grease) = reply.versions.grease() {
            out[at..][..4].copy_from_slice(&grease.0.to_be_bytes());
            at += 4;
        }
        let offered_len = 4 * self.offered().len();
        copy_at_least(offered_len, self.table().offered.as_flattened(), &mut out[at..]);
        at + offered_len
    }
}

/// Copies a field of up to 256 bytes. Nearly all fit in the short copy.
#[inline(always)]
fn copy_at_least(len: usize, from: &[u8], to: &mut UninitSlice) {
    match len {
        ..=32 => to[..32].copy_from_slice(&from[..32]),
        _ => to[..256].copy_from_slice(&from[..256]),
    }
}

//! The gate for many datagrams at once, as `recvmmsg` delivers them and `sendmmsg` takes them.

use bytes::buf::UninitSlice;

use super::{ServerConfig, Verdict};
use crate::packet::{FIXED_BIT, LONG_FORM, MIN_FIRST_DATAGRAM};
use crate::{MAX_VERSIONS, VersionNegotiation};

/// Room for any Version Negotiation packet that a [`ServerConfig`] writes.
pub const MAX_REPLY_SIZE: usize = 7 + 2 * 255 + 4 * (1 + MAX_VERSIONS);

/// The golden ratio in 32 bits. Adding it spreads one random number over a batch.
const RANDOM_STEP: u32 = 0x9e37_79b9;

/// Room for a connection ID of version 1 with its length byte.
const SHORT_ID: usize = 32;
/// Room for four versions, which is more than most servers offer.
const SHORT_LIST: usize = 16;

/// The start of a datagram that is large enough to be answered.
type Full = [u8; MIN_FIRST_DATAGRAM];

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

    /// Writes what [`VersionNegotiation::encode`] would, and gives the length.
    ///
    /// Every field has spare bytes behind it, on both sides. So a short one is copied at a fixed
    /// size, with no call, and the next one overwrites the excess.
    #[inline(always)]
    fn write_reply(
        &self,
        reply: &VersionNegotiation<'_>,
        datagram: &Full,
        out: &mut UninitSlice,
    ) -> usize {
        let first_byte = LONG_FORM | FIXED_BIT | reply.first_byte;
        out[..8].copy_from_slice(&u64::from(first_byte).to_le_bytes());

        // The two IDs change places, each with its length byte.
        let (first_len, second_len) = (1 + reply.dcid.len(), 1 + reply.scid.len());
        let ids = &datagram[5..];
        if (reply.dcid.len() | reply.scid.len()) < SHORT_ID {
            out[5..][..SHORT_ID].copy_from_slice(&ids[second_len..][..SHORT_ID]);
            out[5 + first_len..][..SHORT_ID].copy_from_slice(&ids[..SHORT_ID]);
        } else {
            write_long([&ids[second_len..][..first_len], &ids[..second_len]], &mut out[5..]);
        }

        let (table, mut at) = (self.table(), 5 + first_len + second_len);
        if let Some(grease) = reply.versions.grease() {
            out[at..][..4].copy_from_slice(&grease.0.to_be_bytes());
            at += 4;
        }
        let (offered, len) = (table.offered.as_flattened(), table.offered_len);
        if len <= SHORT_LIST {
            out[at..][..SHORT_LIST].copy_from_slice(&offered[..SHORT_LIST]);
        } else {
            write_long([offered], &mut out[at..]);
        }
        at + len
    }
}

#[cold]
#[inline(never)]
fn write_long<const N: usize>(fields: [&[u8]; N], mut out: &mut UninitSlice) {
    for field in fields {
        out[..field.len()].copy_from_slice(field);
        out = &mut out[field.len()..];
    }
}

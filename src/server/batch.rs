//! The stateless check for many datagrams at once, as `recvmmsg` delivers them.

use bytes::buf::UninitSlice;

use super::{ServerConfig, Verdict};
use crate::{MAX_VERSIONS, VersionNegotiation, encode::Encode};

/// Room for any Version Negotiation packet that a [`ServerConfig`] writes.
pub const MAX_REPLY_SIZE: usize = 7 + 2 * 255 + 4 * (1 + MAX_VERSIONS);

/// The golden ratio in 32 bits. Adding it spreads one random number over a batch.
const RANDOM_STEP: u32 = 0x9e37_79b9;

impl ServerConfig {
    /// [`on_datagram`](Self::on_datagram) for each datagram of a batch, which comes paired with a
    /// buffer of `u8` or `MaybeUninit<u8>` for its reply.
    ///
    /// Each item is the verdict and the part of the buffer to send, which is empty unless the
    /// verdict is [`Verdict::Negotiate`]. Datagram `n` is answered as if by `on_datagram` with
    /// `random + n * 0x9e3779b9`.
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
            let len = match verdict {
                Verdict::Negotiate(reply) => reply.write_into(buffer),
                _ => 0,
            };
            (verdict, buffer.get(..len).unwrap_or_default())
        })
    }
}

impl VersionNegotiation<'_> {
    /// Writes a server's reply if it fits, and gives its size. For the C binding too.
    #[doc(hidden)]
    #[inline(always)]
    pub fn write_into<Byte>(&self, mut buffer: &mut [Byte]) -> usize
    where
        for<'x> &'x mut [Byte]: Into<&'x mut UninitSlice>,
    {
        let size = self.size();
        if size <= buffer.len() {
            self.write(&mut |field| {
                if let Some(room) = buffer.split_off_mut(..field.len()) {
                    room.into().copy_from_slice(field);
                }
            });
        }
        size
    }
}

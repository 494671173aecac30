//! The frames that Initial and Handshake packets may carry, RFC 9000 §12.4 and §19.

use super::FlightError;
use crate::wire::Reader;

const PADDING: u64 = 0x00;
const PING: u64 = 0x01;
const ACK: u64 = 0x02;
const ACK_ECN: u64 = 0x03;
const CRYPTO: u64 = 0x06;
const CONNECTION_CLOSE: u64 = 0x1c;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Crypto<'a> {
    pub(crate) offset: u64,
    pub(crate) data: &'a [u8],
}

/// The CRYPTO frames of a packet's payload. An error is the last item.
pub(crate) fn crypto_frames(
    payload: &[u8],
) -> impl Iterator<Item = Result<Crypto<'_>, FlightError>> {
    let mut reader = Reader::new(payload);
    core::iter::from_fn(move || {
        while !reader.is_empty() {
            match next_frame(&mut reader) {
                Some(None) => {}
                Some(Some(frame)) => return Some(Ok(frame)),
                None => {
                    reader = Reader::new(&[]);
                    return Some(Err(FlightError::MalformedFrame));
                }
            }
        }
        None
    })
}

/// Reads a frame, and gives it if it is a CRYPTO frame.
fn next_frame<'a>(reader: &mut Reader<'a>) -> Option<Option<Crypto<'a>>> {
    match reader.varint()? {
        CRYPTO => {
            return Some(Some(Crypto {
                offset: reader.varint()?,
                data: reader.varint_prefixed()?,
            }));
        }
        // Most of a first flight is padding, so it is skipped in strides.
        PADDING => {
            let (strides, _) = reader.rest().as_chunks::<32>();
            reader.take(32 * strides.iter().take_while(|&&stride| stride == [0; 32]).count())?;
            reader.take(reader.rest().iter().take_while(|&&byte| byte == 0).count())?;
        }
        PING => {}
        kind @ (ACK | ACK_ECN) => {
            skip_varints(reader, 2)?;
            let ranges = reader.varint()?;
            let ecn_counts = if kind == ACK_ECN { 3 } else { 0 };
            skip_varints(reader, 1 + 2 * ranges + ecn_counts)?;
        }
        CONNECTION_CLOSE => {
            skip_varints(reader, 2)?;
            reader.varint_prefixed()?;
        }
        _ => return None,
    }
    Some(None)
}

fn skip_varints(reader: &mut Reader<'_>, count: u64) -> Option<()> {
    (0..count).try_for_each(|_| reader.varint().map(drop))
}

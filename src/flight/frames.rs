//! The frames of Initial and Handshake packets, RFC 9000 §12.4 and §19.

use super::FlightError;
use crate::wire::Reader;

const PADDING: u64 = 0x00;
const PING: u64 = 0x01;
const ACK: u64 = 0x02;
const ACK_ECN: u64 = 0x03;
const CRYPTO: u64 = 0x06;
const CONNECTION_CLOSE: u64 = 0x1c;
const HANDSHAKE_DONE: u64 = 0x1e;

/// A frame that bears on a handshake.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "capture"), expect(dead_code))]
pub(crate) enum Frame<'a> {
    Crypto(Crypto<'a>),
    Close { code: u64, reason: &'a [u8] },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Crypto<'a> {
    pub(crate) offset: u64,
    pub(crate) data: &'a [u8],
}

impl Crypto<'_> {
    pub(super) fn end(&self) -> u64 {
        self.offset + self.data.len() as u64
    }
}

/// The frames of a packet's payload, and its faults. Reading goes on after a frame that is
/// forbidden but well formed, so that a tool can show the rest.
#[derive(Clone)]
pub(crate) struct Frames<'a>(Reader<'a>);

pub(crate) fn frames(payload: &[u8]) -> Frames<'_> {
    Frames(Reader::new(payload))
}

/// The CRYPTO frames of a packet's payload, whatever its faults.
pub(crate) fn crypto_frames(payload: &[u8]) -> impl Iterator<Item = Crypto<'_>> + Clone {
    frames(payload).filter_map(|frame| match frame {
        Ok(Frame::Crypto(crypto)) => Some(crypto),
        _ => None,
    })
}

/// The payload up to the end of its last CRYPTO frame, and its first fault.
pub(crate) fn survey(payload: &[u8]) -> (&[u8], Option<FlightError>) {
    let (mut frames, mut end) = (frames(payload), 0);
    let mut fault = payload.is_empty().then_some(FlightError::NoFrames);
    while let Some(frame) = frames.next() {
        match frame {
            Ok(Frame::Crypto(_)) => end = payload.len() - frames.0.rest().len(),
            Ok(Frame::Close { .. }) => {}
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    (payload.get(..end).unwrap_or(payload), fault)
}

impl<'a> Iterator for Frames<'a> {
    type Item = Result<Frame<'a>, FlightError>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.0.is_empty() {
            match read_frame(&mut self.0) {
                Ok(None) => {}
                Ok(Some(frame)) => return Some(Ok(frame)),
                Err(Refusal::Forbidden(frame_type)) => {
                    return Some(Err(FlightError::ForbiddenFrame { frame_type }));
                }
                Err(Refusal::Malformed) => {
                    self.0 = Reader::new(&[]);
                    return Some(Err(FlightError::MalformedFrame));
                }
            }
        }
        None
    }
}

enum Refusal {
    Malformed,
    Forbidden(u64),
}

/// Reads a frame, and gives it if it bears on the handshake.
fn read_frame<'a>(reader: &mut Reader<'a>) -> Result<Option<Frame<'a>>, Refusal> {
    let start = reader.rest();
    let kind = reader.varint().ok_or(Refusal::Malformed)?;
    let kind_len = start.len() - reader.rest().len();
    // §12.4: a type has to be in its shortest form. That is its last byte, where reading goes on.
    if kind_len > 1 && kind <= HANDSHAKE_DONE {
        *reader = Reader::new(start.get(kind_len - 1..).unwrap_or_default());
        return Err(Refusal::Forbidden(kind));
    }
    let frame = match kind {
        CRYPTO => read_crypto(reader).map(Some),
        CONNECTION_CLOSE => read_close(reader).map(Some),
        PADDING => skip_padding(reader).and(Some(None)),
        PING => Some(None),
        ACK | ACK_ECN => skip_ack(reader, kind == ACK_ECN).and(Some(None)),
        // §12.4: a frame of another packet type is a violation even if it is cut off.
        0x04..=HANDSHAKE_DONE => {
            if skip_forbidden(reader, kind).is_none() {
                *reader = Reader::new(&[]);
            }
            return Err(Refusal::Forbidden(kind));
        }
        _ => None,
    };
    frame.ok_or(Refusal::Malformed)
}

fn read_crypto<'a>(reader: &mut Reader<'a>) -> Option<Frame<'a>> {
    Some(Frame::Crypto(Crypto { offset: reader.varint()?, data: reader.varint_prefixed()? }))
}

fn read_close<'a>(reader: &mut Reader<'a>) -> Option<Frame<'a>> {
    let (code, _frame_type) = (reader.varint()?, reader.varint()?);
    Some(Frame::Close { code, reason: reader.varint_prefixed()? })
}

/// Most of a first flight is padding, so it is skipped in strides.
fn skip_padding<'a>(reader: &mut Reader<'a>) -> Option<&'a [u8]> {
    skip_zeros::<16>(reader).and(skip_zeros::<1>(reader))
}

fn skip_zeros<'a, const N: usize>(reader: &mut Reader<'a>) -> Option<&'a [u8]> {
    let (strides, _) = reader.rest().as_chunks::<N>();
    reader.take(N * strides.iter().take_while(|&&stride| stride == [0; N]).count())
}

/// §19.3.1: no range may reach below packet number zero.
fn skip_ack(reader: &mut Reader<'_>, ecn: bool) -> Option<()> {
    let (largest, _delay, ranges) = (reader.varint()?, reader.varint()?, reader.varint()?);
    let mut smallest = largest.checked_sub(reader.varint()?)?;
    for _ in 0..ranges {
        let (gap, len) = (reader.varint()?, reader.varint()?);
        smallest = smallest.checked_sub(gap + 2 + len)?;
    }
    skip_varints(reader, if ecn { 3 } else { 0 })
}

/// Steps over one of the frames in §19 that only 0-RTT and 1-RTT packets carry.
fn skip_forbidden(reader: &mut Reader<'_>, kind: u64) -> Option<()> {
    match kind {
        0x04 => skip_varints(reader, 3),
        0x05 | 0x11 | 0x15 => skip_varints(reader, 2),
        0x07 => reader.varint_prefixed().map(drop),
        // STREAM, whose bits 0x04 and 0x02 say whether it has an offset and a length.
        0x08..=0x0f if kind & 0x02 == 0 => None,
        0x08..=0x0f => {
            skip_varints(reader, 1 + (kind >> 2 & 1)).and(reader.varint_prefixed()).map(drop)
        }
        0x18 => skip_varints(reader, 2).and(reader.u8_prefixed()).and(reader.take(16)).map(drop),
        0x1a | 0x1b => reader.take(8).map(drop),
        0x1d => skip_varints(reader, 1).and(reader.varint_prefixed()).map(drop),
        HANDSHAKE_DONE => Some(()),
        _ => skip_varints(reader, 1),
    }
}

fn skip_varints(reader: &mut Reader<'_>, count: u64) -> Option<()> {
    (0..count).try_for_each(|_| reader.varint().map(drop))
}

//! Puts the first TLS message of a CRYPTO stream together.
//!
//! Gaps take no room, so memory follows the bytes received and not the offsets that a peer claims.

use alloc::{collections::BinaryHeap, vec::Vec};

use super::frames::{Crypto, crypto_frames};
use super::{FlightError, heap};

/// A TLS handshake message starts with its type and a three-byte length.
const HEADER_LEN: usize = 4;
/// No stream reaches further, RFC 9000 §19.6.
const MAX_OFFSET: u64 = (1 << 62) - 1;

#[derive(Clone, Debug, Default)]
pub(crate) struct Reassembly {
    /// The bytes of the runs, end to end.
    bytes: Vec<u8>,
    /// In stream order, with a gap between any two.
    runs: Vec<Run>,
}

/// A stretch of the stream that has come. It is no larger than the frame that made it.
#[derive(Clone, Copy, Debug)]
struct Run {
    first: u16,
    last: u16,
}

impl Run {
    fn len(self) -> usize {
        usize::from(self.last - self.first) + 1
    }

    fn end(self) -> u64 {
        u64::from(self.last) + 1
    }
}

impl Reassembly {
    /// The longest message that a [`Run`] can address.
    pub(crate) const MAX_LIMIT: usize = 1 << 16;

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.runs.clear();
    }

    pub(crate) fn heap_size(&self) -> usize {
        self.bytes.capacity() + self.runs.capacity() * size_of::<Run>()
    }

    /// The first message with its header, once it is whole.
    pub(crate) fn message(&self) -> Option<&[u8]> {
        self.prefix().get(..declared_len(self.prefix())?)
    }

    /// Takes in the CRYPTO frames of one packet: all of them, or after an error none. Faults of
    /// other frames are the caller's to find, with [`survey`](super::frames::survey).
    pub(crate) fn add(&mut self, payload: &[u8], limit: usize) -> Result<(), FlightError> {
        // After a HelloRetryRequest a second ClientHello follows, which is not ours to keep.
        let horizon = self.message().map_or(u64::MAX, |message| message.len() as u64);
        let frames = crypto_frames(payload).map(|frame| clip(frame, horizon));

        let mut needed = declared_len(self.prefix()).unwrap_or(0) as u64;
        let (mut end, mut in_order, mut count, mut len) = (self.end(), true, 0, 0);
        for frame in frames.clone() {
            if frame.offset == 0 {
                needed = needed.max(declared_len(frame.data).unwrap_or(0) as u64);
            }
            needed = needed.max(frame.end());
            in_order &= frame.offset >= end;
            (end, len) = (frame.end(), len + frame.data.len());
            count += usize::from(!frame.data.is_empty());
        }
        let limit = limit.min(Self::MAX_LIMIT);
        if needed > limit as u64 {
            return Err(FlightError::HelloTooLarge { needed, limit });
        }

        let mut frames = frames.filter(|frame| !frame.data.is_empty());
        if in_order {
            // Nothing overlaps, so nothing can fail half way.
            self.reserve(len, count)?;
            return frames.try_for_each(|frame| self.push(frame));
        }
        let mut unsorted = Vec::new();
        heap::reserve(&mut unsorted, count)?;
        frames.try_for_each(|frame| heap::append(&mut unsorted, &[frame]))?;
        // Of the standard library's sorts, only this one has no way to panic.
        let sorted = BinaryHeap::from(unsorted).into_sorted_vec();
        *self = self.merged(&sorted, len)?;
        Ok(())
    }

    /// A copy with the `sorted` frames, which hold `len` bytes, worked in.
    fn merged(&self, sorted: &[Crypto<'_>], len: usize) -> Result<Self, FlightError> {
        let mut merged = Self::default();
        merged.reserve(self.bytes.len() + len, self.runs.len() + sorted.len())?;
        let (mut runs, mut bytes) = (&self.runs[..], &self.bytes[..]);
        for &frame in sorted {
            let before;
            (before, runs) =
                split(runs, runs.partition_point(|run| u64::from(run.first) <= frame.offset));
            bytes = merged.push_runs(before, bytes)?;
            merged.push(frame)?;
        }
        merged.push_runs(runs, bytes)?;
        Ok(merged)
    }

    /// Appends runs whose data starts `bytes`, and gives the rest of `bytes`. Those that touch
    /// nothing are copied at once, so a peer gains little by leaving many gaps.
    fn push_runs<'a>(
        &mut self,
        mut runs: &[Run],
        mut bytes: &'a [u8],
    ) -> Result<&'a [u8], FlightError> {
        while let [run, others @ ..] = runs
            && u64::from(run.first) <= self.end()
        {
            let (data, rest) = split(bytes, run.len());
            self.push(Crypto { offset: run.first.into(), data })?;
            (runs, bytes) = (others, rest);
        }
        let (data, rest) = split(bytes, runs.iter().map(|run| run.len()).sum());
        heap::append(&mut self.runs, runs)?;
        heap::append(&mut self.bytes, data)?;
        Ok(rest)
    }

    /// Appends a frame that has data, and starts no earlier than the last run.
    fn push(&mut self, frame: Crypto<'_>) -> Result<(), FlightError> {
        let (mut data, last) = (frame.data, (frame.end() - 1) as u16);
        match self.runs.last_mut() {
            Some(run) if frame.offset <= run.end() => {
                let overlap = (run.end() - frame.offset) as usize;
                let (_, known) = split(&self.bytes, self.bytes.len() - overlap);
                let repeated;
                (repeated, data) = split(data, known.len());
                if !repeated.is_empty() && !known.starts_with(repeated) {
                    return Err(FlightError::ConflictingCrypto);
                }
                run.last = run.last.max(last);
            }
            _ => heap::append(&mut self.runs, &[Run { first: frame.offset as u16, last }])?,
        }
        heap::append(&mut self.bytes, data)
    }

    fn reserve(&mut self, bytes: usize, runs: usize) -> Result<(), FlightError> {
        heap::reserve(&mut self.bytes, bytes)?;
        heap::reserve(&mut self.runs, runs)
    }

    /// The bytes that have come without a gap.
    fn prefix(&self) -> &[u8] {
        let run = self.runs.first().filter(|run| run.first == 0);
        split(&self.bytes, run.map_or(0, |run| run.len())).0
    }

    fn end(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end())
    }
}

/// The part of `frame` before `horizon`. One that passes the end of any stream is left whole, to
/// be refused as too large.
fn clip(frame: Crypto<'_>, horizon: u64) -> Crypto<'_> {
    if frame.end() <= horizon || frame.end() > MAX_OFFSET {
        return frame;
    }
    let offset = frame.offset.min(horizon);
    Crypto { offset, data: split(frame.data, (horizon - offset) as usize).0 }
}

/// The first `len` items, or all if there are fewer, and the rest.
fn split<T>(items: &[T], len: usize) -> (&[T], &[T]) {
    items.split_at_checked(len).unwrap_or((items, &[]))
}

fn declared_len(stream: &[u8]) -> Option<usize> {
    let &[_, high, middle, low] = stream.first_chunk::<HEADER_LEN>()?;
    Some(HEADER_LEN + u32::from_be_bytes([0, high, middle, low]) as usize)
}

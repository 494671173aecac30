//! The fragments of one datagram.

use std::net::IpAddr;
use std::ops::Range;

use crate::section::SECOND;

/// What a datagram costs in the tables, besides its bytes.
const OVERHEAD: usize = 512;
/// Linux waits as long for the rest of a datagram.
const WAIT_FOR_REST: u64 = 30 * SECOND;
const WAIT_FOR_COPIES: u64 = 2 * SECOND;
const MAX_GAPS: usize = 256;

#[derive(Default)]
pub(super) struct Assembly {
    pub(super) bytes: Vec<u8>,
    /// The parts of `bytes` that have come, sorted, with gaps between them.
    parts: Vec<Range<usize>>,
    len: Option<usize>,
    /// Captured packets that have yet to be counted.
    pub(super) packets: u32,
    pub(super) serial: u64,
    pub(super) time: u64,
    copies: u32,
    /// The size of the first fragment, if it came again after the datagram was whole.
    first_again: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(crate) source: IpAddr,
    pub(crate) destination: IpAddr,
    pub(crate) protocol: u8,
    pub(crate) id: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub(crate) key: Key,
    pub(crate) offset: usize,
    pub(crate) last: bool,
    pub(crate) bytes: &'a [u8],
}

impl Piece<'_> {
    fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }
}

impl Assembly {
    pub(super) fn memory(&self) -> usize {
        OVERHEAD + self.bytes.capacity() + self.parts.capacity() * size_of::<Range<usize>>()
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(&self.parts[..], [part] if part.start == 0 && Some(part.end) == self.len)
    }

    /// Time runs backwards where files were joined newest first.
    pub(super) fn has_expired(&self, now: u64) -> bool {
        now.abs_diff(self.time) > if self.is_whole() { WAIT_FOR_COPIES } else { WAIT_FOR_REST }
    }

    /// A fragment that contradicts the others belongs to a new datagram with the same ID.
    pub(super) fn agrees_with(&self, piece: &Piece<'_>) -> bool {
        let fits = match self.len {
            Some(len) => piece.end() <= len && (piece.end() == len || !piece.last),
            None => piece.end() >= self.bytes.len() || !piece.last,
        };
        let same = |part: &Range<usize>| {
            let (start, end) = (part.start.max(piece.offset), part.end.min(piece.end()));
            start >= end || piece.bytes[start - piece.offset..].starts_with(&self.bytes[start..end])
        };
        fits && self.parts.len() <= MAX_GAPS && self.parts.iter().all(same)
    }

    /// Two datagrams in a row can have the same ID and the same first fragment. If that fragment
    /// was the only one to come twice, it was no copy.
    pub(super) fn successor(&self, piece: &Piece<'_>, now: u64) -> Self {
        let mut next = Self::default();
        if let Some(len) = self.first_again
            && (self.copies == 1 && len <= piece.offset && !self.has_expired(now))
        {
            next.add(&Piece { offset: 0, last: false, bytes: &self.bytes[..len], ..*piece });
        }
        next
    }

    /// Says whether the piece, which must agree with the others, brings anything new.
    pub(super) fn add(&mut self, piece: &Piece<'_>) -> bool {
        let (mut start, mut end) = (piece.offset, piece.end());
        let known = self.parts.iter().any(|part| part.start <= start && end <= part.end);
        if known && (self.len.is_some() || !piece.last) {
            self.copies = self.copies.saturating_add(1);
            self.first_again = (start == 0 && self.is_whole()).then_some(end);
            return false;
        }
        self.len = self.len.or(piece.last.then_some(end));
        if self.bytes.len() < end {
            self.bytes.reserve_exact(end - self.bytes.len());
            self.bytes.resize(end, 0);
        }
        self.bytes[start..end].copy_from_slice(piece.bytes);
        let first = self.parts.partition_point(|part| part.end < start);
        let after = self.parts.partition_point(|part| part.start <= end);
        for part in self.parts.drain(first..after) {
            (start, end) = (start.min(part.start), end.max(part.end));
        }
        self.parts.insert(first, start..end);
        true
    }
}

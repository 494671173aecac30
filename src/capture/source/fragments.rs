//! Puts IP fragments together, in any order and with any number of copies (RFC 791 §3.2).
//!
//! etherparse's pool is not used, because it can neither bound its memory nor tell a mirror port's
//! late copy from the start of a new datagram. For that, a finished datagram is kept for a moment.

use std::collections::{BTreeMap, HashMap};
use std::{net::IpAddr, ops::Range, vec::Vec};

use super::{Skip, Unreadable, batch::Batch, section::SECOND};

/// Beyond this many bytes, the datagram that has waited longest is given up.
const MAX_MEMORY: usize = 16 << 20;
/// What a datagram costs in the tables, besides its bytes.
const OVERHEAD: usize = 512;
/// Linux waits as long for the rest of a datagram.
const WAIT_FOR_REST: u64 = 30 * SECOND;
const WAIT_FOR_COPIES: u64 = 2 * SECOND;
const MAX_GAPS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(super) source: IpAddr,
    pub(super) destination: IpAddr,
    pub(super) protocol: u8,
    pub(super) id: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub(super) key: Key,
    pub(super) offset: usize,
    pub(super) last: bool,
    pub(super) bytes: &'a [u8],
}

#[derive(Default)]
pub(super) struct Fragments {
    datagrams: HashMap<Key, Assembly>,
    /// The keys by the serial number of their latest fragment.
    order: BTreeMap<u64, Key>,
    serial: u64,
    memory: usize,
    now: u64,
}

#[derive(Default)]
struct Assembly {
    bytes: Vec<u8>,
    /// The parts of `bytes` that have come, sorted, with gaps between them.
    parts: Vec<Range<usize>>,
    len: Option<usize>,
    /// Captured packets that have yet to be counted.
    packets: u32,
    serial: u64,
    time: u64,
    copies: u32,
    /// The size of the first fragment, if it came again after the datagram was whole.
    first_again: Option<usize>,
}

impl Fragments {
    /// The datagram that `piece` completes, and the packets that it stands for. Copies, and
    /// fragments that are given up, are counted in `batch`.
    pub(super) fn add(
        &mut self,
        piece: &Piece<'_>,
        packets: u32,
        time: u64,
        batch: &mut Batch,
    ) -> Option<(Vec<u8>, u32)> {
        (self.now, self.serial) = (time, self.serial + 1);
        let mut assembly = self.remove(&piece.key).unwrap_or_default();
        if assembly.has_expired(time) || !assembly.agrees_with(piece) {
            batch.skip(Unreadable::Fragment.into(), assembly.packets, time);
            assembly = assembly.successor(piece, time);
        }
        let mut whole = None;
        if assembly.add(piece) {
            assembly.packets = assembly.packets.saturating_add(packets);
            if assembly.is_whole() {
                whole = Some((assembly.bytes.clone(), std::mem::take(&mut assembly.packets)));
            }
        } else {
            batch.skip(Skip::Duplicate, packets, time);
        }
        (assembly.serial, assembly.time) = (self.serial, time);
        self.memory += assembly.memory();
        self.order.insert(self.serial, piece.key);
        self.datagrams.insert(piece.key, assembly);
        self.give_up(MAX_MEMORY, batch);
        whole
    }

    pub(super) fn finish(&mut self, batch: &mut Batch) {
        self.give_up(0, batch);
    }

    fn give_up(&mut self, max_memory: usize, batch: &mut Batch) {
        while let Some((_, &key)) = self.order.first_key_value()
            && (self.memory > max_memory || self.datagrams[&key].has_expired(self.now))
            && let Some(assembly) = self.remove(&key)
        {
            batch.skip(Unreadable::Fragment.into(), assembly.packets, self.now);
        }
    }

    fn remove(&mut self, key: &Key) -> Option<Assembly> {
        let assembly = self.datagrams.remove(key)?;
        self.order.remove(&assembly.serial);
        self.memory -= assembly.memory();
        Some(assembly)
    }
}

impl Piece<'_> {
    fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }
}

impl Assembly {
    fn memory(&self) -> usize {
        OVERHEAD + self.bytes.capacity() + self.parts.capacity() * size_of::<Range<usize>>()
    }

    fn is_whole(&self) -> bool {
        matches!(&self.parts[..], [part] if part.start == 0 && Some(part.end) == self.len)
    }

    /// Time runs backwards where files were joined newest first.
    fn has_expired(&self, now: u64) -> bool {
        now.abs_diff(self.time) > if self.is_whole() { WAIT_FOR_COPIES } else { WAIT_FOR_REST }
    }

    /// A fragment that contradicts the others belongs to a new datagram with the same ID.
    fn agrees_with(&self, piece: &Piece<'_>) -> bool {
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
    fn successor(&self, piece: &Piece<'_>, now: u64) -> Self {
        let mut next = Self::default();
        if let Some(len) = self.first_again
            && (self.copies == 1 && len <= piece.offset && !self.has_expired(now))
        {
            next.add(&Piece { offset: 0, last: false, bytes: &self.bytes[..len], ..*piece });
        }
        next
    }

    /// Says whether the piece, which must agree with the others, brings anything new.
    fn add(&mut self, piece: &Piece<'_>) -> bool {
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

//! Puts IP fragments together, in any order and with any number of copies (RFC 791 §3.2).
//!
//! etherparse's pool is not used, because it can neither bound its memory nor tell a mirror port's
//! late copy from the start of a new datagram. For that, a finished datagram is kept for a moment.

mod assembly;

use std::collections::{BTreeMap, HashMap};

use super::{Skip, Unreadable, batch::Batch};
use assembly::Assembly;
pub(crate) use assembly::{Key, Piece};

/// The bytes for datagrams that wait, and for finished ones. Beyond them, the oldest is given up.
const MAX_MEMORY: [usize; 2] = [16 << 20, 4 << 20];

#[derive(Default)]
pub(super) struct Fragments {
    datagrams: HashMap<Key, Assembly>,
    /// Datagrams that wait, and finished ones, which must never push those out.
    queues: [Queue; 2],
    serial: u64,
    now: u64,
}

#[derive(Default)]
struct Queue {
    /// The keys by the serial number of their latest fragment.
    order: BTreeMap<u64, Key>,
    memory: usize,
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
        let queue = &mut self.queues[usize::from(assembly.is_whole())];
        queue.memory += assembly.memory();
        queue.order.insert(self.serial, piece.key);
        self.datagrams.insert(piece.key, assembly);
        self.give_up(MAX_MEMORY, batch);
        whole
    }

    pub(super) fn finish(&mut self, batch: &mut Batch) {
        self.give_up([0; 2], batch);
    }

    fn give_up(&mut self, max_memory: [usize; 2], batch: &mut Batch) {
        for (at, max_memory) in max_memory.into_iter().enumerate() {
            while let Some((_, &key)) = self.queues[at].order.first_key_value()
                && (self.queues[at].memory > max_memory
                    || self.datagrams[&key].has_expired(self.now))
                && let Some(assembly) = self.remove(&key)
            {
                batch.skip(Unreadable::Fragment.into(), assembly.packets, self.now);
            }
        }
    }

    fn remove(&mut self, key: &Key) -> Option<Assembly> {
        let assembly = self.datagrams.remove(key)?;
        let queue = &mut self.queues[usize::from(assembly.is_whole())];
        queue.order.remove(&assembly.serial);
        queue.memory -= assembly.memory();
        Some(assembly)
    }
}

//! The open attempts in the order of their first packets, and an index to find them by.

use std::boxed::Box;
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::net::SocketAddr;

use foldhash::{HashMap, quality::RandomState};
use smallvec::SmallVec;

use super::index::{Index, Recent};
use crate::capture::record::{MOST_PER_ATTEMPT, Path, Record, Serial};

/// What one key takes in the index and in its attempt's list, roughly.
const KEY_SIZE: usize = 80;

/// What attempts are found by. Only a hash is kept, so whoever looks one up compares for itself.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    /// Both addresses and ports, in either order.
    Ports(SocketAddr, SocketAddr),
    /// The client's connection ID. Where that is empty, each ID that it sends to.
    Id(&'a [u8]),
    /// The server, the client's address without its port, and a hash of its program or of the
    /// lengths of its connection IDs. Only attempts with a ClientHello are found so.
    Program(Path, u64),
    /// The server and the client's address, of attempts that got Version Negotiation.
    TurnedDown(Path),
    /// The ports, the client's connection ID and the server's, of an attempt that has ended.
    Connection(Path, &'a [u8], &'a [u8]),
    /// The ports of an attempt that had to go before its end.
    Evicted(Path),
}

struct Slot {
    record: Record,
    /// The first is that of its first ports.
    keys: SmallVec<[u64; 6]>,
    size: usize,
}

#[derive(Default)]
pub(crate) struct Table {
    slots: HashMap<Serial, Box<Slot>>,
    order: BTreeSet<Serial>,
    index: Index,
    /// Attempts that have ended: by their ports if they had a first flight, else by connection.
    ended: Recent,
    hasher: RandomState,
    size: usize,
}

impl Table {
    /// About how much memory all attempts take.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (Serial, &Record)> {
        self.order.iter().map(|&serial| (serial, &self[serial]))
    }

    /// The attempts under a key that began no later than `serial`, newest first.
    pub(crate) fn until(&self, key: Key<'_>, serial: Serial) -> impl Iterator<Item = Serial> {
        self.split(key, serial).0.iter().rev().copied()
    }

    /// Those that began after `serial`, oldest first.
    pub(crate) fn after(&self, key: Key<'_>, serial: Serial) -> impl Iterator<Item = Serial> {
        self.split(key, serial).1.iter().copied()
    }

    /// Whether a first flight has lately been seen between these ports.
    pub(crate) fn has_had_a_flight(&self, ports: Key<'_>) -> bool {
        self.until(ports, Serial::MAX)
            .take(MOST_PER_ATTEMPT)
            .any(|serial| self[serial].chosen().is_some())
            || self.has_ended(ports)
    }

    pub(crate) fn has_ended(&self, key: Key<'_>) -> bool {
        self.ended.contains(self.hash(key))
    }

    pub(crate) fn insert(&mut self, serial: Serial, record: Record) {
        let Path { client, server } = record.path();
        let mut keys = SmallVec::new();
        keys.extend([Key::Ports(client, server), Key::Id(record.id())].map(|key| self.hash(key)));
        keys.iter().for_each(|&hash| _ = self.index.insert(hash, serial));
        let size = record.size() + keys.len() * KEY_SIZE;
        self.size += size;
        self.slots.insert(serial, Box::new(Slot { record, keys, size }));
        self.order.insert(serial);
        self.file_hello(serial);
    }

    /// Lets an attempt be found as a restart, once its ClientHello is whole.
    fn file_hello(&mut self, serial: Serial) {
        let (path, hello) = (self[serial].path(), self[serial].hello());
        if let Some(program) = hello.map(|hello| hello.traits.program) {
            self.file_under(serial, Key::Program(path, self[serial].id_lengths()));
            self.file_under(serial, Key::Program(path, program));
        }
    }

    /// Lets an attempt be found by one more key.
    pub(crate) fn file_under(&mut self, serial: Serial, key: Key<'_>) {
        let hash = self.hash(key);
        if let Some(slot) = self.slots.get_mut(&serial)
            && slot.keys.len() < 2 * MOST_PER_ATTEMPT
            && self.index.insert(hash, serial)
        {
            slot.keys.push(hash);
        }
    }

    pub(crate) fn update<T>(&mut self, serial: Serial, change: impl FnOnce(&mut Record) -> T) -> T {
        let slot = self.slots.get_mut(&serial).expect("a serial comes from this table");
        let had_hello = slot.record.hello().is_some();
        let result = change(&mut slot.record);
        self.size -= slot.size;
        slot.size = slot.record.size() + slot.keys.len() * KEY_SIZE;
        self.size += slot.size;
        if !had_hello && slot.record.hello().is_some() {
            self.file_hello(serial);
        }
        result
    }

    /// Removes an attempt of which more may come.
    pub(crate) fn evict(&mut self, serial: Serial) {
        self.ended.insert(self.hash(Key::Evicted(self[serial].path())));
        self.remove(serial);
    }

    pub(crate) fn remove(&mut self, serial: Serial) {
        let Some(slot) = self.slots.remove(&serial) else { return };
        let Slot { record, keys, size } = &*slot;
        keys.iter().for_each(|&hash| self.index.remove(hash, serial));
        self.order.remove(&serial);
        self.size -= size;
        if record.chosen().is_some() {
            return self.ended.insert(keys[0]);
        }
        for reply in &record.replies {
            let connection = Key::Connection(record.path(), &record.client_id, &reply.scid);
            self.ended.insert(self.hash(connection));
        }
    }

    fn split(&self, key: Key<'_>, serial: Serial) -> (&[Serial], &[Serial]) {
        let serials = self.index.get(self.hash(key));
        serials.split_at(serials.partition_point(|&other| other <= serial))
    }

    fn hash(&self, key: Key<'_>) -> u64 {
        let (hasher, kind) = (&self.hasher, core::mem::discriminant(&key));
        let host = |path: Path| (path.client.ip(), path.server);
        match key {
            Key::Ports(a, b) => hasher.hash_one((kind, a.min(b), a.max(b))),
            Key::Id(id) => hasher.hash_one((kind, id)),
            Key::Program(path, program) => hasher.hash_one((kind, host(path), program)),
            Key::TurnedDown(path) => hasher.hash_one((kind, host(path))),
            Key::Connection(path, client, server) => hasher.hash_one((kind, path, client, server)),
            Key::Evicted(path) => hasher.hash_one((kind, path)),
        }
    }
}

impl core::ops::Index<Serial> for Table {
    type Output = Record;

    fn index(&self, serial: Serial) -> &Record {
        &self.slots[&serial].record
    }
}

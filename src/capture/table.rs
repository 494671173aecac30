//! The open attempts in the order of their first packets, and an index to find them by.

use std::boxed::Box;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::vec::Vec;

use super::index::{Index, Recent};
use super::record::{MOST, Path, Record};
use crate::Version;

/// What one key takes in the index and in its attempt's list, roughly.
const KEY_SIZE: usize = 80;

/// An attempt's place: the number of its first packet among all that were sorted.
pub(super) type Place = u64;

/// What attempts are found by. Only a hash is kept, so whoever looks one up compares for itself.
#[derive(Clone, Copy)]
pub(super) enum Key<'a> {
    /// Both addresses and ports, in either order.
    Ports(SocketAddr, SocketAddr),
    /// The client's connection ID. Where that is empty, each ID that it sends to.
    Id(&'a [u8]),
    /// The server, and the client's address without its port, of attempts that may be restarts.
    Host(Path),
    /// The same, among the attempts that got Version Negotiation.
    TurnedDown(Path),
    /// The ports, the client's connection ID and the server's, of an attempt that has ended.
    Connection(Path, &'a [u8], &'a [u8]),
}

struct Slot {
    record: Record,
    /// The first is that of its first ports.
    keys: Vec<u64>,
    size: usize,
}

#[derive(Default)]
pub(super) struct Table {
    slots: BTreeMap<Place, Box<Slot>>,
    index: Index,
    /// Attempts that have ended: by their ports if they had a first flight, else by connection.
    ended: Recent,
    hasher: RandomState,
    size: usize,
}

impl Table {
    /// About how much memory all attempts take.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = (Place, &Record)> {
        self.slots.iter().map(|(&place, slot)| (place, &slot.record))
    }

    /// The attempts under a key that began no later than `place`, newest first.
    pub(super) fn until(&self, key: Key<'_>, place: Place) -> impl Iterator<Item = Place> {
        self.split(key, place).0.iter().rev().copied()
    }

    /// Those that began after `place`, oldest first.
    pub(super) fn after(&self, key: Key<'_>, place: Place) -> impl Iterator<Item = Place> {
        self.split(key, place).1.iter().copied()
    }

    /// Whether a first flight has lately been seen between these ports.
    pub(super) fn has_had_a_flight(&self, ports: Key<'_>) -> bool {
        self.until(ports, Place::MAX).take(MOST).any(|place| self[place].chosen().is_some())
            || self.has_ended(ports)
    }

    pub(super) fn has_ended(&self, key: Key<'_>) -> bool {
        self.ended.contains(self.hash(key))
    }

    pub(super) fn insert(&mut self, place: Place, record: Record) {
        let Path { client, server } = record.path();
        let id =
            if record.client_id.is_empty() { &record.flights[0].dcid } else { &record.client_id };
        let may_be_restart = record.chosen().is_some_and(Version::is_usable);
        let host = may_be_restart.then_some(Key::Host(record.path()));
        let keys = [Key::Ports(client, server), Key::Id(id)].into_iter().chain(host);
        let keys: Vec<_> = keys.map(|key| self.hash(key)).collect();
        keys.iter().for_each(|&hash| _ = self.index.insert(hash, place));
        let size = record.size() + keys.len() * KEY_SIZE;
        self.size += size;
        self.slots.insert(place, Box::new(Slot { record, keys, size }));
    }

    /// Lets an attempt be found by one more key.
    pub(super) fn file_under(&mut self, place: Place, key: Key<'_>) {
        let hash = self.hash(key);
        if let Some(slot) = self.slots.get_mut(&place)
            && slot.keys.len() < 2 * MOST
            && self.index.insert(hash, place)
        {
            slot.keys.push(hash);
        }
    }

    pub(super) fn update<T>(&mut self, place: Place, change: impl FnOnce(&mut Record) -> T) -> T {
        let slot = self.slots.get_mut(&place).expect("a place comes from this table");
        let result = change(&mut slot.record);
        self.size -= slot.size;
        slot.size = slot.record.size() + slot.keys.len() * KEY_SIZE;
        self.size += slot.size;
        result
    }

    pub(super) fn remove(&mut self, place: Place) {
        let Some(slot) = self.slots.remove(&place) else { return };
        let Slot { record, keys, size } = &*slot;
        keys.iter().for_each(|&hash| self.index.remove(hash, place));
        self.size -= size;
        if record.chosen().is_some() {
            return self.ended.insert(keys[0]);
        }
        for reply in &record.replies {
            let connection = Key::Connection(record.path(), &record.client_id, &reply.scid);
            self.ended.insert(self.hash(connection));
        }
    }

    fn split(&self, key: Key<'_>, place: Place) -> (&[Place], &[Place]) {
        let places = self.index.get(self.hash(key));
        places.split_at(places.partition_point(|&other| other <= place))
    }

    /// An address would hash as many small fields, each with a call of its own.
    fn hash(&self, key: Key<'_>) -> u64 {
        let (kind, one, port, other) = match key {
            Key::Id(id) => return self.hasher.hash_one(id),
            Key::Connection(Path { client, server }, client_id, server_id) => {
                return self.hasher.hash_one((client, server, client_id, server_id));
            }
            Key::Ports(a, b) if (a.port(), a.ip()) < (b.port(), b.ip()) => (0, a, a.port(), b),
            Key::Ports(a, b) => (0, b, b.port(), a),
            Key::Host(Path { client, server }) => (1, client, 0, server),
            Key::TurnedDown(Path { client, server }) => (2, client, 0, server),
        };
        let small = kind << 32 | u64::from(port) << 16 | u64::from(other.port());
        match (one.ip(), other.ip()) {
            (IpAddr::V4(a), IpAddr::V4(b)) => {
                let both = u64::from(a.to_bits()) << 32 | u64::from(b.to_bits());
                self.hasher.hash_one(u128::from(small) << 64 | u128::from(both))
            }
            addresses => self.hasher.hash_one((small, addresses)),
        }
    }
}

impl core::ops::Index<Place> for Table {
    type Output = Record;

    fn index(&self, place: Place) -> &Record {
        &self.slots[&place].record
    }
}

//! The attempts that are still open, oldest first, within a fixed budget of memory.

use std::boxed::Box;
use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::iter::successors;
use std::net::{IpAddr, SocketAddr};

use super::track::Track;
use crate::PacketType;

const BUDGET: usize = 20 << 20;
/// Seconds of silence after which an attempt is reported, with and without a server's handshake.
const SETTLED: u64 = 30;
const UNSETTLED: u64 = 120;
/// How many attempts with the same addresses and Source Connection ID a packet is tried on.
const DEPTH: usize = 16;

/// An attempt's place among all that were ever queued.
pub(super) type Place = u64;

pub(super) struct Entry {
    pub(super) track: Track,
    /// When its last packet came, in seconds.
    pub(super) seen: u64,
    /// Its restart, and whether it is a restart itself.
    pub(super) restart: Option<Place>,
    pub(super) restarted: bool,
    key: u64,
    /// The entry before it with the same key.
    older: Option<Place>,
    size: usize,
}

#[derive(Default)]
pub(super) struct Queue {
    entries: VecDeque<Box<Entry>>,
    first: Place,
    newest: HashMap<u64, Place>,
    hasher: RandomState,
    size: usize,
    /// The latest time stamp so far, in seconds.
    pub(super) now: u64,
}

impl Queue {
    pub(super) fn get(&self, place: Place) -> Option<&Entry> {
        self.entries.get(place.checked_sub(self.first)? as usize).map(|entry| &**entry)
    }

    pub(super) fn get_mut(&mut self, place: Place) -> Option<&mut Entry> {
        self.entries.get_mut(place.checked_sub(self.first)? as usize).map(|entry| &mut **entry)
    }

    /// Among the attempts between these addresses in which the client has this ID, the newest of
    /// those that `fit` best. `None` does not fit at all, and `true` fits better than `false`.
    pub(super) fn find(
        &self,
        ends: (SocketAddr, SocketAddr),
        scid: &[u8],
        fit: impl Fn(&Track) -> Option<bool>,
    ) -> Option<(Place, bool)> {
        let entry = |place: Option<Place>| Some((place?, self.get(place?)?));
        let newest = entry(self.newest.get(&self.key(ends, scid)).copied());
        let mut fallback = None;
        for (place, Entry { track, .. }) in successors(newest, |(_, e)| entry(e.older)).take(DEPTH)
        {
            if (track.client, track.server) == ends && *track.scid == *scid {
                match fit(track) {
                    Some(true) => return Some((place, true)),
                    Some(false) => fallback = fallback.or(Some((place, false))),
                    None => {}
                }
            }
        }
        fallback
    }

    /// An address hashes as many small fields, and each is a call. `find` compares them all.
    fn key(&self, (client, server): (SocketAddr, SocketAddr), scid: &[u8]) -> u64 {
        let bits = |address: SocketAddr| match address.ip() {
            IpAddr::V4(ip) => ip.to_bits().into(),
            IpAddr::V6(ip) => ip.to_bits(),
        };
        let ports = u128::from(client.port()) << 16 | u128::from(server.port());
        self.hasher.hash_one(([bits(client), bits(server), ports], scid))
    }

    pub(super) fn push(&mut self, track: Track) -> Place {
        let place = self.first + self.entries.len() as Place;
        let key = self.key((track.client, track.server), &track.scid);
        let (older, size, seen) = (self.newest.insert(key, place), track.size(), self.now);
        self.size += size;
        let entry = Entry { track, seen, restart: None, restarted: false, key, older, size };
        self.entries.push_back(Box::new(entry));
        place
    }

    /// Lets a queued attempt read a packet.
    pub(super) fn update<T>(&mut self, place: Place, read: impl FnOnce(&mut Track) -> T) -> T {
        let entry = &mut self.entries[(place - self.first) as usize];
        let result = read(&mut entry.track);
        let before = core::mem::replace(&mut entry.size, entry.track.size());
        self.size = self.size - before + entry.size;
        entry.seen = self.now;
        result
    }

    /// The oldest attempt, if nothing more is to be expected of it or its memory is needed.
    pub(super) fn pop(&mut self, ended: bool) -> Option<(Place, Box<Entry>)> {
        let oldest = self.entries.front()?;
        let settled = || {
            !oldest.track.certain
                || oldest.restart.is_some()
                || oldest.track.replies().any(|(_, kind)| kind == PacketType::Handshake)
        };
        let silence = self.now - oldest.seen;
        if !(ended || self.size > BUDGET || silence > UNSETTLED || silence > SETTLED && settled()) {
            return None;
        }
        let (place, entry) = (self.first, self.entries.pop_front()?);
        if self.newest.get(&entry.key) == Some(&place) {
            self.newest.remove(&entry.key);
        }
        self.size -= entry.size;
        self.first += 1;
        Some((place, entry))
    }
}

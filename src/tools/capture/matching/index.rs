//! From hashes to the serials of attempts, in order. Nearly every hash has just one.

use core::hash::{BuildHasherDefault, Hasher};
use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};
use std::vec::Vec;

use crate::capture::record::Serial;

#[derive(Default)]
pub(super) struct Index(HashMap<u64, Serials, BuildHasherDefault<Unchanged>>);

enum Serials {
    One(Serial),
    Many(Vec<Serial>),
}

impl Index {
    pub(super) fn get(&self, hash: u64) -> &[Serial] {
        match self.0.get(&hash) {
            None => &[],
            Some(Serials::One(serial)) => core::slice::from_ref(serial),
            Some(Serials::Many(serials)) => serials,
        }
    }

    /// Says whether the serial is new under this hash.
    pub(super) fn insert(&mut self, hash: u64, serial: Serial) -> bool {
        let known = match self.0.entry(hash) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(free) => {
                free.insert(Serials::One(serial));
                return true;
            }
        };
        match known {
            Serials::One(only) if *only == serial => false,
            Serials::One(other) => {
                *known = Serials::Many([serial.min(*other), serial.max(*other)].into());
                true
            }
            Serials::Many(serials) => {
                serials.binary_search(&serial).map_err(|at| serials.insert(at, serial)).is_err()
            }
        }
    }

    /// Takes out a serial that has been inserted.
    pub(super) fn remove(&mut self, hash: u64, serial: Serial) {
        let Entry::Occupied(mut known) = self.0.entry(hash) else { return };
        match known.get_mut() {
            Serials::Many(serials) if serials.len() > 1 => {
                _ = serials.binary_search(&serial).map(|at| serials.remove(at));
                serials.shrink_to(serials.len().next_power_of_two() * 2);
            }
            _ => drop(known.remove()),
        }
    }
}

/// The latest hashes, at least [`Self::KEPT`] of them.
#[derive(Default)]
pub(super) struct Recent([HashSet<u64, BuildHasherDefault<Unchanged>>; 2]);

impl Recent {
    const KEPT: usize = 50_000;

    pub(super) fn contains(&self, hash: u64) -> bool {
        self.0.iter().any(|generation| generation.contains(&hash))
    }

    pub(super) fn insert(&mut self, hash: u64) {
        if self.0[0].len() == Self::KEPT {
            self.0.swap(0, 1);
            self.0[0].clear();
        }
        self.0[0].insert(hash);
    }
}

/// The keys have been through a keyed hash already.
#[derive(Default)]
struct Unchanged(u64);

impl Hasher for Unchanged {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().map_or(0, |&word| u64::from_ne_bytes(word));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

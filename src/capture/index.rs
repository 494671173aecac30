//! From hashes to the places of attempts, in order. Nearly every hash has just one.

use core::hash::{BuildHasherDefault, Hasher};
use std::collections::HashSet;
use std::collections::hash_map::{Entry, HashMap};
use std::vec::Vec;

use super::table::Place;

#[derive(Default)]
pub(super) struct Index(HashMap<u64, Places, BuildHasherDefault<Unchanged>>);

enum Places {
    One(Place),
    Many(Vec<Place>),
}

impl Index {
    pub(super) fn get(&self, hash: u64) -> &[Place] {
        match self.0.get(&hash) {
            None => &[],
            Some(Places::One(place)) => core::slice::from_ref(place),
            Some(Places::Many(places)) => places,
        }
    }

    /// Says whether the place is new under this hash.
    pub(super) fn insert(&mut self, hash: u64, place: Place) -> bool {
        let known = match self.0.entry(hash) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(free) => {
                free.insert(Places::One(place));
                return true;
            }
        };
        match known {
            Places::One(only) if *only == place => false,
            Places::One(other) => {
                *known = Places::Many([place.min(*other), place.max(*other)].into());
                true
            }
            Places::Many(places) => {
                places.binary_search(&place).map_err(|at| places.insert(at, place)).is_err()
            }
        }
    }

    /// Takes out a place that has been inserted.
    pub(super) fn remove(&mut self, hash: u64, place: Place) {
        let Entry::Occupied(mut known) = self.0.entry(hash) else { return };
        match known.get_mut() {
            Places::Many(places) if places.len() > 1 => {
                _ = places.binary_search(&place).map(|at| places.remove(at));
                places.shrink_to(places.len().next_power_of_two() * 2);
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

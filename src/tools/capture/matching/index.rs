//! From hashes to the serials of attempts, in order. Nearly every hash has just one.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::capture::record::Serial;

#[derive(Default)]
pub(super) struct Index(HashMap<u64, SmallVec<[Serial; 2]>>);

impl Index {
    pub(super) fn get(&self, hash: u64) -> &[Serial] {
        self.0.get(&hash).map_or(&[], |serials| serials)
    }

    /// Says whether the serial is new under this hash.
    pub(super) fn insert(&mut self, hash: u64, serial: Serial) -> bool {
        let serials = self.0.entry(hash).or_default();
        serials.binary_search(&serial).map_err(|at| serials.insert(at, serial)).is_err()
    }

    /// Takes out a serial that has been inserted.
    pub(super) fn remove(&mut self, hash: u64, serial: Serial) {
        let Entry::Occupied(mut known) = self.0.entry(hash) else { return };
        let serials = known.get_mut();
        _ = serials.binary_search(&serial).map(|at| serials.remove(at));
        if serials.is_empty() {
            known.remove();
        } else if serials.capacity() > 4 * serials.len() {
            serials.shrink_to_fit();
        }
    }
}

/// The latest hashes, at least [`Self::KEPT`] of them.
#[derive(Default)]
pub(super) struct Recent([HashSet<u64>; 2]);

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

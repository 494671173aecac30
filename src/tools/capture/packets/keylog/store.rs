//! Secrets in the order in which they were logged. Each takes under 100 bytes, and its line 162.

use std::hash::BuildHasher;
use std::vec::Vec;

use foldhash::{HashMap, quality::RandomState};

use super::lines::Entry;
use crate::flight::Side;

/// The most secrets under one random. A client may keep its random when it restarts.
const MOST_PER_OWNER: usize = 32;
/// A search passes over at most this many secrets for each that it may try.
const STRIDE: usize = 8;

/// The connection that a secret belongs to: a hash of its client random.
pub(crate) type Owner = u64;

#[derive(Clone, Default)]
pub(super) struct Store {
    secrets: Vec<Secret>,
    /// Where each owner's latest secret is.
    by_owner: HashMap<Owner, u32>,
    /// For an outer hello's random, where its inner hello's secrets are to be expected.
    hints: HashMap<Owner, usize>,
    /// Where the secret is that last opened a packet.
    cursor: usize,
}

#[derive(Clone)]
struct Secret {
    owner: Owner,
    /// Where the owner's secret before this one is, or else past the end.
    previous: u32,
    bytes: [u8; 48],
    len: u8,
    sender: Side,
    /// Whether it has opened a packet.
    claimed: bool,
}

impl Secret {
    fn get(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }
}

impl Store {
    pub(super) fn len(&self) -> usize {
        self.secrets.len()
    }

    pub(super) fn insert(&mut self, hasher: &RandomState, entry: Entry<'_>) {
        match entry {
            Entry::Outer { random } => {
                let next = self.len();
                self.hints.entry(hasher.hash_one(random)).or_insert(next);
            }
            Entry::Secret { random, sender, secret } => {
                let owner = hasher.hash_one(random);
                let known = self.of(owner).map(|at| &self.secrets[at]);
                let mut known = known.enumerate();
                let is_same = |old: &Secret| (old.sender, old.get()) == (sender, secret);
                if known.any(|(count, old)| is_same(old) || count + 1 == MOST_PER_OWNER) {
                    return;
                }
                drop(known);
                let (mut bytes, len) = ([0; 48], secret.len() as u8);
                bytes[..secret.len()].copy_from_slice(secret);
                let previous = self.by_owner.insert(owner, self.len() as u32).unwrap_or(u32::MAX);
                self.secrets.push(Secret { owner, previous, bytes, len, sender, claimed: false });
            }
        }
    }

    pub(super) fn try_own(
        &mut self,
        owner: Owner,
        sender: Side,
        mut opens: impl FnMut(&[u8]) -> bool,
    ) -> Option<bool> {
        let own = self.of(owner).filter(|&at| self.secrets[at].sender == sender);
        let mut own = own.peekable();
        own.peek()?;
        let found = own.find(|&at| opens(self.secrets[at].get()));
        drop(own);
        Some(found.map(|at| self.claim(at)).is_some())
    }

    /// Tries up to `most` unclaimed secrets. A key log is written as handshakes happen, so the
    /// search spreads out from the last one that was used. It wraps around, to the newest.
    pub(super) fn search(
        &mut self,
        outer: Option<Owner>,
        most: usize,
        mut opens: impl FnMut(&[u8]) -> bool,
    ) -> Option<Owner> {
        let hint = outer.and_then(|outer| self.hints.get(&outer).copied());
        let (len, centre) = (self.len(), hint.unwrap_or(self.cursor));
        let outwards = (0..len.min(STRIDE * most)).map(|step| match step % 2 {
            0 => (centre + step / 2) % len,
            _ => (centre + len - step.div_ceil(2)) % len,
        });
        let is_free = |secret: &Secret| secret.sender == Side::Server && !secret.claimed;
        let mut free = outwards.filter(|&at| is_free(&self.secrets[at])).take(most);
        let found = free.find(|&at| opens(self.secrets[at].get()))?;
        Some(self.claim(found))
    }

    /// Where an owner's secrets are.
    fn of(&self, owner: Owner) -> impl Iterator<Item = usize> {
        let previous = |&at: &usize| Some(self.secrets[at].previous as usize).filter(|&it| it < at);
        core::iter::successors(self.by_owner.get(&owner).map(|&at| at as usize), previous)
    }

    fn claim(&mut self, at: usize) -> Owner {
        (self.cursor, self.secrets[at].claimed) = (at, true);
        self.secrets[at].owner
    }
}

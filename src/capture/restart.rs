//! Links an attempt that got Version Negotiation to the client's restart.
//!
//! A restart is a new connection, so nothing on the wire has to tie the two together. It comes
//! from the same host, after the packet and within [`WINDOW`], in another version and for the same
//! server name. Beyond that it takes one kind of [`Evidence`].

use core::cmp::Reverse;
use std::vec::Vec;

use super::clock::{MILLISECOND, SECOND};
use super::record::{OVERHEAD, Record};
use super::table::{Key, Place, Table};
use super::verdict;
use crate::{Dialect, Version, find_information};

pub(super) const WINDOW: u64 = 10 * SECOND;
/// How far a restart with the same IDs may be recorded ahead of the packet that caused it.
const REORDERING: u64 = 100 * MILLISECOND;
/// How many later attempts under one key are considered, and how many earlier ones.
const AHEAD: usize = 256;
const BEHIND: usize = 16;

/// What a restart knows of the attempt before it.
pub(super) struct Earlier {
    pub(super) id: u64,
    pub(super) chosen: Option<Version>,
    pub(super) available: Vec<Version>,
    pub(super) offered: Vec<Vec<Version>>,
}

impl Earlier {
    pub(super) fn size(&self) -> usize {
        let lists = self.offered.iter().chain([&self.available]);
        size_of::<Self>() + lists.map(|list| 2 * OVERHEAD + 4 * list.len()).sum::<usize>()
    }
}

/// Why an attempt is taken for a restart, the weakest reason first. The first three also take a
/// packet that a client would act on, and that lists the new version.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// Its connection IDs are as long as the earlier ones, as when one program chooses both.
    SameBuild,
    /// Its version is the first of its Available Versions that the packet lists.
    BestVersion,
    SamePort,
    /// It keeps a connection ID, which no other connection would have.
    SameId,
    SameIdAndPort,
}

/// The restart of the attempt at `place`.
pub(super) fn successor(table: &Table, place: Place) -> Option<Place> {
    let old = &table[place];
    if old.followed || old.offers().next().is_none() {
        return None;
    }
    let path = old.path();
    let keys = [Key::Ports(path.client, path.server), Key::Id(&old.client_id), Key::Host(path)];
    let near =
        |key| table.after(key, place).take(AHEAD).chain(table.until(key, place).take(BEHIND));
    let mut found: Vec<_> = (keys.into_iter().flat_map(near))
        .filter_map(|at| Some((Reverse(evidence(old, &table[at])?), table[at].first, at)))
        .collect();
    found.sort_unstable();
    found.dedup();
    // Another attempt may have a better claim on it.
    let is_free = |ours, at| claims(table, at).all(|(theirs, _)| theirs <= ours);
    found.into_iter().take(BEHIND).find(|&(Reverse(ours), _, at)| is_free(ours, at)).map(|it| it.2)
}

/// The open attempt that the one at `place` is the restart of.
pub(super) fn predecessor(table: &Table, place: Place) -> Option<Place> {
    let (_, old) = claims(table, place).max_by_key(|&(evidence, at)| (evidence, Reverse(at)))?;
    (successor(table, old) == Some(place)).then_some(old)
}

fn claims(table: &Table, place: Place) -> impl Iterator<Item = (Evidence, Place)> {
    let new = &table[place];
    let key = Key::TurnedDown(new.path());
    let near = table.until(key, place).take(AHEAD).chain(table.after(key, place).take(BEHIND));
    near.filter_map(move |at| Some((evidence(&table[at], new)?, at)))
}

fn evidence(old: &Record, new: &Record) -> Option<Evidence> {
    let (from, to, version) = (old.path(), new.path(), new.chosen()?);
    let same_host = (from.server, from.client.ip()) == (to.server, to.client.ip());
    let free = !old.followed && new.earlier.is_none() && new.progress.printed.is_none();
    if !(free && same_host && new.certain) || old.chosen() == Some(version) {
        return None;
    }
    let same_port = old.paths.contains(&to);
    let (old_dcid, new_dcid) = (&old.flights[0].dcid, &new.flights[0].dcid);
    let same_id = *old_dcid == *new_dcid && !old_dcid.is_empty()
        || old.client_id == new.client_id && old.client_id.len() >= if same_port { 1 } else { 4 };
    let in_time = |time: u64, slack: u64| {
        time <= new.first.time.saturating_add(slack)
            && new.first.time.saturating_sub(time) <= WINDOW
    };
    if same_id && old.offers().any(|(at, _)| in_time(at.time, REORDERING)) {
        return Some(if same_port { Evidence::SameIdAndPort } else { Evidence::SameId });
    }

    if let (Some(before), Some(hello)) = (old.hello(), new.hello())
        && before.server_name != hello.server_name
    {
        return None;
    }
    let (_, list) = (old.offers())
        .filter(|(at, list)| *at < new.first && in_time(at.time, 0) && list.contains(&version))
        .find(|&(at, list)| verdict::would_react(old, at, list))?;
    if same_port {
        return Some(Evidence::SamePort);
    }
    let found = find_information(new.hello()?.block().unwrap_or_default(), Dialect::Both);
    let available = found.iter().flatten().flat_map(|found| found.information.available.iter());
    match available.filter(|it| it.is_usable()).find(|it| list.contains(it)) {
        Some(best) if best != version => {
            let lengths = |it: &Record| (it.flights[0].dcid.len(), it.client_id.len());
            (lengths(old) == lengths(new)).then_some(Evidence::SameBuild)
        }
        _ => Some(Evidence::BestVersion),
    }
}

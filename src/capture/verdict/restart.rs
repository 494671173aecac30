//! Links an attempt that got Version Negotiation to the client's restart.
//!
//! A restart is a new connection, so nothing on the wire has to tie the two together. It comes
//! from the same host, after the packet and within [`RESTART_WINDOW`], in another version and for the same
//! server name. Beyond that it takes one kind of [`Evidence`].
//!
//! The two directions may be recorded a little out of step, so a restart can seem to overtake the
//! packet. The less else ties it to the earlier attempt, the less of that is believed.

use core::cmp::Reverse;
use std::vec::Vec;

use super::replay::would_react;
use crate::capture::matching::{Key, Table};
use crate::capture::record::{MILLISECOND, RESTART_WINDOW, Record, Serial, Stamp};
use crate::{Dialect, Version, find_information};

/// How far a restart may be recorded ahead of the packet that caused it, with an ID of the earlier
/// attempt and without.
const LEAD_WITH_ID: u64 = 100 * MILLISECOND;
const LEAD: u64 = 20 * MILLISECOND;
/// How many attempts under one key are considered on the side where the other is to be expected,
/// and how many on the other side or as the best among them.
const MANY: usize = 256;
const FEW: usize = 16;

/// Why an attempt is taken for a restart, the weakest reason first. The first four also take a
/// packet that a client would act on, and that lists the new version.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// It has one of the next three, but is recorded between the first flight and the packet.
    Early,
    /// Its connection IDs are as long as the earlier ones, as when one program chooses both.
    SameBuild,
    /// Its version is the first of its Available Versions that the packet lists.
    BestVersion,
    SamePort,
    /// It keeps a connection ID, which no other connection would have.
    SameId,
    SameIdAndPort,
}

/// The restart of the attempt at `serial`.
pub(crate) fn successor(table: &Table, serial: Serial) -> Option<Serial> {
    let old = &table[serial];
    if !old.may_be_followed() {
        return None;
    }
    let path = old.path();
    let keys = [Key::Ports(path.client, path.server), Key::Id(&old.client_id), Key::Host(path)];
    let likeliest = |key| {
        let near = table.after(key, serial).take(MANY).chain(table.until(key, serial).take(FEW));
        near.filter_map(|at| Some((Reverse(evidence(old, &table[at])?), table[at].first, at)))
            .take(FEW)
    };
    let mut found: Vec<_> = keys.into_iter().flat_map(likeliest).collect();
    found.sort_unstable();
    found.dedup();
    // Another attempt may have a better claim on it.
    let is_free = |ours, at| claims(table, at).all(|(theirs, _)| theirs <= ours);
    found.into_iter().take(FEW).find(|&(Reverse(ours), _, at)| is_free(ours, at)).map(|it| it.2)
}

/// The open attempt that the one at `serial` is the restart of.
pub(crate) fn predecessor(table: &Table, serial: Serial) -> Option<Serial> {
    table[serial].first_version().filter(|version| version.is_usable())?;
    let (_, old) = claims(table, serial).max_by_key(|&(evidence, at)| (evidence, Reverse(at)))?;
    (successor(table, old) == Some(serial)).then_some(old)
}

fn claims(table: &Table, serial: Serial) -> impl Iterator<Item = (Evidence, Serial)> {
    let new = &table[serial];
    let key = Key::TurnedDown(new.path());
    let near = table.until(key, serial).take(MANY).chain(table.after(key, serial).take(FEW));
    near.filter_map(move |at| Some((evidence(&table[at], new)?, at)))
}

fn evidence(old: &Record, new: &Record) -> Option<Evidence> {
    let version = new.first_version().filter(|it| it.is_usable() && could_follow(old, new))?;
    let same_port = old.paths.contains(&new.path());
    let in_time = |at: Stamp| at < new.first && new.first.time - at.time <= RESTART_WINDOW;
    // The packet may be recorded late, but not after the whole restart.
    let overtaken = |at: Stamp, lead| {
        let during = new.replies.is_empty() || at.time <= new.last;
        at.time.abs_diff(new.first.time) <= lead && during && old.chosen().is_some()
    };
    if keeps_id(old, new, same_port)
        && old.offers().any(|(at, _)| in_time(at) || overtaken(at, LEAD_WITH_ID))
    {
        return Some(if same_port { Evidence::SameIdAndPort } else { Evidence::SameId });
    }

    let (at, list) = (old.offers())
        .filter(|&(at, _)| in_time(at) || old.first < new.first && overtaken(at, LEAD))
        .find(|&(at, list)| list.contains(&version) && would_react(old, at, list))?;
    let evidence = likeness(old, new, version, list)?;
    Some(if in_time(at) { evidence } else { Evidence::Early })
}

/// What speaks for an attempt with new IDs, whose `version` was offered in `list`.
fn likeness(old: &Record, new: &Record, version: Version, list: &[Version]) -> Option<Evidence> {
    let same_build = old.client_id.len() == new.client_id.len()
        && (new.chosen().is_none() || old.flights[0].dcid.len() == new.flights[0].dcid.len());
    // Without the first flight, nothing else shows that the packet was for this client.
    if old.chosen().is_none() && !same_build {
        return None;
    }
    if old.paths.contains(&new.path()) {
        return Some(Evidence::SamePort);
    }
    let found = find_information(new.hello()?.parameters().unwrap_or_default(), Dialect::Both);
    let available = found.iter().flatten().flat_map(|found| found.information.available.iter());
    match available.filter(|it| it.is_usable()).find(|it| list.contains(it)) {
        Some(best) if best != version => same_build.then_some(Evidence::SameBuild),
        _ => Some(Evidence::BestVersion),
    }
}

/// What holds of every restart, whatever the evidence.
fn could_follow(old: &Record, new: &Record) -> bool {
    let host = |record: &Record| (record.path().server, record.path().client.ip());
    let hellos = old.hello().zip(new.hello());
    (old.may_be_followed()
        && new.certain
        && new.earlier.is_none()
        && new.progress.printed.is_none())
        && host(old) == host(new)
        && old.chosen() != new.first_version()
        && hellos.is_none_or(|(before, after)| before.server_name == after.server_name)
}

fn keeps_id(old: &Record, new: &Record, same_port: bool) -> bool {
    // A short ID may come twice by chance among a host's many ports.
    let least = if same_port { 1 } else { 4 };
    let same = |a: &[u8], b: &[u8]| a == b && a.len() >= least;
    same(&old.flights[0].dcid, &new.flights[0].dcid) || same(&old.client_id, &new.client_id)
}

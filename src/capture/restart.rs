//! Links an attempt that got Version Negotiation to the client's restart.
//!
//! A restart is a new connection, so nothing on the wire ties the two together. The same port is
//! taken as proof. From another port, the attempt has to be just what that client would send next.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use super::queue::{Entry, Place, Queue};
use super::track::Track;
use crate::{Dialect, Version, find_information};

/// Seconds within which an attempt from another port may be a restart.
const SOON: u64 = 10;
/// How many of one host's waiting attempts are considered.
const CANDIDATES: usize = 64;

/// The attempts that got Version Negotiation, by the server's address and the client's.
#[derive(Default)]
pub(super) struct Restarts {
    by_port: BTreeSet<(SocketAddr, SocketAddr, Place)>,
    by_host: BTreeSet<(SocketAddr, IpAddr, Place)>,
}

impl Restarts {
    pub(super) fn expect(&mut self, place: Place, track: &Track) {
        self.by_port.insert((track.server, track.client, place));
        self.by_host.insert((track.server, track.client.ip(), place));
    }

    pub(super) fn forget(&mut self, place: Place, track: &Track) {
        self.by_port.remove(&(track.server, track.client, place));
        self.by_host.remove(&(track.server, track.client.ip(), place));
    }

    /// Runs on an attempt's first packet. It overrules a link made from another port.
    pub(super) fn link_by_port(&mut self, queue: &mut Queue, place: Place) -> Option<()> {
        let new = &queue.get(place)?.track;
        let range = (new.server, new.client, 0)..(new.server, new.client, place);
        let waiting = self.by_port.range(range).take(CANDIDATES).map(|&(.., at)| at);
        // Many connections can share a port, so the same connection ID decides among them.
        let (earlier, entry) = waiting
            .filter_map(|at| Some((at, queue.get(at)?)))
            .filter(|(_, entry)| may_restart(&entry.track, new))
            .filter(|(_, entry)| entry.track.scid == new.scid || is_invited(&entry.track, new))
            .min_by_key(|(_, entry)| entry.track.scid != new.scid)?;
        self.forget(earlier, &entry.track);
        link(queue, earlier, place)
    }

    /// Runs once an attempt's ClientHello is whole.
    pub(super) fn link_by_host(&mut self, queue: &mut Queue, place: Place) -> Option<()> {
        let new = &queue.get(place).filter(|entry| !entry.restarted)?.track;
        let (server, host) = (new.server, new.client.ip());
        let is_stale = |entry: &Entry| queue.now - entry.seen > SOON;
        while let Some(&key) = self.by_host.range((server, host, 0)..(server, host, place)).next()
            && queue.get(key.2).is_none_or(is_stale)
        {
            self.by_host.remove(&key);
        }
        let waiting = self.by_host.range((server, host, 0)..(server, host, place));
        let (earlier, _) = (waiting.take(CANDIDATES))
            .filter_map(|&(.., at)| Some((at, &queue.get(at)?.track)))
            .filter(|(_, old)| may_restart(old, new) && is_invited(old, new) && is_next(old, new))
            .min_by_key(|(_, old)| old.scid != new.scid)?;
        self.by_host.remove(&(server, host, earlier));
        link(queue, earlier, place)
    }
}

fn link(queue: &mut Queue, earlier: Place, restart: Place) -> Option<()> {
    if let Some(overruled) = queue.get_mut(earlier)?.restart.replace(restart) {
        queue.get_mut(overruled)?.restarted = false;
    }
    queue.get_mut(restart)?.restarted = true;
    Some(())
}

fn may_restart(old: &Track, new: &Track) -> bool {
    old.chosen != new.chosen && old.replies().next().is_none()
}

/// Whether a list has the new version, and is not one that a client has to ignore.
fn is_invited(old: &Track, new: &Track) -> bool {
    let lists = |list: &[Version], track: &Track| track.chosen.is_some_and(|v| list.contains(&v));
    old.lists().any(|list| lists(list, new) && !lists(list, old))
}

/// Whether the name is the same, and the new version is the client's best among those offered.
fn is_next(old: &Track, new: &Track) -> bool {
    let Some(hello) = &new.hello else { return false };
    let offered = |version: &Version| old.lists().any(|list| list.contains(version));
    let found = find_information(&hello.parameters, Dialect::Both).ok().flatten();
    let available = found.iter().flat_map(|found| found.information.available.iter());
    let best = available.filter(|version| version.is_usable()).find(offered);
    old.hello.as_ref().is_none_or(|before| before.server_name == hello.server_name)
        && (best.is_none() || best == new.chosen)
}

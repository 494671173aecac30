//! The attempts that a packet's header could belong to.

use core::cmp::Reverse;

use smallvec::SmallVec;

use super::{Arrival, Candidate, Key, Matcher, Round};
use crate::capture::record::{Flight, Path, SECOND, Serial};
use crate::flight::Side;
use crate::{LongHeader, Version};

/// How many of the newest attempts under one key are looked at.
const DEPTH: usize = 256;
/// The same for a client's first packet in the first round, which is all that most packets cost.
const SHALLOW: usize = 16;
/// At how many points one connection may be captured.
const MOST_TAPS: usize = 4;

pub(super) type Candidates = SmallVec<[Candidate; 2]>;

impl Matcher {
    /// The candidates that this round allows, best first.
    pub(super) fn candidates(&self, header: &LongHeader<'_>, arrival: &Arrival) -> Candidates {
        self.search(header, arrival, arrival.round == Round::Last)
    }

    /// With `far`, attempts are also found by connection ID alone, as after rebinding.
    pub(super) fn search(
        &self,
        header: &LongHeader<'_>,
        arrival: &Arrival,
        far: bool,
    ) -> Candidates {
        let depth = if arrival.round == Round::First { SHALLOW } else { DEPTH };
        let mut found = Candidates::new();
        let under = |key, found: &mut Candidates| {
            for serial in self.table.until(key, Serial::MAX).take(depth) {
                if found.iter().all(|known| known.serial != serial) {
                    self.consider(serial, header, arrival, found);
                }
            }
        };
        under(Key::Ports(arrival.source, arrival.destination), &mut found);
        // The same IDs on another path are a copy, if they are also known on this one.
        if far && found.iter().all(|candidate| candidate.empty_client_id) {
            let ids = [header.dcid, header.scid].into_iter().filter(|id| !id.is_empty());
            ids.for_each(|id| under(Key::Id(id), &mut found));
        }
        // A client that restarts may keep its IDs. It then takes any packet for the new attempt's,
        // which is the one that was not turned down, even if it was recorded first.
        found.sort_by_key(|it| {
            let standing = self.table[it.serial].offers().next().is_none();
            Reverse((it.knows_id && it.uses_version, it.on_path, standing, it.serial))
        });
        found
    }

    /// The attempt whose first flight this is too, captured on the other side of a NAT or a load
    /// balancer. Those change an address or the server's port, and a flight passes few of them. The
    /// same flight from another of the client's ports, or from many addresses, is a replay.
    pub(super) fn original(
        &mut self,
        header: &LongHeader<'_>,
        arrival: &Arrival,
    ) -> Option<Candidate> {
        let id = if header.scid.is_empty() { header.dcid } else { header.scid };
        let path = arrival.path(Side::Client);
        let recent = self.table.until(Key::Id(id), Serial::MAX).take(SHALLOW);
        let mut same = recent.filter(|&serial| {
            let record = &self.table[serial];
            let has_flight = |it: &Flight| (it.version, &*it.dcid) == (header.version, header.dcid);
            *record.client_id == *header.scid
                && record.flights.iter().any(has_flight)
                && record.last.abs_diff(arrival.at.time) <= SECOND
        });
        let (Some(serial), None) = (same.next(), same.next()) else { return None };
        drop(same);
        let translated = |it: &Path| (it.client.ip(), it.server) != (path.client.ip(), path.server);
        let paths = &self.table[serial].paths;
        (paths.len() < MOST_TAPS && paths.iter().all(translated)).then(|| {
            self.table.update(serial, |record| record.copied = true);
            let (sender, empty_client_id) = (Side::Client, header.scid.is_empty());
            Candidate {
                serial,
                sender,
                on_path: false,
                knows_id: true,
                uses_version: true,
                empty_client_id,
            }
        })
    }

    fn consider(
        &self,
        serial: Serial,
        header: &LongHeader<'_>,
        arrival: &Arrival,
        found: &mut Candidates,
    ) {
        let record = &self.table[serial];
        for (sender, client_id, server_id) in
            [(Side::Server, header.dcid, header.scid), (Side::Client, header.scid, header.dcid)]
        {
            // A Version Negotiation packet on its own is joined only by more of its kind.
            if *record.client_id != *client_id
                || record.first_version().is_none() && header.version != Version::ZERO
                || record.last.abs_diff(arrival.at.time) > record.lifetime()
            {
                continue;
            }
            let path = arrival.path(sender);
            let (on_path, empty_client_id) = (record.paths.contains(&path), client_id.is_empty());
            let knows_id = record.has_server_id(server_id)
                || sender == Side::Client && record.is_keyed_by(server_id);
            // Short IDs recur on a busy link, so one end has to stay where it was.
            let moved = (record.paths.iter())
                .any(|known| known.client == path.client || known.server == path.server)
                && (!empty_client_id || knows_id || record.is_keyed_by(server_id));
            if on_path || moved {
                let uses_version = record.uses(header.version);
                found.push(Candidate {
                    serial,
                    sender,
                    on_path,
                    knows_id,
                    uses_version,
                    empty_client_id,
                });
            }
        }
    }
}

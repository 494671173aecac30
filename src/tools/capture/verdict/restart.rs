//! Links an attempt that got Version Negotiation to the client's restart.
//!
//! A restart is a new connection, so nothing on the wire has to tie the two together. Of all the
//! pairs that have a [`Fit`], the best are taken first. A pair then stands unless an attempt that
//! is left over has as good a claim: it fits as well, or the pair is doubtful and the attempt shows
//! that this client makes such connections without any Version Negotiation.

use std::vec::Vec;

use super::context::{Link, Restart};
use super::fit::{self, Fit, NEW_PORT_WINDOW};
use super::replay::would_react;
use crate::capture::matching::{Key, Matcher, Table};
use crate::capture::record::{Evidence, Record, SECOND, Serial};

/// How many attempts under one key are considered on the side where the other is to be expected,
/// and how many on the other side or as rivals.
const MANY: usize = 1024;
const FEW: usize = 16;
/// How many pairs are taken to settle one attempt, and how many are ranked under one key.
const MOST_PAIRS: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    fit: Fit,
    old: Serial,
    new: Serial,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Old(Serial),
    New(Serial),
}

/// Whether a client would act on a packet that the attempt has got, and no restart is linked yet.
pub(crate) fn is_due(record: &Record) -> bool {
    record.may_be_followed() && record.offers().any(|(it, list)| would_react(record, it.at, list))
}

pub(crate) fn find(open: &Matcher, old: Serial) -> Restart {
    let (table, record) = (&open.table, &open.table[old]);
    let mut pairing = Pairing::new(table);
    let Some(pair @ Pair { fit, new, .. }) = pairing.pair_of(End::Old(old)) else {
        let is_cut = record.snap_length.is_some() && record.hello().is_none();
        let may_be_hidden = is_cut && record.earlier.is_none() && is_due(record);
        return if may_be_hidden { Restart::Unreadable } else { Restart::Absent };
    };
    let client = |serial| table[serial].path().client;
    if let Some(rival) = pairing.rival_of(pair) {
        return Restart::Unsure { clients: [new, rival].map(client), doubtful: fit.is_doubtful() };
    }
    let weak = fit.is_doubtful() && !fit.evidence.is_firm();
    // An attempt that clearly acts on Version Negotiation itself has not restarted before.
    if weak && pairing.pair_of(End::Old(new)).is_some_and(|next| !next.fit.is_doubtful()) {
        return Restart::Absent;
    }
    let provisional = weak && open.clock.silence(record) <= NEW_PORT_WINDOW;
    if provisional && fit::looks_like_neighbour(record, &table[new]) {
        return Restart::Unconfirmed(client(new));
    }
    Restart::Found(Link { to: new, evidence: fit.evidence, provisional })
}

/// Whether an attempt has a restart, and can get no better one.
pub(crate) fn is_settled(open: &Matcher, old: Serial) -> bool {
    matches!(find(open, old), Restart::Found(link)
        if link.evidence.is_firm() || open.clock.silence(&open.table[old]) > NEW_PORT_WINDOW)
}

/// The open attempt that `new` is the restart of.
pub(crate) fn predecessor(open: &Matcher, new: Serial) -> Option<Serial> {
    let Pair { old, .. } = Pairing::new(&open.table).pair_of(End::New(new))?;
    matches!(find(open, old), Restart::Found(link) if link.to == new).then_some(old)
}

/// Whether `new` fits as the restart of any open attempt.
pub(crate) fn is_candidate(table: &Table, new: Serial) -> bool {
    !pairs(table, End::New(new)).is_empty()
}

/// Takes pairs best first, but only those that bear on the attempts that it is asked about.
struct Pairing<'a> {
    table: &'a Table,
    /// The pairs of each end that has come up, best first.
    ranked: Vec<(End, Vec<Pair>)>,
    taken: Vec<Pair>,
}

impl<'a> Pairing<'a> {
    fn new(table: &'a Table) -> Self {
        Self { table, ranked: Vec::new(), taken: Vec::new() }
    }

    fn pair_of(&mut self, end: End) -> Option<Pair> {
        loop {
            if let Some(&pair) = self.taken.iter().find(|pair| pair.ends().contains(&end)) {
                return Some(pair);
            }
            let mut pair = self.best(end)?;
            // A pair that is the best for both its ends is taken whatever the others do.
            while self.taken.len() < MOST_PAIRS
                && let Some(better) =
                    pair.ends().iter().find_map(|&it| self.best(it).filter(|&best| best < pair))
            {
                pair = better;
            }
            self.taken.push(pair);
        }
    }

    /// An attempt that is left over, and has as good a claim to be the restart.
    fn rival_of(&mut self, Pair { fit, old, new }: Pair) -> Option<Serial> {
        let (table, restart) = (self.table, &self.table[new]);
        let key = match (fit.evidence, restart.hello()) {
            (Evidence::ConnectionId, _) => return None,
            (Evidence::Port, _) | (_, None) => {
                Key::Ports(restart.path().client, restart.path().server)
            }
            (_, Some(hello)) => Key::Program(restart.path(), hello.traits.program),
        };
        // One that the server never answered, as in a flood, does not rival one that it did.
        let counts = |&it: &Serial| {
            it != new && (restart.replies.is_empty() || !table[it].replies.is_empty())
        };
        let at = self.rank(End::Old(old));
        let equals = self.ranked[at].1.clone().into_iter().filter(|it| fit.is_rivalled_by(it.fit));
        let twins = around(table, key, old)
            .take_while(|_| fit.is_doubtful())
            .filter(|&it| table[it].earlier.is_none() && fit::are_twins(restart, &table[it]));
        let rivals = equals.map(|it| it.new).filter(counts).take(FEW);
        let mut rivals = rivals.chain(twins.filter(counts).take(FEW));
        rivals.find(|&rival| self.pair_of(End::New(rival)).is_none())
    }

    fn best(&mut self, end: End) -> Option<Pair> {
        let at = self.rank(end);
        let is_free = |it: &Pair| self.taken.iter().all(|by| by.old != it.old && by.new != it.new);
        self.ranked[at].1.iter().copied().find(is_free)
    }

    /// Gives the end's index in `ranked`.
    fn rank(&mut self, end: End) -> usize {
        self.ranked.iter().position(|(known, _)| *known == end).unwrap_or_else(|| {
            let mut pairs = pairs(self.table, end);
            pairs.sort_unstable();
            pairs.dedup();
            self.ranked.push((end, pairs));
            self.ranked.len() - 1
        })
    }
}

impl Pair {
    fn ends(&self) -> [End; 2] {
        [End::New(self.new), End::Old(self.old)]
    }
}

/// The nearest pairs with this end, some of them more than once.
fn pairs(table: &Table, end: End) -> Vec<Pair> {
    let pair = |old, new| {
        let fit = (old != new).then(|| Fit::of(&table[old], &table[new]))??;
        Some(Pair { fit, old, new })
    };
    match end {
        End::Old(old) if table[old].may_be_followed() => {
            let (record, path) = (&table[old], table[old].path());
            let program = record.hello().map_or(record.id_lengths(), |hello| hello.traits.program);
            let turned_down = record.offers().map(|(packet, _)| packet.last).max().unwrap_or(0);
            let under = |(key, window): (_, u64)| {
                let in_time =
                    move |&it: &Serial| table[it].first.time.saturating_sub(turned_down) <= window;
                let near = around(table, key, old).take_while(in_time);
                near.filter_map(|new| pair(old, new)).take(MOST_PAIRS)
            };
            let keys = [
                (Key::Ports(path.client, path.server), u64::MAX),
                (Key::Id(record.id()), u64::MAX),
                // The attempts are not quite in order of time.
                (Key::Program(path, program), NEW_PORT_WINDOW + SECOND / 2),
            ];
            keys.into_iter().flat_map(under).collect()
        }
        End::Old(_) => Vec::new(),
        End::New(new) => {
            let key = Key::TurnedDown(table[new].path());
            let near = table.after(key, new).take(FEW).chain(table.until(key, new).take(MANY));
            near.filter_map(|old| pair(old, new)).take(MOST_PAIRS).collect()
        }
    }
}

fn around(table: &Table, key: Key<'_>, old: Serial) -> impl Iterator<Item = Serial> {
    table.until(key, old).take(FEW).chain(table.after(key, old).take(MANY))
}

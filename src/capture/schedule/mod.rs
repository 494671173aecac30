//! Decides when each attempt is judged and reported.
//!
//! In a file, attempts go out in order, each once it has been silent for long enough. `memory`
//! reports some sooner when they take too much room, and `live` when someone is watching a pipe.

mod live;
mod memory;
mod stage;

pub(super) use live::Watch;
pub(super) use stage::Progress;

use std::collections::VecDeque;
use std::{boxed::Box, format};

use super::handshake::Keyring;
use super::matching::Matcher;
use super::restart::{self, Earlier};
use super::table::Place;
use super::verdict::Judge;
use super::{Attempt, clock::SECOND};
use stage::{Printed, Stage};

/// Above this much memory, an attempt that has nothing left to show waits only briefly. That still
/// covers the first two retransmissions after a loss, RFC 9002 §6.2.2.
const ROOMY: usize = 2 << 20;
const BRIEF: u64 = 3 * SECOND;
/// Attempts go out in runs, which keeps the code for each step in the processor's caches.
const STRIDE: u64 = SECOND / 10;

#[derive(Default)]
pub(super) struct Schedule {
    /// Judged, and yet to be handed out.
    pub(super) ready: VecDeque<Attempt>,
    judge: Judge,
    /// How many attempts gave up waiting for a secret. That matters only if secrets then come.
    gave_up: u64,
    /// When the oldest attempt is next looked at, by the capture's clock.
    next_look: u64,
}

impl Schedule {
    /// Reports the oldest attempt if it is due, or if the capture has `ended`. Says whether it did.
    #[inline]
    pub(super) fn advance(&mut self, open: &mut Matcher, ended: bool) -> bool {
        if open.table.size() > memory::BUDGET {
            self.make_room(open);
        }
        if !ended && open.clock.now < self.next_look {
            return false;
        }
        let reported = self.report_oldest(open, ended);
        self.next_look = if reported { 0 } else { open.clock.now + STRIDE };
        reported
    }

    fn report_oldest(&mut self, open: &mut Matcher, ended: bool) -> bool {
        let Some((place, record)) = open.table.iter().next() else { return false };
        let silence = record.silence(&open.clock);
        if !ended {
            if silence <= BRIEF {
                return false;
            }
            if record.handshake.is_stale(&open.keys) {
                unlock(open, place);
            }
            let record = &open.table[place];
            let patience = match record.stage() {
                Stage::Locked if open.may_embed && record.progress.printed.is_none() => u64::MAX,
                _ if open.table.size() < ROOMY => record.lifetime(),
                _ if record.offers().next().is_some() => restart::WINDOW + SECOND,
                Stage::Locked | Stage::Finished => BRIEF,
                _ => record.lifetime(),
            };
            if silence <= patience {
                return false;
            }
        }
        self.report(open, place, false);
        open.table.remove(place);
        true
    }

    pub(super) fn on_secrets(&mut self, open: &mut Matcher) {
        open.ledger.tally.cut_short += core::mem::take(&mut self.gave_up);
    }

    /// Reports an attempt, behind the one that it is the restart of. It stays in the table.
    fn report(&mut self, open: &mut Matcher, place: Place, cut_short: bool) {
        if !open.table[place].certain {
            return;
        }
        if let Some(earlier) = restart::predecessor(&open.table, place) {
            self.print(open, earlier, false);
        }
        self.print(open, place, cut_short);
    }

    /// An attempt is printed a second time only if more of it has come, and has shown a fault.
    fn print(&mut self, open: &mut Matcher, place: Place, cut_short: bool) {
        if open.table[place].handshake.is_stale(&open.keys) {
            unlock(open, place);
        }
        let (restart, has_keys) = (restart::successor(&open.table, place), open.keys.is_in_use());
        let tally = &mut open.ledger.tally;
        let earlier = open.table.update(place, |record| {
            record.followed |= restart.is_some();
            record.progress.changed = false;
            let doubted = core::mem::take(&mut record.doubted);
            (tally.used, tally.not_quic) = (tally.used + doubted, tally.not_quic - doubted);

            let mut attempt = self.judge.attempt(tally.attempts + 1, record, has_keys, cut_short);
            let (before, findings) = (record.progress.printed, attempt.errors.len());
            let printed = match before {
                Some(before) if findings <= before.findings => before,
                _ => Printed { id: attempt.id, findings },
            };
            record.progress.printed = Some(printed);
            let earlier = restart.map(|_| Earlier {
                id: printed.id,
                chosen: attempt.chosen,
                available: attempt
                    .client_information
                    .iter()
                    .flat_map(|it| it.available.clone())
                    .collect(),
                offered: attempt.version_negotiation.clone(),
            });
            if printed.id == attempt.id {
                let again =
                    |Printed { id, .. }| format!("this is attempt {id} again, with what came late");
                attempt.notes.extend(before.map(again));
                tally.attempts += 1;
                tally.checked += u64::from(attempt.checked);
                tally.one_sided += u64::from(attempt.chosen.is_none() && !record.misaddressed);
                tally.unchecked_restarts +=
                    u64::from(attempt.follows.and(attempt.chosen).is_some() && !attempt.checked);
                tally.cut_short += u64::from(cut_short);
                self.ready.push_back(attempt);
            }
            earlier
        });
        if let Some(restart) = restart {
            open.table.update(restart, |record| record.earlier = earlier.map(Box::new));
        }
    }
}

/// Tries the secrets that have come since an attempt's Handshake packets did.
fn unlock(open: &mut Matcher, place: Place) {
    let mut ring = Keyring { keys: &mut open.keys, opener: &mut open.opener };
    open.table.update(place, |record| {
        if let Some(lookup) = record.lookup() {
            record.handshake.unlock(lookup, &mut ring);
            record.progress.changed |= record.handshake.is_open();
        }
    });
}

//! Decides when each attempt is judged and reported.
//!
//! In a file, attempts go out in order, each once it has been silent for long enough. `memory`
//! reports some sooner when they take too much room, and `live` when someone is watching a pipe.

use std::collections::VecDeque;
use std::{boxed::Box, format};

use crate::capture::attempt::{Attempt, Finding};
use crate::capture::matching::{Key, Matcher};
use crate::capture::record::{Earlier, Printed, RESTART_WINDOW, SECOND, Serial, Stage};
use crate::capture::verdict::{
    Context, Judge, Restart, is_unchecked_restart, lacks_secret, restart,
};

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
    /// When the oldest attempt is next looked at, by the capture's clock.
    next_look: u64,
}

impl Schedule {
    /// Reports the oldest attempt if it is due, or if the capture has `ended`. Says whether it did.
    pub(super) fn advance(&mut self, open: &mut Matcher, ended: bool) -> bool {
        if !ended && open.clock.now < self.next_look {
            return false;
        }
        let reported = self.report_oldest(open, ended);
        self.next_look = if reported { 0 } else { open.clock.now + STRIDE };
        reported
    }

    fn report_oldest(&mut self, open: &mut Matcher, ended: bool) -> bool {
        let Some((serial, record)) = open.table.iter().next() else { return false };
        let silence = open.clock.silence(record);
        if !ended {
            if silence <= BRIEF {
                return false;
            }
            open.unlock(serial);
            let record = &open.table[serial];
            let patience = match record.stage() {
                Stage::Locked if open.may_embed && record.progress.printed.is_none() => u64::MAX,
                _ if open.table.size() < ROOMY => record.lifetime(),
                _ if record.offers().next().is_some() => RESTART_WINDOW + SECOND,
                Stage::Locked | Stage::Finished => BRIEF,
                _ => record.lifetime(),
            };
            if silence <= patience {
                return false;
            }
        }
        self.report(open, serial, false);
        open.table.remove(serial);
        true
    }

    /// Reports an attempt, behind the one that it is the restart of. It stays in the table.
    pub(super) fn report(&mut self, open: &mut Matcher, serial: Serial, cut_short: bool) {
        if !open.table[serial].certain {
            return;
        }
        if let Some(earlier) = restart::predecessor(open, serial) {
            self.print(open, earlier, false);
        }
        self.print(open, serial, cut_short);
    }

    /// An attempt is printed a second time only if more of it has come, and has shown a fault.
    fn print(&mut self, open: &mut Matcher, serial: Serial, cut_short: bool) {
        open.unlock(serial);
        let (restart, has_keys) = (restart::find(open, serial), open.keys.is_in_use());
        let (found, unsure) = match restart {
            Restart::Found(link) => (Some(link), false),
            Restart::Unconfirmed(_) | Restart::Unsure { .. } | Restart::Unreadable => (None, true),
            Restart::Absent => (None, false),
        };
        let remnant = open.table.has_ended(Key::Evicted(open.table[serial].path()));
        let context = Context { restart, has_keys, cut_short, remnant };
        let tally = &mut open.ledger.tally;
        let earlier = open.table.update(serial, |record| {
            record.followed |= found.is_some();
            record.progress.changed = false;
            let doubted = core::mem::take(&mut record.doubted);
            (tally.used, tally.not_quic) = (tally.used + doubted, tally.not_quic - doubted);

            let mut attempt = self.judge.attempt(tally.attempts + 1, record, &context);
            let (before, findings) = (record.progress.printed, attempt.errors.len());
            let printed = match before {
                Some(before) if findings <= before.findings => before,
                _ => Printed { id: attempt.id, findings },
            };
            record.progress.printed = Some(printed);
            let earlier = found.map(|link| Earlier {
                id: printed.id,
                linked_by: link.evidence,
                provisional: link.provisional,
                contradicted: attempt.errors.contains(&Finding::ContradictedNegotiation),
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
                let unchecked = is_unchecked_restart(record, &attempt);
                let unlinked = unsure && !attempt.errors.contains(&Finding::NoCommonVersion);
                let locked = attempt.chosen.is_some() && lacks_secret(record);
                tally.unchecked_restarts += u64::from(unchecked) + u64::from(unlinked);
                tally.locked += u64::from(locked);
                tally.locked_restarts += u64::from(locked && unchecked);
                tally.cut_short += u64::from(cut_short);
                self.ready.push_back(attempt);
            }
            earlier
        });
        if let Some(link) = found {
            open.table.update(link.to, |record| record.earlier = earlier.map(Box::new));
        }
    }
}

//! Keeps the open attempts within their memory, at the least cost to their verdicts.

use std::vec::Vec;

use super::schedule::Schedule;
use crate::capture::matching::Matcher;
use crate::capture::record::{RESTART_WINDOW, SECOND, Serial, Stage};
use crate::capture::tally::Tally;
use crate::capture::verdict::{Restart, restart};

/// After this much silence, no close is expected.
const QUIET: u64 = SECOND;

pub(super) struct Memory {
    pub(super) budget: usize,
    /// How many attempts gave up waiting for a secret, and how many of them were restarts. That
    /// matters only if secrets then come.
    gave_up: (u64, u64),
}

impl Default for Memory {
    fn default() -> Self {
        Self { budget: 24 << 20, gave_up: (0, 0) }
    }
}

/// The order in which attempts go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// It has nothing more to show, or waits only for a secret that may never come.
    Over,
    Unanswered,
    Answered,
    /// It is in the newer half, whose packets are still coming.
    Young,
    /// It has got Version Negotiation, but its ClientHello is unread, as in a flood of probes.
    Probe,
    /// It has got Version Negotiation, or it may be the restart.
    Negotiating,
}

impl Memory {
    pub(super) fn on_secrets(&mut self, tally: &mut Tally) {
        let (attempts, restarts) = core::mem::take(&mut self.gave_up);
        (tally.cut_short, tally.lost) = (tally.cut_short + attempts, tally.lost + restarts);
    }

    /// Over the budget, it frees an eighth, so that room need not be made for every packet.
    pub(super) fn make_room(&mut self, schedule: &mut Schedule, open: &mut Matcher) {
        if open.table.size() <= self.budget {
            return;
        }
        let target = self.budget - self.budget / 8;
        let serials: Vec<_> = open.table.iter().map(|(serial, _)| serial).collect();
        let mut queue = Vec::new();
        for (nth, &serial) in serials.iter().enumerate() {
            if open.table.size() <= target {
                return;
            }
            open.unlock(serial);
            match turn(open, serial) {
                turn if 2 * nth >= serials.len() => {
                    queue.push((turn.max(Turn::Young), turn, serial))
                }
                Turn::Over => self.give_up(schedule, open, serial, Turn::Over),
                turn => queue.push((turn, turn, serial)),
            }
        }
        queue.sort_unstable();
        for (_, turn, serial) in queue {
            if open.table.size() > target {
                self.give_up(schedule, open, serial, turn);
            }
        }
    }

    fn give_up(&mut self, schedule: &mut Schedule, open: &mut Matcher, serial: Serial, turn: Turn) {
        let (record, negotiating) = (&open.table[serial], turn >= Turn::Probe);
        let unprinted = record.progress.printed.is_none();
        let awaits_restart = negotiating
            && restart::is_due(record)
            && !matches!(restart::find(open, serial), Restart::Found(..));
        let cut_short = unprinted && (awaits_restart || record.stage() == Stage::Open);
        open.ledger.tally.lost += u64::from(awaits_restart || negotiating && cut_short);
        if unprinted && !cut_short && open.may_embed && record.stage() == Stage::Locked {
            self.gave_up.0 += 1;
            self.gave_up.1 += u64::from(negotiating);
        }
        schedule.report(open, serial, cut_short);
        match cut_short || open.table[serial].replies.is_empty() {
            true => open.table.evict(serial),
            false => open.table.remove(serial),
        }
    }
}

fn turn(open: &Matcher, serial: Serial) -> Turn {
    let (table, record) = (&open.table, &open.table[serial]);
    let (stage, silence) = (record.stage(), open.clock.silence(record));
    if silence <= RESTART_WINDOW && restart::is_due(record) && !restart::is_settled(open, serial) {
        return if record.hello().is_some() { Turn::Negotiating } else { Turn::Probe };
    }
    let over = silence > if stage == Stage::Open { RESTART_WINDOW } else { QUIET };
    let awaits_secret = stage == Stage::Locked && open.may_embed;
    match stage {
        _ if stage == Stage::Doubtful || record.followed => Turn::Over,
        _ if record.earlier.is_some() && (!over || awaits_secret) => Turn::Negotiating,
        // Were it to go before the choice is made, a worse candidate would be left to take.
        _ if restart::is_candidate(table, serial) => Turn::Negotiating,
        _ if over => Turn::Over,
        _ if record.replies.is_empty() => Turn::Unanswered,
        _ => Turn::Answered,
    }
}

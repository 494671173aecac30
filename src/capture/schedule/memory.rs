//! Keeps the open attempts within a fixed budget, at the least cost to their verdicts.

use std::vec::Vec;

use super::{Schedule, Stage, unlock};
use crate::capture::clock::SECOND;
use crate::capture::matching::Matcher;
use crate::capture::restart;
use crate::capture::table::Place;

pub(super) const BUDGET: usize = 24 << 20;
/// What is left after making room, so that it need not be made for every packet.
const RELIEVED: usize = BUDGET - BUDGET / 8;

/// What reporting an attempt now would risk. The cheapest go first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Risk {
    /// It is finished or long silent, or it waits only for a secret that may never come.
    Little,
    /// It is in the middle of its handshake.
    Verdict,
    /// It is a restart that has yet to be checked, or one may follow it.
    Downgrade,
}

impl Schedule {
    pub(super) fn make_room(&mut self, open: &mut Matcher) {
        // The newer half is spared, since its packets are still coming.
        let half = open.table.iter().len().div_ceil(2);
        let mut places: Vec<_> = open.table.iter().take(half).map(|(place, _)| place).collect();
        for bearable in [Risk::Little, Risk::Verdict, Risk::Downgrade] {
            places.retain(|&place| {
                let stays = open.table.size() <= RELIEVED || risk(open, place) > bearable;
                if !stays {
                    self.give_up(open, place);
                }
                stays
            });
        }
    }

    fn give_up(&mut self, open: &mut Matcher, place: Place) {
        let record = &open.table[place];
        let cut_short = match record.stage() {
            _ if record.progress.printed.is_some() => false,
            Stage::Doubtful | Stage::Finished => false,
            Stage::Open => true,
            Stage::TurnedDown => awaits_restart(open, place),
            Stage::Locked => {
                self.gave_up += u64::from(open.may_embed);
                false
            }
        };
        self.report(open, place, cut_short);
        open.table.remove(place);
    }
}

fn risk(open: &mut Matcher, place: Place) -> Risk {
    if open.table[place].handshake.is_stale(&open.keys) {
        unlock(open, place);
    }
    let record = &open.table[place];
    let is_restart =
        || record.earlier.is_some() || restart::predecessor(&open.table, place).is_some();
    match record.stage() {
        _ if awaits_restart(open, place) => Risk::Downgrade,
        Stage::Doubtful | Stage::TurnedDown | Stage::Finished => Risk::Little,
        Stage::Locked if open.may_embed && is_restart() => Risk::Downgrade,
        Stage::Locked => Risk::Little,
        Stage::Open if is_restart() => Risk::Downgrade,
        Stage::Open if record.silence(&open.clock) > 10 * SECOND => Risk::Little,
        Stage::Open => Risk::Verdict,
    }
}

fn awaits_restart(open: &Matcher, place: Place) -> bool {
    let record = &open.table[place];
    record.may_be_followed()
        && record.silence(&open.clock) <= restart::WINDOW
        && restart::successor(&open.table, place).is_none()
}

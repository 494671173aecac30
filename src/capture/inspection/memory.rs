//! Keeps the open attempts within a fixed budget, at the least cost to their verdicts.

use std::vec::Vec;

use super::Schedule;
use crate::capture::matching::Matcher;
use crate::capture::record::{RESTART_WINDOW, SECOND, Serial, Stage};
use crate::capture::verdict::restart;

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
        let mut serials: Vec<_> = open.table.iter().take(half).map(|(serial, _)| serial).collect();
        for bearable in [Risk::Little, Risk::Verdict, Risk::Downgrade] {
            serials.retain(|&serial| {
                let stays = open.table.size() <= RELIEVED || risk(open, serial) > bearable;
                if !stays {
                    self.give_up(open, serial);
                }
                stays
            });
        }
    }

    fn give_up(&mut self, open: &mut Matcher, serial: Serial) {
        let record = &open.table[serial];
        let cut_short = match record.stage() {
            _ if record.progress.printed.is_some() => false,
            Stage::Doubtful | Stage::Finished => false,
            Stage::Open => true,
            Stage::TurnedDown => awaits_restart(open, serial),
            Stage::Locked => {
                self.gave_up += u64::from(open.may_embed);
                false
            }
        };
        self.report(open, serial, cut_short);
        open.table.remove(serial);
    }
}

fn risk(open: &mut Matcher, serial: Serial) -> Risk {
    open.unlock(serial);
    let record = &open.table[serial];
    let is_restart =
        || record.earlier.is_some() || restart::predecessor(&open.table, serial).is_some();
    match record.stage() {
        _ if awaits_restart(open, serial) => Risk::Downgrade,
        Stage::Doubtful | Stage::TurnedDown | Stage::Finished => Risk::Little,
        Stage::Locked if open.may_embed && is_restart() => Risk::Downgrade,
        Stage::Locked => Risk::Little,
        Stage::Open if is_restart() => Risk::Downgrade,
        Stage::Open if open.clock.silence(record) > 10 * SECOND => Risk::Little,
        Stage::Open => Risk::Verdict,
    }
}

fn awaits_restart(open: &Matcher, serial: Serial) -> bool {
    let record = &open.table[serial];
    record.may_be_followed()
        && open.clock.silence(record) <= RESTART_WINDOW
        && restart::successor(&open.table, serial).is_none()
}

//! On a live pipe, reports each attempt soon after its verdict, by the wall clock.
//!
//! An attempt that has been printed stays in the table. Its late packets are then not taken for a
//! new attempt, and a late restart still finds it.

use std::time::{Duration, Instant};
use std::vec::Vec;

use super::schedule::Schedule;
use crate::capture::matching::{Clock, Matcher};
use crate::capture::record::Stage;

/// How often the attempts are looked over.
const PERIOD: Duration = Duration::from_millis(150);
/// How long a verdict stands before it is printed. A restart or a close comes within a round trip.
const SHORT: Duration = Duration::from_millis(600);
/// How long an answer is waited for, or a secret that has yet to be written to the key log.
const LONG: Duration = Duration::from_secs(5);

pub(super) struct Watch {
    started: Instant,
    /// The wall clock and the capture's at the last look.
    looked: (Duration, u64),
    /// When the last event came, by the wall clock.
    woken: Duration,
}

impl Watch {
    pub(super) fn new() -> Self {
        Self { started: Instant::now(), looked: (Duration::ZERO, 0), woken: Duration::ZERO }
    }

    /// Follows each event of a pipe, and says whether it is time for [`Schedule::look_over`].
    pub(super) fn tick(&mut self, clock: &mut Clock, idle: bool) -> bool {
        let now = self.started.elapsed();
        let slept = now - core::mem::replace(&mut self.woken, now);
        if idle {
            // Time in which the caller did not ask for events is not silence on the pipe.
            let slept = slept.min(2 * PERIOD).as_nanos() as u64;
            clock.idle(slept);
            self.looked.1 += slept;
        }
        if now - self.looked.0 < PERIOD {
            return false;
        }
        let (then, capture_then) = core::mem::replace(&mut self.looked, (now, clock.now));
        // A file that is piped in runs far ahead of the wall clock, and is read as a file is.
        Duration::from_nanos(clock.now.saturating_sub(capture_then)) <= 4 * (now - then)
    }
}

impl Schedule {
    pub(super) fn look_over(&mut self, open: &mut Matcher, watch: &Watch) {
        let now = watch.woken;
        let unsettled = open.table.iter().filter(|(_, record)| {
            let news = record.progress.changed || open.is_stale(record);
            record.certain && (record.progress.printed.is_none() || news)
        });
        for serial in unsettled.map(|(serial, _)| serial).collect::<Vec<_>>() {
            open.unlock(serial);
            let due = open.table.update(serial, |record| {
                let stage = record.stage();
                let progress = &mut record.progress;
                if progress.watched.0 != stage {
                    progress.watched = (stage, now);
                }
                let patience = match stage {
                    Stage::Doubtful | Stage::Open => LONG,
                    // A restart ignores the packet, and waits for an answer.
                    Stage::TurnedDown if record.earlier.is_some() => LONG,
                    Stage::Locked if open.keys.is_in_use() => LONG,
                    Stage::Locked | Stage::TurnedDown | Stage::Finished => SHORT,
                };
                now - progress.watched.1 >= patience
                    && (progress.changed || progress.printed.is_none())
            });
            if due {
                self.report(open, serial, false);
            }
        }
    }
}

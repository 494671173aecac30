//! Measures how long attempts have been silent, by time stamps that need not be in order.

use std::{format, string::String};

use crate::capture::record::{MILLISECOND, Record, SECOND};
use crate::capture::tally::counted;

/// How far packets may be out of order without changing a verdict.
pub(crate) const DISORDER: u64 = 300 * MILLISECOND;

/// After this many packets in a row that are far behind the latest, time has gone backwards for
/// good, as in files that were joined newest first. Fewer may be another interface's.
const RUN: u32 = 1000;
/// After this many that are far ahead, each within an hour of the one before, time has leapt.
/// Fewer may have damaged time stamps, which must not end every open attempt.
const LEAP: u32 = 8;
const FAR: u64 = 10 * SECOND;
const HOUR: u64 = 3600 * SECOND;

#[derive(Default)]
pub(crate) struct Clock {
    /// Nanoseconds of the capture that have passed. It never goes back.
    pub(crate) now: u64,
    /// The time stamp that `now` stands for.
    pub(crate) latest: u64,
    behind: u32,
    ahead: u32,
    /// The last time stamp that was seen, whether or not it was believed.
    seen: u64,
    /// The last datagram's time stamp, and how often the next was more than [`DISORDER`] before it.
    previous: u64,
    setbacks: u64,
}

impl Clock {
    pub(crate) fn see(&mut self, time: u64) {
        if core::mem::replace(&mut self.seen, time).abs_diff(time) > HOUR {
            self.ahead = 0;
        }
        self.behind = if self.latest.saturating_sub(time) > FAR { self.behind + 1 } else { 0 };
        self.ahead = if time.saturating_sub(self.latest) > FAR { self.ahead + 1 } else { 0 };
        if (1..LEAP).contains(&self.ahead) && self.latest > 0 {
            return;
        }
        // Leaps must not use up the range, and no wait is as long as an hour.
        self.now += time.saturating_sub(self.latest).min(HOUR);
        if time > self.latest || self.behind == RUN {
            (self.latest, self.behind, self.ahead) = (time, 0, 0);
        }
    }

    /// How long ago a packet came, which has this time stamp and was seen when `now` was `then`.
    /// The stamp counts too, since the first packets after a leap are seen before it is believed.
    pub(crate) fn since(&self, then: u64, stamp: u64) -> u64 {
        (self.now - then).min(self.latest.abs_diff(stamp))
    }

    pub(crate) fn silence(&self, record: &Record) -> u64 {
        self.since(record.progress.heard, record.last)
    }

    pub(crate) fn see_datagram(&mut self, time: u64) {
        self.setbacks += u64::from(self.previous.saturating_sub(time) > DISORDER);
        self.previous = time;
        self.see(time);
    }

    pub(crate) fn note(&self) -> Option<String> {
        (self.setbacks > 0).then(|| {
            format!(
                "the packets go back in time at {}, where a downgrade can be missed; \
                 name joined files separately, or sort the packets with mergecap and reordercap",
                counted(self.setbacks, "place")
            )
        })
    }

    /// Lets time pass while a live capture has no packets.
    pub(crate) fn idle(&mut self, nanoseconds: u64) {
        self.now += nanoseconds;
        self.latest = self.latest.saturating_add(nanoseconds);
    }
}

//! Measures how long attempts have been silent, by time stamps that need not be in order.

pub(super) const MILLISECOND: u64 = 1_000_000;
pub(super) const SECOND: u64 = 1000 * MILLISECOND;

/// After this many packets in a row that are far behind the latest, time has gone backwards for
/// good, as in files that were joined newest first. Fewer may be another interface's.
const RUN: u32 = 1000;
const FAR: u64 = 10 * SECOND;

#[derive(Default)]
pub(super) struct Clock {
    /// Nanoseconds of the capture that have passed. It never goes back.
    pub(super) now: u64,
    /// The time stamp that `now` stands for.
    pub(super) latest: u64,
    behind: u32,
}

impl Clock {
    pub(super) fn see(&mut self, time: u64) {
        self.behind = if self.latest.saturating_sub(time) > FAR { self.behind + 1 } else { 0 };
        // A damaged time stamp must not use up the range, and no wait is as long as an hour.
        self.now += time.saturating_sub(self.latest).min(3600 * SECOND);
        if time > self.latest || self.behind == RUN {
            (self.latest, self.behind) = (time, 0);
        }
    }

    /// Lets time pass while a live capture has no packets.
    pub(super) fn idle(&mut self, nanoseconds: u64) {
        self.see(self.latest.saturating_add(nanoseconds));
    }
}

//! Drives the reading, the matching and the schedule, one event at a time.

mod live;
mod memory;
mod schedule;

use core::task::Poll;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};
use std::{string::String, vec::Vec};

use quicvn_datagrams::{CaptureError, Event, Input, Skip, Source};

use crate::capture::attempt::Attempt;
use crate::capture::matching::Matcher;
use crate::capture::packets::{keylog::KeyLog, split};
use crate::capture::tally::{Cause, Tally};
use {live::Watch, memory::Memory, schedule::Schedule};

/// After this many events without an attempt, [`Inspection::poll`] gives its caller a turn.
const TURN: usize = 1024;
/// How long a pipe is still read once it is to stop. Its writer may have had the same signal, and
/// be flushing its last packets.
const GRACE: Duration = Duration::from_millis(500);

/// The attempts in a pcap or pcapng capture, which may be compressed. They come in the order of
/// their first packets as far as bounded memory allows, and on a live pipe as they are decided.
///
/// If a capture is cut off or damaged, every attempt up to there comes first, then the error.
pub struct Inspection<R> {
    source: Source<R>,
    open: Matcher,
    schedule: Schedule,
    memory: Memory,
    watch: Watch,
    failures: VecDeque<CaptureError>,
    /// Whether the last event was secrets, which a large block arrives as several of.
    in_secrets: bool,
    deadline: Option<Instant>,
    ended: bool,
}

impl Inspection<io::Empty> {
    /// Starts on several files or pipes as one capture, merged by time. They are read on a thread
    /// of their own. An input that fails gives its error at the end, and the others are read on.
    ///
    /// # Errors
    ///
    /// [`CaptureError::Io`] if the thread cannot be started.
    pub fn open(inputs: Vec<Input>, keys: KeyLog) -> Result<Self, CaptureError> {
        Ok(Self::over(Source::spawn(inputs, split::wanted)?, keys))
    }
}

impl<R: Read> Inspection<R> {
    /// Starts on a capture, which is read on the caller's thread. Secrets that it embeds are used
    /// along with `keys`.
    ///
    /// # Errors
    ///
    /// If its first bytes cannot be read, or are not those of a capture.
    pub fn new(capture: R, keys: KeyLog) -> Result<Self, CaptureError> {
        Ok(Self::over(Source::new(capture, split::wanted)?, keys))
    }

    fn over(source: Source<R>, keys: KeyLog) -> Self {
        let (open, schedule, watch) = (Matcher::new(keys), Schedule::default(), Watch::new());
        let failures = VecDeque::new();
        Self {
            source,
            open,
            schedule,
            memory: Memory::default(),
            watch,
            failures,
            in_secrets: false,
            deadline: None,
            ended: false,
        }
    }

    /// Sets about how many bytes the open attempts may take, which is 24 MiB at first. Beyond that
    /// some are reported early. [`Tally::is_incomplete`] says whether that could hide a downgrade.
    pub fn set_memory(&mut self, bytes: usize) {
        self.memory.budget = bytes;
    }

    /// Like `next`, but it gives [`Poll::Pending`] several times a second while no attempt is
    /// ready, so that the caller can show progress or [`stop`](Self::stop). Just call it again.
    ///
    /// # Errors
    ///
    /// After the last attempt, one for each input that was cut off, damaged or unreadable.
    pub fn poll(&mut self) -> Poll<Option<Result<Attempt, CaptureError>>> {
        for _ in 0..TURN {
            if let Some(attempt) = self.schedule.ready.pop_front() {
                return Poll::Ready(Some(Ok(attempt)));
            }
            self.memory.make_room(&mut self.schedule, &mut self.open);
            if self.schedule.advance(&mut self.open, self.ended) || !self.schedule.ready.is_empty()
            {
                continue;
            }
            if self.ended {
                return Poll::Ready(self.failures.pop_front().map(Err));
            }
            if self.read().is_pending() && self.schedule.ready.is_empty() {
                break;
            }
        }
        Poll::Pending
    }

    /// Ends the capture early. The attempts in all that has been read are still to come.
    pub fn stop(&mut self) {
        let grace = if self.source.is_live() { GRACE } else { Duration::ZERO };
        self.deadline.get_or_insert(Instant::now() + grace);
    }

    /// What has become of the packets and attempts so far.
    pub fn tally(&self) -> Tally {
        self.open.ledger.tally
    }

    /// What has been passed over so far and belongs to no attempt, in words.
    pub fn notes(&self) -> Vec<String> {
        let Matcher { keys, ledger, clock, .. } = &self.open;
        keys.notes().chain(ledger.notes(keys.is_in_use())).chain(clock.note()).collect()
    }

    /// How many bytes of the inputs of [`open`](Inspection::open) have been read.
    pub fn bytes_read(&self) -> u64 {
        self.source.bytes_read()
    }

    /// On a live pipe, the time before which every attempt has been handed out.
    pub fn settled_until(&self) -> Option<SystemTime> {
        let mut waiting = self.open.table.iter().map(|(_, record)| record);
        let oldest = waiting.find(|record| record.certain && record.progress.printed.is_none());
        let time = oldest.map_or(self.open.clock.latest, |record| record.first.time);
        let time = UNIX_EPOCH + Duration::from_nanos(time);
        let unsent = self.schedule.ready.iter().map(|attempt| attempt.time);
        self.source.is_live().then(|| unsent.fold(time, SystemTime::min))
    }

    /// Takes in one event. It is pending if the caller is due a turn.
    fn read(&mut self) -> Poll<()> {
        let (open, in_secrets) = (&mut self.open, core::mem::take(&mut self.in_secrets));
        let mut idle = false;
        let stopped = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        match if stopped { None } else { self.source.next_event() } {
            Some(Event::Datagram(datagram)) => {
                open.clock.see_datagram(datagram.time);
                open.on_datagram(&datagram);
            }
            Some(Event::Skipped { why, packets, time }) => {
                match why {
                    Skip::Unwanted => open.clock.see_datagram(time),
                    _ => open.clock.see(time),
                }
                match why {
                    Skip::TcpOrIcmp | Skip::NotUdp | Skip::Unwanted => {
                        open.ledger.tally.not_quic += u64::from(packets)
                    }
                    Skip::Buried { offset, in_frame } => {
                        open.ledger.unreadable(Cause::Buried { offset, in_frame }, packets)
                    }
                    Skip::Duplicate => open.ledger.tally.used += u64::from(packets),
                    Skip::Unreadable(cause) => open.ledger.unreadable(cause.into(), packets),
                }
            }
            Some(Event::Secrets(text)) => {
                open.keys.embed(text, !in_secrets);
                self.in_secrets = true;
                self.memory.on_secrets(&mut open.ledger.tally);
            }
            Some(Event::Idle) => idle = true,
            Some(Event::Failed(error)) => self.failures.push_back(error),
            None => {
                self.ended = true;
                open.keys.refresh();
            }
        }
        open.may_embed = self.source.may_embed_secrets();
        let look = self.source.is_live() && self.watch.tick(&mut open.clock, idle);
        open.catch_up(self.ended);
        if look {
            open.keys.refresh();
            self.schedule.look_over(open, &self.watch);
        }
        if look || idle { Poll::Pending } else { Poll::Ready(()) }
    }
}

impl<R: Read> Iterator for Inspection<R> {
    type Item = Result<Attempt, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Poll::Ready(item) = self.poll() {
                return item;
            }
        }
    }
}

impl<R> core::fmt::Debug for Inspection<R> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Inspection").finish_non_exhaustive()
    }
}

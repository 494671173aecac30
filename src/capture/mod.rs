//! Finds the connection attempts in a packet capture, and judges them with the real checks.

mod attempt;
mod handshake;
mod judge;
mod keylog;
mod notes;
mod queue;
mod restart;
mod source;
mod track;
mod tracker;

pub use attempt::{Attempt, Finding, Information};
pub use keylog::KeyLog;
pub use source::{CaptureError, Input, Unreadable};

use std::io::Read;
use std::{format, string::String, vec::Vec};

use source::{Event, Skip, Source};
use tracker::Tracker;

/// The attempts in a pcap or pcapng stream, which may be gzipped, in the order of their first
/// packets. Memory does not grow with the stream.
///
/// If the stream is cut off or damaged, every attempt up to there comes first, then the error.
pub struct Inspection<R> {
    file: Option<Source<R>>,
    failure: Option<CaptureError>,
    unknown: Option<(u16, u64)>,
    tracker: Tracker,
}

impl<R: Read> Inspection<R> {
    /// Starts on a capture. Secrets that it embeds are used along with `keys`.
    pub fn new(capture: R, keys: KeyLog) -> Result<Self, CaptureError> {
        let file = Source::new(capture, <[u8]>::len)?;
        let tracker = Tracker::new(keys, file.may_embed_secrets());
        Ok(Self { file: Some(file), failure: None, unknown: None, tracker })
    }

    /// What has been passed over so far and belongs to no attempt, in words.
    pub fn notes(&self) -> Vec<String> {
        let unknown = self.unknown.map(|(link_type, count)| {
            format!("{count} packets were skipped: link type {link_type} is not supported")
        });
        unknown.into_iter().chain(self.tracker.notes()).collect()
    }

    /// Reads one record, and says whether there was one.
    fn read(&mut self) -> Result<bool, CaptureError> {
        match self.file.as_mut().and_then(Source::next) {
            Some(Event::Datagram(datagram)) => {
                self.tracker.advance(datagram.time / 1_000_000_000);
                self.tracker.on_datagram(&datagram);
            }
            Some(Event::Skipped { why, packets, time }) => {
                self.tracker.advance(time / 1_000_000_000);
                if let Skip::Unreadable(Unreadable::LinkType(link_type)) = why {
                    self.unknown.get_or_insert((link_type, 0)).1 += u64::from(packets);
                }
            }
            Some(Event::Secrets(text)) => self.tracker.keys.embed(text),
            Some(Event::Failed(error)) => return Err(error),
            Some(Event::Idle) => {}
            None => return Ok(false),
        }
        Ok(true)
    }
}

impl<R: Read> Iterator for Inspection<R> {
    type Item = Result<Attempt, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(attempt) = self.tracker.pop(self.file.is_none()) {
                return Some(Ok(attempt));
            }
            if self.file.is_none() {
                return self.failure.take().map(Err);
            }
            match self.read() {
                Ok(true) => {}
                end => (self.file, self.failure) = (None, end.err()),
            }
        }
    }
}

impl<R> core::fmt::Debug for Inspection<R> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Inspection").finish_non_exhaustive()
    }
}

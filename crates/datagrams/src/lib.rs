//! From capture files to UDP datagrams in the order of their times. Nothing here knows QUIC.
//!
//! Bytes pass through these steps, and `quicvn inspect --help` lists what each one reads:
//!
//! 1. `decompress` undoes any compression.
//! 2. `file` cuts the stream into records, and `section` reads them as frames.
//! 3. `merge` picks the earliest frame among several files.
//! 4. `dissect` peels the frame's `layers`, and has `fragments` put IP fragments together.
//! 5. What comes out is gathered in a `batch`, which `worker` can hand over from another thread.
//!
//! Every captured packet is counted in the `packets` of exactly one [`Event`].
#![forbid(unsafe_code)]
#![warn(missing_docs, unreachable_pub)]

mod bare;
mod batch;
mod decompress;
mod dissect;
mod error;
mod event;
mod file;
mod fragments;
mod input;
mod layers;
mod merge;
mod section;
#[cfg(test)]
mod tests;
mod window;
mod worker;

pub use bare::{NoPayload, udp_payload};
pub use error::CaptureError;
pub use event::{Datagram, Event, Keep, Skip, Unreadable};
pub use input::Input;

use std::io::{self, Read};

use batch::Batch;
use decompress::Compression;
use dissect::Dissector;
use file::{File, Step};
use section::Section;
use worker::Worker;

/// Whether a file that starts with these bytes is a capture, or is compressed as one may be.
pub fn is_capture(start: &[u8]) -> bool {
    Compression::of(start).is_some() || start.get(..4).and_then(Section::new).is_some()
}

/// The events of a capture.
pub struct Source<R> {
    producer: Producer<R>,
    batch: Batch,
}

enum Producer<R> {
    Here(Box<File<R>>, Dissector),
    Thread(Worker),
    Ended,
}

impl Source<io::Empty> {
    /// Reads several inputs as one capture, on a thread of its own.
    ///
    /// # Errors
    ///
    /// If the thread cannot be started. An input that fails gives [`Event::Failed`].
    pub fn spawn(inputs: Vec<Input>, keep: Keep) -> io::Result<Self> {
        let producer = Producer::Thread(Worker::spawn(inputs, keep)?);
        Ok(Self { producer, batch: Batch::default() })
    }
}

impl<R: Read> Source<R> {
    /// Reads one stream on the caller's thread, and only when an event is asked for.
    ///
    /// # Errors
    ///
    /// If the stream cannot be read, or does not start as a capture does.
    pub fn new(reader: R, keep: Keep) -> Result<Self, CaptureError> {
        let (file, mut batch) = (File::new(reader)?, Batch::default());
        batch.may_embed_secrets = file.may_embed_secrets();
        Ok(Self { producer: Producer::Here(Box::new(file), Dissector::new(keep)), batch })
    }

    /// Whether any input is a pcapng file. It is known from the first packet on.
    pub fn may_embed_secrets(&self) -> bool {
        self.batch.may_embed_secrets
    }

    /// Whether the thread reads a pipe or a stream, which may keep it waiting.
    pub fn is_live(&self) -> bool {
        matches!(&self.producer, Producer::Thread(worker) if worker.live)
    }

    /// How many bytes the thread has read, before decompression.
    pub fn bytes_read(&self) -> u64 {
        self.batch.bytes_read
    }

    /// `None` at the end of the capture.
    pub fn next_event(&mut self) -> Option<Event<'_>> {
        while self.batch.is_empty() {
            self.batch.clear();
            match &mut self.producer {
                Producer::Here(file, dissector) => match file.step(&mut self.batch, |_| {}) {
                    Ok(Step::Frame(frame)) => {
                        dissector.frame(&frame, file.bytes(&frame), 0, &mut self.batch)
                    }
                    Ok(Step::Other) => {}
                    end => {
                        dissector.finish(&mut self.batch);
                        end.err().into_iter().for_each(|error| self.batch.fail(error));
                        self.producer = Producer::Ended;
                    }
                },
                Producer::Thread(worker) => {
                    if !worker.refill(&mut self.batch) {
                        self.producer = Producer::Ended;
                    }
                }
                Producer::Ended => return None,
            }
        }
        self.batch.pop()
    }
}

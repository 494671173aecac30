//! Events that own their bytes, so that they can outlive a file's window and cross threads.

use std::collections::VecDeque;

use crate::{CaptureError, Datagram, Event, Skip};

/// A batch is large enough to make handing it over cheap, and small enough to stay in cache.
const FULL_BYTES: usize = 128 * 1024;
const FULL_EVENTS: usize = 1024;
/// Skipped packets share an event, up to this many within this many nanoseconds.
const RUN: (u32, u64) = (16, 10_000_000);

#[derive(Default)]
pub(crate) struct Batch {
    /// Each event, and how many of `bytes` belong in its empty slice.
    events: VecDeque<(Event<'static>, usize)>,
    bytes: Vec<u8>,
    popped: usize,
    pub(crate) may_embed_secrets: bool,
    pub(crate) bytes_read: u64,
}

impl Batch {
    pub(crate) fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() >= FULL_BYTES || self.events.len() >= FULL_EVENTS
    }

    pub(crate) fn clear(&mut self) {
        self.events.clear();
        self.bytes.clear();
        self.popped = 0;
    }

    pub(crate) fn datagram(&mut self, datagram: Datagram<'_>) {
        self.push(Event::Datagram(Datagram { payload: &[], ..datagram }), datagram.payload);
    }

    pub(crate) fn skip(&mut self, why: Skip, packets: u32, time: u64) {
        if let Some((Event::Skipped { why: same, packets: run, time: start }, _)) =
            self.events.back_mut()
            && *same == why
            && run.saturating_add(packets) <= RUN.0
            && time.wrapping_sub(*start) <= RUN.1
        {
            *run += packets;
        } else if packets > 0 {
            self.push(Event::Skipped { why, packets, time }, &[]);
        }
    }

    pub(crate) fn secrets(&mut self, text: &[u8]) {
        self.push(Event::Secrets(&[]), text);
    }

    pub(crate) fn idle(&mut self) {
        self.push(Event::Idle, &[]);
    }

    pub(crate) fn fail(&mut self, error: CaptureError) {
        self.push(Event::Failed(error), &[]);
    }

    fn push(&mut self, event: Event<'static>, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.events.push_back((event, bytes.len()));
    }

    pub(crate) fn pop(&mut self) -> Option<Event<'_>> {
        let (event, len) = self.events.pop_front()?;
        let bytes = &self.bytes[self.popped..][..len];
        self.popped += len;
        Some(match event {
            Event::Datagram(datagram) => Event::Datagram(Datagram { payload: bytes, ..datagram }),
            Event::Secrets(_) => Event::Secrets(bytes),
            other => other,
        })
    }
}

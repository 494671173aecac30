//! Reads several inputs as one, always taking the earliest frame.
//!
//! Each file is first opened just to learn when it starts, and opened again when that time has
//! come. So of a ring of files, which follow one another, only one or two are open at once.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, binary_heap::PeekMut};
use std::sync::{Arc, atomic::AtomicU64};

use crate::file::{File, Step};
use crate::input::{Counted, Input, Origin};
use crate::{CaptureError, Keep, batch::Batch, dissect::Dissector, section::Frame};

/// How many files that overlap in time are open at once. More have to wait, and come late.
/// macOS allows a process 256 descriptors.
const MAX_OPEN: usize = 200;
/// A decompressor takes megabytes, so a compressed file counts as this many.
const COMPRESSED_WEIGHT: usize = 6;

/// Takes the events out of a batch, and says whether anyone still wants more.
pub(crate) trait Deliver: FnMut(&mut Batch) -> bool {}
impl<F: FnMut(&mut Batch) -> bool> Deliver for F {}

struct Waiting {
    start: u64,
    index: usize,
    input: Input,
    live: bool,
}

struct Open {
    index: usize,
    name: String,
    live: bool,
    weight: usize,
    file: File<Counted>,
    /// The frame that has been read and is next in turn.
    frame: Frame,
}

struct Merge<D> {
    batch: Batch,
    deliver: D,
    wanted: bool,
    total: Arc<AtomicU64>,
}

/// Delivers the events of all inputs. `total` counts the bytes read.
pub(crate) fn run(inputs: Vec<Input>, keep: Keep, total: Arc<AtomicU64>, deliver: impl Deliver) {
    let mut merge = Merge { batch: Batch::default(), deliver, wanted: true, total };
    let mut waiting = merge.schedule(inputs).into_iter().peekable();
    let mut dissector = Dissector::new(keep);
    // Files keep the place at which they were opened, which settles ties between equal times.
    let mut files: Vec<Option<Box<Open>>> = Vec::new();
    let mut turns: BinaryHeap<Reverse<(u64, usize)>> = BinaryHeap::new();
    let mut weight = 0;
    while merge.wanted {
        let now = turns.peek().map_or(u64::MAX, |turn| turn.0.0);
        let is_due = |next: &Waiting| next.start <= now && (next.live || weight < MAX_OPEN);
        if let Some(next) = waiting.next_if(is_due) {
            if let Some(open) = merge.open(next) {
                weight += open.weight;
                turns.push(Reverse((open.frame.time, files.len())));
                files.push(Some(Box::new(open)));
            }
            continue;
        }
        let Some(mut turn) = turns.peek_mut() else { break };
        let slot = &mut files[turn.0.1];
        let Some(open) = slot else { break };
        dissector.frame(&open.frame, open.file.bytes(&open.frame), open.index, &mut merge.batch);
        if let Some(frame) = merge.next_frame(&mut open.file, &open.name, open.live) {
            (open.frame, turn.0.0) = (frame, frame.time);
        } else {
            weight -= open.weight;
            *slot = None;
            PeekMut::pop(turn);
        }
    }
    dissector.finish(&mut merge.batch);
    merge.flush();
}

impl<D: Deliver> Merge<D> {
    /// Sorts the inputs by their first frames. Streams cannot be asked, so they open at once.
    fn schedule(&mut self, inputs: Vec<Input>) -> Vec<Waiting> {
        let several = inputs.len() > 1;
        let waiting = inputs.into_iter().enumerate().map(|(index, input)| {
            let live = input.origin.is_live();
            let start = if several && !live { self.start(&input.origin) } else { None };
            Waiting { start: start.unwrap_or(0), index, input, live }
        });
        let mut waiting: Vec<_> = waiting.collect();
        // Names settle ties, so the order of the inputs never matters. ring9 goes before ring10.
        waiting.sort_by_cached_key(|w| (w.start, w.input.name.len(), w.input.name.clone()));
        waiting
    }

    /// Errors are left for the second opening to report.
    fn start(&mut self, origin: &Origin) -> Option<u64> {
        let Origin::Path(path) = origin else { return None };
        let mut file = Origin::Path(path.clone()).open(Arc::default()).ok()?;
        self.batch.may_embed_secrets |= file.may_embed_secrets();
        loop {
            match file.step(&mut Batch::default(), |_| {}).ok()? {
                Step::Frame(frame) => return Some(frame.time),
                Step::Other => {}
                Step::End => return None,
            }
        }
    }

    fn open(&mut self, waiting: Waiting) -> Option<Open> {
        let Waiting { index, input: Input { name, origin }, live, .. } = waiting;
        if live {
            self.flush();
        }
        let mut file = origin.open(self.total.clone()).map_err(|e| self.fail(&name, e)).ok()?;
        let frame = self.next_frame(&mut file, &name, live)?;
        let weight = if file.is_compressed() { COMPRESSED_WEIGHT } else { 1 };
        Some(Open { index, name, live, weight, file, frame })
    }

    fn next_frame(&mut self, file: &mut File<Counted>, name: &str, live: bool) -> Option<Frame> {
        while self.wanted {
            if self.batch.is_full() {
                self.flush();
            }
            // Nothing may be held back while a live input keeps this thread waiting.
            let before_read = |batch: &mut Batch| {
                if live && !batch.is_empty() {
                    self.wanted &= (self.deliver)(batch);
                }
            };
            match file.step(&mut self.batch, before_read) {
                Ok(Step::Frame(frame)) => return Some(frame),
                Ok(Step::Other) => {}
                end => {
                    end.err().into_iter().for_each(|error| self.fail(name, error));
                    break;
                }
            }
        }
        None
    }

    fn fail(&mut self, name: &str, error: CaptureError) {
        self.batch.fail(CaptureError::Input { name: name.into(), error: Box::new(error) });
    }

    fn flush(&mut self) {
        self.wanted &= (self.deliver)(&mut self.batch);
    }
}

//! The thread that reads, while the consumer's own thread decrypts and judges.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::{io, mem, panic, time::Duration};

use crate::{Input, Keep, batch::Batch, merge};

/// How many batches the thread may be ahead, which bounds their memory.
const AHEAD: usize = 4;
const IDLE_AFTER: Duration = Duration::from_millis(200);

/// When this is dropped, the thread ends at its next delivery.
pub(crate) struct Worker {
    /// The mutex is never locked. It only makes the receiver `Sync`.
    full: Mutex<Receiver<Batch>>,
    /// Batches go back to be filled again, which saves allocating and faulting in their memory.
    used: Sender<Batch>,
    thread: Option<JoinHandle<()>>,
    pub(crate) live: bool,
}

impl Worker {
    pub(crate) fn spawn(inputs: Vec<Input>, keep: Keep) -> io::Result<Self> {
        let (send, full) = mpsc::sync_channel(AHEAD);
        let (used, spare) = mpsc::channel::<Batch>();
        let live = inputs.iter().any(|input| input.origin.is_live());
        let read = move || {
            let total = Arc::<AtomicU64>::default();
            merge::run(inputs, keep, total.clone(), |batch: &mut Batch| {
                let mut next = spare.try_recv().unwrap_or_default();
                next.may_embed_secrets = batch.may_embed_secrets;
                batch.bytes_read = total.load(Ordering::Relaxed);
                send.send(mem::replace(batch, next)).is_ok()
            });
        };
        let thread = thread::Builder::new().name("quicvn-capture".into()).spawn(read)?;
        Ok(Self { full: Mutex::new(full), used, thread: Some(thread), live })
    }

    /// Trades an empty batch for the next one, and says whether there was one.
    pub(crate) fn refill(&mut self, batch: &mut Batch) -> bool {
        let full = self.full.get_mut().unwrap_or_else(PoisonError::into_inner);
        let next = match self.live {
            true => full.recv_timeout(IDLE_AFTER),
            false => full.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(next) => drop(self.used.send(mem::replace(batch, next))),
            Err(RecvTimeoutError::Timeout) => batch.idle(),
            Err(RecvTimeoutError::Disconnected) => {
                // A panic over there must not pass for the end of the capture.
                if let Some(Err(panic)) = self.thread.take().map(JoinHandle::join) {
                    panic::resume_unwind(panic);
                }
                return false;
            }
        }
        true
    }
}

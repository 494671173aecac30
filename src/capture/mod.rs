//! Finds the connection attempts in a packet capture, and judges them with the real checks.
//!
//! An [`Inspection`] yields an [`Attempt`] for each first flight, and keeps a [`Tally`] in which
//! every packet is counted. It works in five steps, and each has modules of its own.
//!
//! 1. **Reading** (`source`, `split`). Files become UDP datagrams, and those become long-header
//!    packets. From here on each packet stands alone, whatever it was sent together with.
//! 2. **Matching** (`matching`, `table`). An Initial packet belongs to the attempt whose keys open
//!    it, a Retry to the one that its tag covers, and any other to the one with its connection
//!    IDs. Addresses find the candidates quickly, and decide only where the IDs are empty. A
//!    packet that fits nowhere waits a moment for those that it may have overtaken.
//! 3. **Recording** (`record`, `hello`, `reply`, `handshake`). An attempt keeps facts: its hello, and
//!    each distinct reply with its time. Nothing is decided yet, so a duplicate adds nothing and
//!    the order of recording does not matter. Handshake packets wait for their secret (`keylog`).
//! 4. **Scheduling** (`schedule`, `restart`). Once no more is expected of an attempt, it is linked
//!    to its restart, if there is evidence of one. Memory is bounded, and an attempt that has to
//!    go early is counted as cut short.
//! 5. **Judging** (`verdict`). The replies are played into a real [`Client`](crate::Client), and
//!    the ClientHello into a real [`Server`](crate::Server). What they would drop changes nothing.

mod attempt;
mod cipher;
mod clock;
mod familiar;
mod handshake;
mod hello;
mod index;
mod inspection;
mod keylog;
mod matching;
mod record;
mod reply;
mod restart;
mod schedule;
mod split;
mod table;
mod tally;
mod verdict;

pub use attempt::{Attempt, Close, Finding, Information};
pub use familiar::is_familiar;
pub use inspection::Inspection;
pub use keylog::KeyLog;
pub use quicvn_datagrams::{CaptureError, Input};
pub use tally::Tally;

/// Whether a file that starts with these bytes is a capture, or is compressed as one may be.
#[doc(hidden)]
pub fn is_capture(start: &[u8]) -> bool {
    quicvn_datagrams::is_capture(start)
}

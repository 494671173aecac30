//! Finds the connection attempts in a packet capture, and judges them with the real checks.
//!
//! An [`Inspection`] yields an [`Attempt`] for each first flight, and keeps a [`Tally`] in which
//! every packet is counted. It drives five steps. Each has a folder, which imports only from those
//! before it, and tests/layout holds that order.
//!
//! 1. `packets`: UDP datagrams, which the crate `quicvn-datagrams` reads from the files, become
//!    long-header packets. Each then stands alone, whatever it was sent together with.
//! 2. `record`: an attempt keeps facts, such as its ClientHello and each distinct reply with its
//!    time. Nothing is decided yet, so a duplicate adds nothing and the order does not matter.
//! 3. `matching`: an Initial packet belongs to the attempt whose keys open it, a Retry to the one
//!    that its tag covers, and any other to the one with its connection IDs.
//! 4. `verdict`: an attempt is linked to its restart. Its replies are played into a real
//!    [`Client`](crate::Client), and its ClientHello into a real [`Server`](crate::Server).
//! 5. `report`: attempts are chosen, and written as JSON or drawn as ladders.

mod attempt;
mod inspection;
mod matching;
mod packets;
mod record;
#[doc(hidden)]
pub mod report;
mod tally;
mod verdict;

pub use attempt::{Attempt, Close, Finding, Information};
pub use inspection::Inspection;
pub use packets::{familiar::is_familiar, keylog::KeyLog};
#[doc(hidden)]
pub use quicvn_datagrams::is_capture;
pub use quicvn_datagrams::{CaptureError, Input};
pub use record::Evidence;
pub use report::Outcome;
pub use tally::Tally;

//! Chooses attempts, gives each its outcome, and writes them as JSON or as ladders.
//!
//! This serves the `quicvn` command, and is no stable interface.

mod filter;
mod json;
mod ladder;
mod outcome;

pub use filter::Filter;
pub use json::write_json;
pub use ladder::write_ladder;
pub use outcome::{Ending, Outcome};

//! Rehearses negotiations by playing the real client against the real server.

mod play;

pub use play::{Ending, Event, Forgery, Rehearsal};

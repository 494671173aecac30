//! Plans and checks rollouts (RFC 9368 §5) by playing the real client against the real server.

mod check;
#[cfg(feature = "fleet")]
mod fleet;
mod plan;
mod play;

pub use check::{Failure, Report, check};
#[cfg(feature = "fleet")]
pub use fleet::parse_fleet;
pub use plan::{Step, plan};
pub use play::{Ending, Event, Forgery, Rehearsal};

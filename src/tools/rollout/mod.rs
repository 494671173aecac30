//! Plans and checks rollouts (RFC 9368 §5) by playing the real client against the real server.

mod check;
mod clients;
mod edit;
#[cfg(feature = "fleet")]
mod file;
mod fix;
mod fleet;
#[cfg(feature = "fleet")]
mod group;
mod plan;
mod play;
mod report;
mod sample;
mod writer;

pub use check::{check, check_each};
#[doc(hidden)]
#[cfg(feature = "fleet")]
pub use file::FleetFile;
#[doc(hidden)]
pub use plan::plan_text;
pub use plan::{Step, plan};
pub use play::{Ending, Event, Forgery, Rehearsal};
pub use report::{Change, Failure, Problem, Report};
#[cfg(feature = "fleet")]
pub use {super::text::guessed_encoding, file::parse_fleet};

//! Sums an attempt up in one word.

use crate::capture::attempt::Attempt;
use crate::{Version, flight::Side};

words! {
    /// How an attempt ended. Where several hold, the first one here is given.
    #[non_exhaustive]
    pub enum Outcome as "an outcome" {
        /// It has a finding.
        Failed = "failed",
        /// The server closed during the handshake.
        Refused = "refused",
        /// The capture shows its Negotiated Version and not its Chosen Version.
        Answered = "answered",
        /// The server went on in the Chosen Version.
        Stayed = "stayed",
        /// The server went on in another version.
        Switched = "switched",
        /// It got Version Negotiation.
        TurnedDown = "turned_down",
        /// None of the above is in the capture.
        Unanswered = "unanswered",
    }
}

/// The facts that an outcome rests on. Python's `Attempt` has them too.
#[derive(Debug)]
pub struct Ending {
    pub failed: bool,
    pub close: Option<(Side, u64)>,
    pub chosen: Option<Version>,
    pub negotiated: Option<Version>,
    pub turned_down: bool,
}

impl From<Ending> for Outcome {
    fn from(ending: Ending) -> Self {
        match ending {
            Ending { failed: true, .. } => Self::Failed,
            Ending { close: Some((Side::Server, _)), .. } => Self::Refused,
            Ending { negotiated: None, turned_down: true, .. } => Self::TurnedDown,
            Ending { negotiated: None, .. } => Self::Unanswered,
            Ending { chosen: None, .. } => Self::Answered,
            Ending { chosen, negotiated, .. } if chosen == negotiated => Self::Stayed,
            _ => Self::Switched,
        }
    }
}

impl Attempt {
    /// How it ended, as `quicvn inspect --summary` counts it.
    pub fn outcome(&self) -> Outcome {
        Outcome::from(Ending {
            failed: !self.errors.is_empty(),
            close: self.close.as_ref().map(|close| (close.by, close.code)),
            chosen: self.chosen,
            negotiated: self.negotiated,
            turned_down: !self.version_negotiation.is_empty(),
        })
    }
}

//! Sums an attempt up in one word.

use crate::capture::attempt::Attempt;
use crate::{Version, flight::Side};

const NO_ERROR: u64 = 0;
const APPLICATION_ERROR: u64 = 0x0c;

words! {
    /// How an attempt ended. Where several hold, the first one here is given.
    #[non_exhaustive]
    pub enum Outcome as "an outcome" {
        /// It has a finding.
        Failed = "failed",
        /// The server closed during the handshake.
        Refused = "refused",
        /// The client closed with an error during the handshake.
        Aborted = "aborted",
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
    pub checked: bool,
}

impl From<Ending> for Outcome {
    fn from(ending: Ending) -> Self {
        // An application that is done at once closes so in a Handshake packet, RFC 9000 §10.2.3.
        let checked = ending.checked;
        let is_error = |code| code != NO_ERROR && !(code == APPLICATION_ERROR && checked);
        match ending {
            Ending { failed: true, .. } => Self::Failed,
            Ending { close: Some((Side::Server, _)), .. } => Self::Refused,
            Ending { close: Some((_, code)), .. } if is_error(code) => Self::Aborted,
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
            checked: self.checked,
            failed: !self.errors.is_empty(),
            close: self.close.as_ref().map(|close| (close.by, close.code)),
            chosen: self.chosen,
            negotiated: self.negotiated,
            turned_down: !self.version_negotiation.is_empty(),
        })
    }
}

//! All that a client remembers, and every change to it. The other files only read it.
//!
//! | Event | In the phase | Leads to |
//! |---|---|---|
//! | `Restart` | `Waiting`, once | `Waiting` |
//! | `Abort` | `Waiting`, before any restart | `Ended` |
//! | `Packet` | `Waiting` | `Heard` |
//! | `Packet` | `Heard` or `Verified` | the same phase |
//! | `Pass` | any but `Ended` | `Verified` |
//! | `Fail` | any but `Ended` | `Ended` |

use crate::{Basis, Error, NegotiationError, UsageError, Version};

#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub(super) random: u32,
    /// The opening that a session ticket led to, in place of the configuration's first.
    pub(super) resumption: Option<usize>,
    /// The opening that a Version Negotiation packet led to.
    pub(super) restart: Option<usize>,
    pub(super) negotiated: Option<Version>,
    pub(super) phase: Phase,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Phase {
    /// No packet of the server's has been processed.
    #[default]
    Waiting,
    Heard,
    Verified(Basis),
    /// Every later call repeats this error.
    Ended(Error),
}

pub(super) enum Event {
    /// A Version Negotiation packet leads to the opening with this index.
    Restart(usize),
    /// A Version Negotiation packet lists none of the client's versions.
    Abort,
    /// Another packet has been processed, which may show the Negotiated Version.
    Packet(Option<Version>),
    /// The server's transport parameters have passed the checks.
    Pass(Version, Basis),
    /// They have failed one.
    Fail(NegotiationError),
}

impl State {
    #[inline]
    pub(super) fn apply(&mut self, event: Event) {
        match event {
            Event::Restart(opening) => self.restart = Some(opening),
            Event::Abort => self.phase = Phase::Ended(UsageError::Aborted.into()),
            Event::Packet(shown) => {
                self.negotiated = self.negotiated.or(shown);
                if let Phase::Waiting = self.phase {
                    self.phase = Phase::Heard;
                }
            }
            Event::Pass(version, basis) => {
                self.negotiated = Some(version);
                self.phase = Phase::Verified(basis);
            }
            Event::Fail(error) => self.phase = Phase::Ended(error.into()),
        }
    }
}

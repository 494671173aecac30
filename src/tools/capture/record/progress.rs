//! How far an attempt has got.

use core::time::Duration;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Stage {
    /// It may not be QUIC.
    #[default]
    Doubtful,
    /// The packets that decide it have yet to come.
    Open,
    /// It has got Version Negotiation and nothing else, so a restart may follow.
    TurnedDown,
    /// It has the server's Handshake packets, and lacks their secret.
    Locked,
    /// All that can be read of it has been.
    Finished,
}

/// What the schedule keeps with each attempt.
#[derive(Default)]
pub(crate) struct Progress {
    /// When its last packet came, by the capture's clock.
    pub(crate) heard: u64,
    /// Whether anything has come since it was last judged.
    pub(crate) changed: bool,
    pub(crate) printed: Option<Printed>,
    /// The stage that a live watch last saw, and since when by the wall clock.
    pub(crate) watched: (Stage, Duration),
}

#[derive(Clone, Copy)]
pub(crate) struct Printed {
    pub(crate) id: u64,
    pub(crate) findings: usize,
}

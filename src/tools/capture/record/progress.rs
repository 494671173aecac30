//! How far an attempt has got, and so what is still to be expected of it.

use core::time::Duration;

use super::{Content, Handshake, Record, SECOND};
use crate::PacketType;

/// The silence after which an attempt is over, with and without a handshake. A client that gets
/// no answer keeps trying for longer.
const SETTLED: u64 = 30 * SECOND;
const UNSETTLED: u64 = 120 * SECOND;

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

impl Record {
    pub(crate) fn stage(&self) -> Stage {
        let handshake = |test: fn(&Handshake) -> bool| self.handshake().is_some_and(test);
        let refuses =
            |content: &Content| matches!(content, Content::Initial { close: Some(_), .. });
        let closed = self.client_close.is_some()
            || handshake(|it| it.close.is_some())
            || self.replies.iter().any(|reply| refuses(&reply.content));
        let (answered, shaken) =
            (self.has_packet(PacketType::Initial), self.has_packet(PacketType::Handshake));
        match () {
            _ if !self.certain => Stage::Doubtful,
            _ if handshake(|it| it.parameters.is_some()) => Stage::Finished,
            _ if handshake(Handshake::is_locked) && self.lookup().is_some() => Stage::Locked,
            _ if closed || self.followed || shaken && !handshake(Handshake::is_open) => {
                Stage::Finished
            }
            _ if self.later_version.is_some() && self.replies.is_empty() => Stage::Finished,
            _ if self.offers().next().is_some() && !answered => Stage::TurnedDown,
            _ => Stage::Open,
        }
    }

    /// How long after its last packet another can be part of it.
    pub(crate) fn lifetime(&self) -> u64 {
        let settled =
            !self.certain || self.later_version.is_some() || self.has_packet(PacketType::Handshake);
        if settled { SETTLED } else { UNSETTLED }
    }
}

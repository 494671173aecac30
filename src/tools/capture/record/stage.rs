//! Works out an attempt's stage, and so what is still to be expected of it.

use super::{Content, Handshake, Record, SECOND, Stage};
use crate::PacketType;

/// The silence after which an attempt is over, with and without a handshake. A client that gets
/// no answer keeps trying for longer.
const SETTLED: u64 = 30 * SECOND;
const UNSETTLED: u64 = 120 * SECOND;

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

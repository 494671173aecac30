//! Plays the server's packets into a real client. What that client drops changes nothing.

use std::{format, string::String, vec::Vec};

use super::context::{Context, Restart};
use super::guess::Guess;
use crate::capture::attempt::{Attempt, Finding};
use crate::capture::record::{
    Closing, Content, Evidence, Hello, Record, Reply, Stamp, has_todays_parameters,
};
use crate::{Client, Error, IgnoreReason, NegotiationError, PacketType, Reaction, Reason, Version};

struct Replay<'a> {
    client: Client,
    record: &'a Record,
    attempt: &'a mut Attempt,
    /// The server's ID. A client drops packets with any other, RFC 9000 §7.2.
    server_id: Option<&'a [u8]>,
    /// A version that the server went on in, though the client did not offer it.
    unoffered: Option<Version>,
}

/// Gives the first close in an Initial packet that the client takes.
pub(super) fn as_client<'a>(
    mut client: Client,
    record: &'a Record,
    context: &Context,
    attempt: &mut Attempt,
) -> Option<(Stamp, &'a Closing)> {
    if let Some(chosen) = record.chosen().filter(|_| record.earlier.is_some()) {
        _ = client.on_offered((&[chosen]).into());
    }
    let is_server = |id: &&[u8]| {
        record.packets().any(|(kind, reply)| kind != PacketType::Retry && *reply.scid == **id)
    };
    let server_id = record.later_dcid.as_deref().filter(is_server);
    let (mut close, mut replay) =
        (None, Replay { client, record, attempt, server_id, unoffered: None });
    for reply in in_order(record) {
        match &reply.content {
            Content::Invalid(_) => {}
            Content::Offered(list) => {
                if replay.on_offered(list, context) {
                    return close;
                }
            }
            // A server answers each datagram of a first flight with a Retry of its own.
            Content::Retry { again: false, .. }
                if replay.attempt.retry && reply.version == replay.client.chosen() => {}
            Content::Retry { .. } => {
                replay.attempt.retry |= replay.take(reply, PacketType::Retry, false)
            }
            Content::Handshake => _ = replay.take(reply, PacketType::Handshake, false),
            Content::Initial { crypto, close: frame } => {
                if replay.take(reply, PacketType::Initial, *crypto) {
                    close = close.or(frame.as_ref().map(|frame| (reply.at, frame)));
                }
            }
        }
    }
    replay.conclude();
    close
}

/// Whether a client would act on the list in a Version Negotiation packet that came `at`.
pub(super) fn would_react(record: &Record, at: Stamp, list: &[Version]) -> bool {
    // Only a packet that came before takes a client to judge, and a probe can have taken none.
    let heard = record.packets().any(|(_, reply)| reply.at < at);
    let Some(original) = record.chosen().filter(|chosen| heard && chosen.is_usable()) else {
        return !record.chosen().is_some_and(|own| list.contains(&own));
    };
    let listed =
        record.packets().map(|(_, reply)| reply.version).filter(|_| record.hello().is_none());
    let available = record.hello().into_iter().flat_map(Hello::available);
    let Some(config) = Guess::of_versions(original, available.chain(listed)).config() else {
        return true;
    };
    let mut client = Client::new(&config, 0);
    for (packet_type, reply) in record.packets() {
        if reply.at < at && packet_type != PacketType::Handshake {
            _ = client.on_packet(reply.version, packet_type, false);
        }
    }
    !matches!(client.on_offered(list.into()), Reaction::Ignore(_))
}

/// Whether a restart that keeps its connection IDs has got the server's answer to the first flight
/// as well as its own. Only its Source Connection ID tells that answer from a switch.
pub(super) fn has_earlier_answer(record: &Record) -> bool {
    let earlier = record.earlier.as_ref().filter(|it| it.linked_by == Evidence::ConnectionId);
    let initials = record.packets().filter(|it| it.0 == PacketType::Initial).map(|it| it.1);
    earlier.zip(initials.clone().min_by_key(|it| it.at)).is_some_and(|(earlier, first)| {
        earlier.chosen == Some(first.version) && initials.clone().any(|it| it.scid != first.scid)
    })
}

/// The server's transport parameters, if they have been read and can hold Version Information.
pub(super) fn server_parameters(record: &Record) -> Option<&[u8]> {
    let handshake = record.handshake()?;
    let version = handshake.version?;
    handshake.parameters.as_deref().filter(|_| has_todays_parameters(version))
}

/// By time, except where the packets themselves prove another order. A Retry that the client
/// answered was its first packet, and no Handshake packet opens before the Initial ones.
fn in_order(record: &Record) -> Vec<&Reply> {
    let mut replies: Vec<_> = record.replies.iter().collect();
    replies.sort_by_key(|reply| {
        let rank = match reply.content {
            Content::Retry { .. } if record.flights[1..].iter().any(|it| it.dcid == reply.scid) => {
                0
            }
            Content::Handshake
                if record.handshake().is_some_and(|it| it.version == Some(reply.version)) =>
            {
                2
            }
            Content::Handshake => 3,
            _ => 1,
        };
        (rank, reply.at)
    });
    replies
}

impl<'a> Replay<'a> {
    /// Holds a real client's reaction against the captured one's. Says whether that restarted.
    fn on_offered(&mut self, list: &[Version], context: &Context) -> bool {
        let Record { followed, later_version, .. } = *self.record;
        let reaction = self.client.clone().on_offered(list.into());
        // A restart shows that the client has acted, whatever seems to have come first.
        let acts = match reaction {
            Reaction::Ignore(IgnoreReason::TooLate) => {
                followed && !list.contains(&self.client.chosen())
            }
            Reaction::Ignore(_) => false,
            _ => true,
        };
        // A Handshake packet is matched by its header alone, which proves too little. And one in an
        // offered version may answer a restart that keeps its IDs, if the capture lacks that.
        let answered = self.record.packets().any(|(kind, reply)| {
            kind != PacketType::Handshake && (followed || !list.contains(&reply.version))
        });
        if acts && answered {
            self.attempt.add_finding(Finding::ContradictedNegotiation);
            self.note(
                "the Version Negotiation packet may be forged, or two servers disagree".into(),
            );
        }
        let carried_on = later_version.is_some() || self.record.packets().next().is_some();
        let waits = !carried_on && !context.cut_short && !self.record.closed_over_versions();
        let waits_in_vain = waits && !list.contains(&self.client.chosen());
        let note = match (reaction, &context.restart) {
            _ if acts && followed => return true,
            (Reaction::Ignore(IgnoreReason::AlreadyReacted), _) if followed => {
                "the client acts on a second Version Negotiation packet (RFC 9368 §4)".into()
            }
            (Reaction::Ignore(IgnoreReason::AlreadyReacted), Restart::Absent) if waits_in_vain => {
                self.attempt.add_finding(Finding::Stalled);
                return false;
            }
            (Reaction::Ignore(reason), _) => format!(
                "the client has to ignore a Version Negotiation packet: {reason} (RFC 9368 §4)"
            ),
            (Reaction::Abort(_), Restart::Absent | Restart::Unsure { doubtful: true, .. })
                if self.attempt.hello && !carried_on && !context.cut_short =>
            {
                self.attempt.add_finding(Finding::NoCommonVersion);
                return false;
            }
            (_, Restart::Unsure { .. } | Restart::Unconfirmed(_)) => return false,
            _ if carried_on => "the handshake goes on in spite of Version Negotiation".into(),
            _ if context.cut_short => return false,
            (_, Restart::Unreadable) => {
                "a restart from a new port cannot be found without the ClientHello".into()
            }
            _ => "no restart follows the Version Negotiation packet in this capture".into(),
        };
        self.note(note);
        false
    }

    /// Says whether the client takes the packet.
    fn take(&mut self, reply: &'a Reply, packet_type: PacketType, crypto: bool) -> bool {
        let (version, is_initial) = (reply.version, packet_type == PacketType::Initial);
        if packet_type != PacketType::Retry && self.server_id.is_some_and(|id| *id != *reply.scid) {
            self.note(
                "the client has to drop packets with another Source Connection ID than its \
                 server's (RFC 9000 §7.2); two servers may have answered, or a forger"
                    .into(),
            );
            return false;
        }
        if self.client.on_packet(version, packet_type, crypto).is_ok() {
            self.server_id = self.server_id.or(is_initial.then_some(&reply.scid));
            return true;
        }
        if is_initial && self.client.negotiated().is_none() {
            self.unoffered = Some(version);
        } else if self.unoffered != Some(version) {
            let late = packet_type == PacketType::Retry && version == self.client.chosen();
            let rule = if late { "RFC 9000 §17.2.5.2" } else { "RFC 9369 §4.1" };
            self.note(format!("the client has to drop a {version} {packet_type} packet ({rule})"));
        }
        false
    }

    fn conclude(self) {
        let Self { mut client, record, attempt, unoffered, .. } = self;
        let unoffered = unoffered.filter(|_| client.negotiated().is_none());
        attempt.negotiated = client.negotiated().or(unoffered).or(record.later_version);
        // The client's second flight shows a Retry that the capture lacks.
        attempt.retry |= record.flights.len() > 1
            && !record
                .replies
                .iter()
                .any(|it| matches!(it.content, Content::Retry { .. } | Content::Invalid(_)));

        if has_earlier_answer(record) && !record.earlier.as_ref().is_some_and(|it| it.contradicted)
        {
            attempt.add_finding(Finding::ContradictedNegotiation);
        }
        let parameters = server_parameters(record);
        attempt.checked = parameters.is_some() && attempt.hello && record.chosen().is_some();
        match (parameters.map(|parameters| client.on_transport_parameters(parameters)), unoffered) {
            (Some(Err(Error::Negotiation(error))), _) => {
                // A client that sends no Version Information does not ask for any.
                let excused = attempt.client_information.is_none() && unoffered.is_none();
                if !(excused && error.reason() == Reason::MissingInformation) {
                    attempt.add_finding(error);
                }
            }
            (Some(_), Some(version)) if attempt.server_information.is_none() => {
                attempt.add_finding(NegotiationError::about(
                    Reason::MissingInformation,
                    version,
                    version,
                ));
            }
            (_, Some(version)) => {
                attempt.add_finding(NegotiationError::about(
                    Reason::ChosenNotOffered,
                    version,
                    version,
                ));
            }
            _ => {}
        }
    }

    fn note(&mut self, note: String) {
        if !self.attempt.notes.contains(&note) {
            self.attempt.notes.push(note);
        }
    }
}

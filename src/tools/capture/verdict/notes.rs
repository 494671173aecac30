//! Says what could not be read or judged in an attempt, and what is odd without being an error.

use std::{format, string::String};

use super::context::{Context, Restart};
use super::guess::{may_be_outer, passed_over};
use super::replay::has_earlier_answer;
use crate::capture::attempt::{Attempt, Finding};
use crate::capture::record::{Content, Earlier, Evidence, Record, Secret};
use crate::flight::{Side, VersionProfile};
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{PacketType, Version};

const ENDS_EARLY: &str = "the capture ends while the real one could still come";

pub(super) fn add(record: &Record, context: &Context, attempt: &mut Attempt) {
    let Context { has_keys, cut_short, remnant, .. } = *context;
    let whole = !cut_short && !remnant;
    let small = (record.chosen().is_some() && record.first_len < MIN_FIRST_DATAGRAM).then(|| {
        format!("the first datagram has only {} bytes (RFC 9000 §14.1)", record.first_len)
    });
    let restart = record.earlier.as_deref().zip(record.chosen());
    let notes = [
        cut_short
            .then(|| "it was cut short for memory, so its later packets are not judged".into()),
        (remnant && !attempt.checked)
            .then(|| "its earlier packets may have gone for memory; raise --memory".into()),
        unread_hello(record).filter(|_| whole || attempt.hello || record.snap_length.is_some()),
        unread_server(record, has_keys, attempt).filter(|_| whole),
        unsure_restart(&context.restart, attempt),
        small,
        moved_token(record),
        hidden_switch(record, attempt),
        record.paths.get(1).map(|to| {
            let verb = if record.copied { "is also captured between" } else { "moves to" };
            format!("it {verb} {} and {}", to.client, to.server)
        }),
        uninformed_v2(attempt),
        hidden_version(record, attempt),
        restart.and_then(|(earlier, chosen)| odd_restart(earlier, chosen, attempt)),
        restart.and_then(|(earlier, chosen)| weak_restart(earlier, chosen, attempt)),
        restart.and_then(|(earlier, _)| provisional_link(earlier, attempt)),
        restart.and_then(|(earlier, chosen)| false_alarm(earlier, chosen, attempt)),
    ];
    attempt.notes.extend(notes.into_iter().flatten());
    for reply in &record.replies {
        if let Content::Invalid(why) = reply.content
            && attempt.notes.iter().all(|note| note != why)
        {
            attempt.notes.push(why.into());
        }
    }
}

fn snapped(what: &str, len: usize) -> String {
    format!("{what} cannot be read: the snap length cuts packets short at {len} bytes")
}

fn unread_hello(record: &Record) -> Option<String> {
    let Some(chosen) = record.chosen() else {
        return Some(String::from(match record.first_version() {
            Some(_) => "the capture lacks the first flight, which the downgrade check needs",
            None if record.misaddressed => {
                "the client has to ignore this packet: it does not echo its IDs (RFC 8999 §6)"
            }
            None => "the capture lacks the first flight that this packet answers",
        }));
    };
    let fault = record.flights.iter().find_map(|flight| flight.fault);
    Some(match (record.hello(), record.snap_length, fault) {
        (Some(_), _, fault) => {
            format!("a server has to refuse the first flight ({}): {}", fault?.reason(), fault?)
        }
        _ if chosen.is_reserved() => "a reserved version only asks for Version Negotiation".into(),
        _ if VersionProfile::known(chosen).is_none() => {
            format!("the ClientHello cannot be read: the Initial keys of {chosen} are not known")
        }
        (_, Some(len), _) => snapped("the ClientHello", len),
        (_, _, Some(fault)) => {
            format!("the ClientHello cannot be read ({}): {fault}", fault.reason())
        }
        _ => "part of the ClientHello is missing from the capture".into(),
    })
}

fn unread_server(record: &Record, has_keys: bool, attempt: &Attempt) -> Option<String> {
    const WHAT: &str = "the server's Version Information";
    let handshake = record.has_packet(PacketType::Handshake);
    let turned_down = record.offers().next().is_some() && (record.followed || !handshake);
    let heard = record.later_dcid.is_some() || record.later_version.is_some() || attempt.retry;
    Some(match (record.snap_length, record.secret()) {
        _ if record.handshake().is_some_and(|it| it.parameters.is_some()) => return None,
        (None, _) if record.replies.is_empty() && heard => {
            "the capture has only the client's packets; capture both directions".into()
        }
        (None, _) if record.replies.is_empty() => {
            "the capture has no answer from the server".into()
        }
        _ if record.lookup().and(record.first_version()).is_none() => return None,
        (Some(len), _) => snapped(WHAT, len),
        _ if turned_down || !handshake && attempt.close.is_some() => return None,
        _ if !handshake => "the capture has no Handshake packet from the server".into(),
        _ if !has_keys => [WHAT, " is not checked: give a key log with --keylog"].concat(),
        (_, Secret::Absent | Secret::Wrong) if no_secret_made(record).is_some() => {
            [WHAT, " is not checked: ", no_secret_made(record)?].concat()
        }
        (_, Secret::Absent) => {
            [WHAT, " is not checked: the key log lacks this connection"].concat()
        }
        (_, Secret::Wrong) => [WHAT, " cannot be read: the secret is wrong"].concat(),
        (_, Secret::Own(_) | Secret::Inner(_)) => [WHAT, " is missing from the capture"].concat(),
    })
}

/// Whether the right key log would have shown the server's Version Information.
pub(crate) fn lacks_secret(record: &Record) -> bool {
    matches!(record.secret(), Secret::Absent | Secret::Wrong)
        && record.has_packet(PacketType::Handshake)
        && record.lookup().is_some()
        && record.snap_length.is_none()
        && no_secret_made(record).is_none()
}

/// Why a client's key log is right to have no secret for the server's Handshake packets.
fn no_secret_made(record: &Record) -> Option<&'static str> {
    let raced = |it: &Earlier| it.contradicted && it.linked_by == Evidence::ConnectionId;
    if record.followed {
        Some("the client has restarted")
    } else if record.earlier.as_deref().is_some_and(raced) || has_earlier_answer(record) {
        Some("the restart keeps its IDs, so the client may take the answer to its first flight")
    } else if record.client_close.is_some() && record.secret() == Secret::Absent {
        Some("the client closes in an Initial packet, and may never have made the secret")
    } else {
        None
    }
}

fn unsure_restart(restart: &Restart, attempt: &Attempt) -> Option<String> {
    let why = match restart {
        _ if attempt.errors.contains(&Finding::NoCommonVersion) => return None,
        Restart::Unsure { clients: [one, other], .. } => {
            format!(
                "the attempts from {one} and {other} could both be it, and nothing tells them apart"
            )
        }
        Restart::Unconfirmed(client) => {
            format!("the attempt from {client} may be another client's, and {ENDS_EARLY}")
        }
        _ => return None,
    };
    Some(format!("its restart is not checked: {why}"))
}

/// Whether an attempt is a restart, and a downgrade may have gone unnoticed in it.
pub(crate) fn is_unchecked_restart(record: &Record, attempt: &Attempt) -> bool {
    let unread = !attempt.checked && !attempt.errors.contains(&Finding::Stalled);
    record.earlier.as_ref().is_some_and(|it| unread || provisional_link(it, attempt).is_some())
}

/// If this attempt is a neighbour's, the real restart may be a downgrade.
fn provisional_link(earlier: &Earlier, attempt: &Attempt) -> Option<String> {
    let withheld = earlier.withheld(&attempt.server_information.as_ref()?.available)?;
    (earlier.provisional && attempt.errors.is_empty()).then(|| {
        format!("it may not be the restart of a client that wants {withheld}, and {ENDS_EARLY}")
    })
}

fn uninformed_v2(attempt: &Attempt) -> Option<String> {
    let client = attempt.hello
        && attempt.chosen == Some(Version::V2)
        && attempt.client_information.is_none();
    let server = attempt.checked
        && attempt.negotiated == Some(Version::V2)
        && attempt.server_information.is_none()
        && attempt.errors.is_empty();
    let mut silent = [(client, Side::Client), (server, Side::Server)].into_iter();
    let (_, side) = silent.find(|(silent, side)| *silent && !attempt.malformed.contains(side))?;
    Some(format!("the {side} uses v2 and sends no Version Information (RFC 9369 §4)"))
}

fn moved_token(record: &Record) -> Option<String> {
    let chosen = record.chosen()?;
    let other = record.flights[1..].iter().find(|flight| flight.version != chosen)?.version;
    Some(format!(
        "the client returns a Retry token from {chosen} in another version, {other} (RFC 9369 §4.1)"
    ))
}

fn hidden_switch(record: &Record, attempt: &Attempt) -> Option<String> {
    let to = attempt.negotiated.filter(|&to| Some(to) != attempt.chosen && may_be_outer(record))?;
    let listed = attempt.client_information.as_ref().is_some_and(|it| it.available.contains(&to));
    (!listed).then(|| format!("only an encrypted inner ClientHello can have offered {to}"))
}

fn odd_restart(earlier: &Earlier, chosen: Version, attempt: &Attempt) -> Option<String> {
    let lists = || earlier.offered.iter();
    if !lists().any(|list| list.contains(&chosen)) {
        return Some(format!(
            "the client restarts in {chosen}, which was not offered (RFC 9368 §2.1)"
        ));
    }
    if let Some(own) = earlier.chosen.filter(|own| lists().all(|list| list.contains(own))) {
        return Some(format!("the client acts on a packet that lists its own {own} (RFC 9368 §4)"));
    }
    let mut ahead =
        attempt.client_information.as_ref()?.available.iter().take_while(|&&v| v != chosen);
    let other = ahead.find(|&&it| it.is_usable() && passed_over(earlier, chosen, it))?;
    Some(format!(
        "the client restarts in {chosen}, though it lists {other} first and was offered it"
    ))
}

/// All that the server's packets alone can show of a downgrade.
fn hidden_version(record: &Record, attempt: &Attempt) -> Option<String> {
    let earlier = record.earlier.as_ref().filter(|_| record.chosen().is_none())?;
    let hidden = earlier.withheld(&attempt.server_information.as_ref()?.available)?;
    Some(format!(
        "the server lists {hidden} although Version Negotiation did not offer it; \
         that is a downgrade if the client prefers it"
    ))
}

/// A downgrade that the server's own switch has caused, RFC 9368 §4.
fn false_alarm(earlier: &Earlier, chosen: Version, attempt: &Attempt) -> Option<String> {
    attempt.errors.iter().find(|error| error.reason() == "downgrade")?;
    let to = attempt.negotiated.filter(|&to| to != chosen)?;
    let listed = &attempt.server_information.as_ref()?.available;
    let mut own = listed.iter().chain([&to]).filter(|version| version.is_usable());
    (!listed.contains(&chosen) && own.all(|&it| passed_over(earlier, chosen, it))).then(|| {
        format!(
            "Version Negotiation hid none of the server's versions; the cause is its switch from \
             {chosen}, which it does not list, so let it switch only between Fully Deployed Versions"
        )
    })
}

/// Restarts that may be downgrades, where the capture does not prove it.
fn weak_restart(earlier: &Earlier, chosen: Version, attempt: &Attempt) -> Option<String> {
    if !attempt.hello || !attempt.errors.is_empty() {
        return None;
    }
    let Some(client) = &attempt.client_information else {
        return Some("without Version Information, the client cannot notice a downgrade".into());
    };
    let rank = |version| client.available.iter().position(|&listed| listed == version);
    let Some(server) = &attempt.server_information else {
        let is_better = |to| rank(to).is_some() && rank(to) < rank(chosen);
        let better =
            attempt.negotiated.filter(|&to| is_better(to) && !passed_over(earlier, chosen, to))?;
        return Some(format!(
            "after a restart in {chosen}, a switch to the better {better} looks like a downgrade"
        ));
    };
    let hidden = earlier.chosen.filter(|v| v.is_usable() && server.available.contains(v))?;
    Some(format!(
        "the server lists {hidden} although Version Negotiation turned it down; \
         that is a downgrade if the client prefers it"
    ))
}

//! Says what could not be read or judged in an attempt, and what is odd without being an error.

use std::{format, string::String};

use super::Attempt;
use super::track::{Earlier, Track};
use crate::flight::VersionProfile;
use crate::packet::MIN_FIRST_DATAGRAM;
use crate::{PacketType, Version};

/// `secret` says whether the attempt's own is known, and `no_keys` that none at all are.
pub(super) fn add(track: &Track, secret: bool, no_keys: bool, attempt: &mut Attempt) {
    let small = (track.chosen.is_some() && track.first_len < MIN_FIRST_DATAGRAM)
        .then(|| format!("the first datagram has only {} bytes (RFC 9000 §14.1)", track.first_len));
    let restart = track.earlier.as_deref().zip(track.chosen);
    let notes = [
        unread_hello(track),
        unread_server(track, secret, no_keys),
        small,
        restart.and_then(|(earlier, chosen)| odd_restart(earlier, chosen)),
        restart.and_then(|(earlier, chosen)| weak_restart(earlier, chosen, attempt)),
    ];
    attempt.notes.extend(notes.into_iter().flatten());
}

fn snapped(what: &str, len: usize) -> String {
    format!("{what} cannot be read: the snap length cuts packets short at {len} bytes")
}

fn unread_hello(track: &Track) -> Option<String> {
    let Some(chosen) = track.chosen else {
        return Some("the capture lacks the first flight that this packet answers".into());
    };
    Some(match (&track.hello, track.snap_length, track.obstacle) {
        (Some(_), _, error) => {
            format!(
                "a packet of the client's was refused: {}",
                error.filter(|e| e.code().is_some())?
            )
        }
        _ if chosen.is_reserved() => "a reserved version only asks for Version Negotiation".into(),
        _ if VersionProfile::known(chosen).is_none() => {
            format!("the ClientHello cannot be read: the Initial keys of {chosen} are not known")
        }
        (_, Some(len), _) => snapped("the ClientHello", len),
        (_, _, Some(error)) => format!("the ClientHello cannot be read: {error}"),
        _ => "part of the ClientHello is missing from the capture".into(),
    })
}

fn unread_server(track: &Track, secret: bool, no_keys: bool) -> Option<String> {
    let what = "the server's Version Information";
    let handshake = track.replies().any(|(_, kind)| kind == PacketType::Handshake);
    Some(match track.snap_length {
        _ if track.handshake.parameters.is_some() => return None,
        None if track.steps.is_empty() => "the capture has no answer from the server".into(),
        _ if track.hello.is_none() => return None,
        Some(len) => snapped(what, len),
        _ if !handshake && track.lists().next().is_some() => return None,
        _ if !handshake => "the capture has no Handshake packet from the server".into(),
        _ if no_keys => format!("{what} is not checked: it takes a key log with handshake secrets"),
        _ if !secret => format!("{what} is not checked: the key log lacks this connection"),
        _ if track.handshake.opened => format!("{what} is missing from the capture"),
        _ => format!("{what} cannot be read: the secret is wrong, or the suite is AES-CCM"),
    })
}

fn odd_restart(earlier: &Earlier, chosen: Version) -> Option<String> {
    let lists = || earlier.offered.iter();
    if !lists().any(|list| list.contains(&chosen)) {
        return Some(format!(
            "the client restarts in {chosen}, which was not offered (RFC 9368 §2.1)"
        ));
    }
    let original = earlier.chosen.filter(|original| lists().all(|list| list.contains(original)))?;
    Some(format!("the client acts on a packet that lists its own {original} (RFC 9368 §4)"))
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
        let better =
            attempt.negotiated.filter(|&to| rank(to).is_some() && rank(to) < rank(chosen))?;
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

//! An attempt as a ladder.

use std::io::{self, Write};
use std::{format, vec::Vec};

use crate::capture::attempt::{Attempt, Close, Information};
use crate::tools::ladder::{Listing, Message, Rung};
use crate::tools::names::for_people;
use crate::tools::peer_text::Text;
use crate::{Dialect, flight::Side};

/// `file` is the name of the one that it begins in, where there are several.
///
/// # Errors
///
/// Only those of writing to `out`.
pub fn write_ladder(
    attempt: &Attempt,
    file: Option<&str>,
    colour: bool,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    let [bold, dim, red, plain] =
        if colour { ["\x1b[1m", "\x1b[2m", "\x1b[31m", "\x1b[0m"] } else { [""; 4] };
    let Attempt { id, client, server, packet, .. } = attempt;
    let time = humantime::format_rfc3339_millis(attempt.time);
    write!(out, "{bold}#{id} {client} to {server} (packet {packet}")?;
    if let Some(file) = file {
        write!(out, " of {}", Text(file.as_bytes()))?;
    }
    if let Some(name) = &attempt.server_name {
        write!(out, "; {}", Text(name))?;
    }
    for (at, protocol) in attempt.alpn.iter().enumerate() {
        write!(out, "{}{}", if at == 0 { "; " } else { ", " }, Text(protocol))?;
    }
    if let Some(earlier) = attempt.follows {
        write!(out, "; restart of #{earlier}")?;
    }
    writeln!(out, ") at {time}{plain}")?;

    rungs(attempt, out)?;
    for finding in &attempt.errors {
        let (reason, message) = (finding.reason(), format!("{finding}"));
        writeln!(out, "{red}  FINDING {reason}: {}{plain}", for_people(&message))?;
    }
    for note in &attempt.notes {
        writeln!(out, "{dim}  note: {}{plain}", for_people(note))?;
    }
    writeln!(out)
}

fn rungs(attempt: &Attempt, out: &mut Vec<u8>) -> io::Result<()> {
    let mut draw = |message: Message<'_>, remarks: [&str; 2]| {
        writeln!(out, "{}", Rung { message, forged: false, remarks })
    };
    let Attempt { chosen, negotiated, .. } = *attempt;
    if chosen.is_some() {
        let (listing, codepoint) = listing(attempt, Side::Client);
        draw(Message::FirstFlight(chosen, listing), [codepoint, ""])?;
    }
    for list in &attempt.version_negotiation {
        draw(Message::VersionNegotiation(list), [""; 2])?;
    }
    if attempt.retry {
        draw(Message::Other(Side::Server, b"Retry"), [""; 2])?;
    }
    if negotiated.is_some() {
        let (listing, codepoint) = listing(attempt, Side::Server);
        let switch = if chosen.is_some() && chosen != negotiated { "switched" } else { "" };
        draw(Message::Handshake(negotiated, listing, None), [codepoint, switch])?;
    }
    let Some(Close { by, code, reason }) = &attempt.close else { return Ok(()) };
    let colon = if reason.is_empty() { "" } else { ": " };
    let text = format!("close with {code:#04x}{}{colon}{}", meaning(*code), Text(reason));
    draw(Message::Other(*by, text.as_bytes()), [""; 2])
}

/// It comes with a remark on the codepoint.
fn listing(attempt: &Attempt, side: Side) -> (Listing<'_>, &str) {
    let (information, read) = match side {
        Side::Client => (&attempt.client_information, attempt.hello),
        Side::Server => (&attempt.server_information, attempt.checked),
    };
    match information {
        Some(Information { dialect, chosen, available }) => (
            Listing::Read { chosen: *chosen, available },
            if *dialect == Dialect::Draft { "draft codepoint" } else { "" },
        ),
        None if attempt.malformed.contains(&side) => (Listing::Malformed, ""),
        None => (if read { Listing::Absent } else { Listing::Unread }, ""),
    }
}

/// The codes that a handshake is likely to end with, RFC 9000 §20.1 and RFC 9368 §10.2.
fn meaning(code: u64) -> &'static str {
    match code {
        0x00 => " (no error)",
        0x01 => " (internal error)",
        0x02 => " (connection refused)",
        0x08 => " (transport parameter error)",
        0x0a => " (protocol violation)",
        0x0b => " (invalid token)",
        0x11 | 0x53f8 => " (version negotiation error)",
        0x178 => " (no application protocol)",
        0x100..0x200 => " (TLS alert)",
        _ => "",
    }
}

//! The ladder, in which every command draws an exchange with one line for each message.

use core::fmt::{self, Display};
use std::io::{self, Write};
use std::{format, vec::Vec};

use super::text::Text;
use crate::capture::attempt::{Attempt, Close, Information};
use crate::{Dialect, Version, flight::Side};

/// One line of a ladder.
#[derive(Debug)]
pub struct Rung<'a> {
    pub message: Message<'a>,
    /// Whether an attacker sent the message, or rewrote its version.
    pub forged: bool,
    /// Each ends the line in brackets, unless it is empty.
    pub remarks: [&'a str; 2],
}

/// A version here is that of the long header.
#[derive(Debug)]
pub enum Message<'a> {
    FirstFlight(Option<Version>, Listing<'a>),
    VersionNegotiation(&'a [Version]),
    /// It ends with the ALPN protocol, if that is known.
    Handshake(Option<Version>, Listing<'a>, Option<&'a [u8]>),
    Other(Side, &'a [u8]),
}

/// What is known of one end's Version Information.
#[derive(Clone, Copy, Debug)]
pub enum Listing<'a> {
    Unread,
    Absent,
    Malformed,
    Read { chosen: Version, available: &'a [Version] },
}

impl Display for Rung<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.message {
            Message::FirstFlight(..) | Message::Other(Side::Client, _) => "  client ---> server  ",
            Message::VersionNegotiation(_) if self.forged => "  client <--- FORGER  ",
            _ => "  client <--- server  ",
        })?;
        match self.message {
            Message::FirstFlight(header, listing) => {
                self.flight("first flight", header, listing, f)?
            }
            Message::VersionNegotiation(list) => write!(f, "Version Negotiation: {}", Names(list))?,
            Message::Handshake(header, listing, alpn) => {
                self.flight("handshake", header, listing, f)?;
                alpn.iter().try_for_each(|alpn| write!(f, "; ALPN {}", Text(alpn)))?;
            }
            Message::Other(_, text) => Text(text).fmt(f)?,
        }
        let mut remarks = self.remarks.iter().filter(|remark| !remark.is_empty());
        remarks.try_for_each(|remark| write!(f, " ({})", Text(remark.as_bytes())))
    }
}

impl Rung<'_> {
    fn flight(
        &self,
        name: &str,
        header: Option<Version>,
        listing: Listing<'_>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let known = Names(header.as_slice());
        let shown: &dyn Display = if header.is_some() { &known } else { &"an unknown version" };
        let (chosen, available) = match listing {
            Listing::Unread => return write!(f, "{name} in {shown}"),
            Listing::Absent => return write!(f, "{name} in {shown}; no Version Information"),
            Listing::Malformed => {
                return write!(f, "{name} in {shown}; malformed Version Information");
            }
            Listing::Read { chosen, available } => ([chosen], available),
        };
        if self.forged {
            write!(f, "{name} in {} (FORGED header: {shown})", Names(&chosen))?;
        } else if header.as_slice() == chosen {
            write!(f, "{name} in {shown}")?;
        } else {
            write!(f, "{name} in {shown}; Chosen {}", Names(&chosen))?;
        }
        write!(f, "; Available {}", Names(available))
    }
}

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
        writeln!(out, "{red}  FINDING {}: {finding}{plain}", finding.reason())?;
    }
    for note in &attempt.notes {
        writeln!(out, "{dim}  note: {note}{plain}")?;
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

struct Names<'a>(&'a [Version]);

impl Display for Names<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("none");
        }
        self.0.iter().enumerate().try_for_each(|(at, version)| {
            f.write_str(if at == 0 { "" } else { ", " })?;
            version.fmt(f)?;
            f.write_str(if version.is_reserved() { " (reserved)" } else { "" })
        })
    }
}

//! An attempt for people, drawn as `quicvn negotiate` draws a handshake. A capture has so many
//! that drawing them in Python would take several times as long as reading it.

use std::fmt::{self, Display};
use std::io::{self, Write};

use quicvn::capture::{Attempt, Close, Information};
use quicvn::flight::Side;
use quicvn::{Dialect, Version};

use crate::json;

const TO_SERVER: &str = "  client ---> server  ";
const TO_CLIENT: &str = "  client <--- server  ";

/// `file` is the name of the one that it begins in, where there are several.
pub(super) fn write(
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
    for (at, token) in attempt.alpn.iter().enumerate() {
        write!(out, "{}{}", if at == 0 { "; " } else { ", " }, Text(token))?;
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
    if let Some(chosen) = attempt.chosen {
        write!(out, "{TO_SERVER}first flight in {}: ", Names(&[chosen]))?;
        match &attempt.client_information {
            Some(information) => describe(information, out)?,
            None if attempt.hello => writeln!(out, "no Version Information")?,
            None => writeln!(out, "not read")?,
        }
    }
    for list in &attempt.version_negotiation {
        writeln!(out, "{TO_CLIENT}Version Negotiation: {}", Names(list))?;
    }
    if attempt.retry {
        writeln!(out, "{TO_CLIENT}Retry")?;
    }
    if let Some(negotiated) = attempt.negotiated {
        let switched = attempt.chosen.is_some_and(|chosen| chosen != negotiated);
        let verb = if switched { "switch to" } else { "handshake in" };
        write!(out, "{TO_CLIENT}{verb} {}", Names(&[negotiated]))?;
        match &attempt.server_information {
            Some(information) => write!(out, ": ").and_then(|()| describe(information, out))?,
            None if attempt.checked && attempt.errors.is_empty() => {
                writeln!(out, ": no Version Information")?;
            }
            None => writeln!(out)?,
        }
    }
    let Some(Close { by, code, reason, .. }) = &attempt.close else { return Ok(()) };
    let arrow = if *by == Side::Client { TO_SERVER } else { TO_CLIENT };
    let colon = if reason.is_empty() { "" } else { ": " };
    writeln!(out, "{arrow}close with {code:#04x}{}{colon}{}", meaning(*code), Text(reason))
}

fn describe(information: &Information, out: &mut Vec<u8>) -> io::Result<()> {
    let Information { dialect, chosen, available, .. } = information;
    let dialect = if *dialect == Dialect::Draft { " (draft codepoint)" } else { "" };
    writeln!(out, "Chosen {}; Available {}{dialect}", Names(&[*chosen]), Names(available))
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

/// A peer's bytes, with all that could steer a terminal escaped as Python would.
struct Text<'a>(&'a [u8]);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = json::text(self.0);
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return f.write_str(&text);
        }
        text.chars().try_for_each(|c| match c {
            '\t' | '\n' | '\r' => write!(f, "{}", c.escape_default()),
            _ if matches!(c, ' '..='~') || c.escape_debug().len() == 1 => write!(f, "{c}"),
            ..='\u{ff}' => write!(f, "\\x{:02x}", c as u32),
            ..='\u{ffff}' => write!(f, "\\u{:04x}", c as u32),
            _ => write!(f, "\\U{:08x}", c as u32),
        })
    }
}

//! The ladder, in which every command draws an exchange with one line for each message.

use core::fmt::{self, Display};
use std::string::ToString;

use super::names::{for_people, is_google};
use super::peer_text::Text;
use crate::{Version, flight::Side};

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

struct Names<'a>(&'a [Version]);

impl Display for Names<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("none");
        }
        self.0.iter().enumerate().try_for_each(|(at, version)| {
            f.write_str(if at == 0 { "" } else { ", " })?;
            if is_google(*version) {
                return f.write_str(&for_people(&version.to_string()));
            }
            version.fmt(f)?;
            f.write_str(if version.is_reserved() { " (reserved)" } else { "" })
        })
    }
}

//! What the commands print for people as `inspect` does: a line of a ladder, and versions' names.

use pyo3::prelude::*;
use quicvn::tools::ladder::{Listing, Message, Rung};
use quicvn::{Version, flight::Side};

use crate::arguments::{Text, Versions};

/// `kind` is that of a `Message`, whose ALPN protocol is `text`, or the sender of any other `text`.
#[pyfunction(name = "_rung")]
pub(crate) fn rung(
    kind: &str,
    versions: (Option<u32>, Option<u32>, Versions),
    text: Option<Text>,
    forged: bool,
    remarks: [String; 2],
) -> String {
    let (header, chosen, listed) = versions;
    let (header, text) = (header.map(Version), text.as_ref().map(|text| &text.0[..]));
    let read = |chosen| Listing::Read { chosen: Version(chosen), available: &listed.0 };
    let listing = chosen.map_or(Listing::Absent, read);
    let message = match kind {
        "first_flight" => Message::FirstFlight(header, listing),
        "version_negotiation" => Message::VersionNegotiation(&listed.0),
        "reply" => Message::Handshake(header, listing, text),
        sender => Message::Other(sender.parse().unwrap_or(Side::Server), text.unwrap_or_default()),
    };
    Rung { message, forged, remarks: [&remarks[0], &remarks[1]] }.to_string()
}

#[pyfunction(name = "_for_people")]
pub(crate) fn for_people(text: &str) -> String {
    quicvn::tools::names::for_people(text).into()
}

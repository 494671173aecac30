//! An attempt as one line of `quicvn inspect --json`.

use core::fmt::Display;
use std::io::{self, Write};
use std::{borrow::Cow, net::SocketAddr, string::String, vec::Vec};

use serde::{Serialize, Serializer};

use crate::Version;
use crate::capture::attempt::{Attempt, Finding, Information};
use crate::tools::peer_text::unicode;

const DELETE: u8 = 0x7f;

#[derive(Serialize)]
struct Line<'a> {
    id: u64,
    follows: Option<u64>,
    #[serde(serialize_with = "displayed")]
    time: humantime::Rfc3339Timestamp,
    client: SocketAddr,
    server: SocketAddr,
    chosen: Option<Number>,
    negotiated: Option<Number>,
    hello: bool,
    server_name: Option<Cow<'a, str>>,
    alpn: Vec<Cow<'a, str>>,
    client_information: Option<InformationKeys>,
    server_information: Option<InformationKeys>,
    version_negotiation: Vec<Vec<Number>>,
    retry: bool,
    checked: bool,
    close: Option<CloseKeys<'a>>,
    errors: Vec<&'a str>,
    notes: &'a [String],
    outcome: &'static str,
    packet: u64,
    dcid: Option<String>,
    scid: String,
    client_random: Option<String>,
    linked_by: Option<&'static str>,
}

#[derive(Serialize)]
struct InformationKeys {
    dialect: &'static str,
    chosen: Number,
    available: Vec<Number>,
}

#[derive(Serialize)]
struct CloseKeys<'a> {
    by: &'static str,
    code: u64,
    reason: Cow<'a, str>,
}

/// # Errors
///
/// Only those of writing to `out`.
pub fn write_json(attempt: &Attempt, out: &mut Vec<u8>) -> io::Result<()> {
    let numbers = |list: &Vec<Version>| list.iter().copied().map(Number).collect();
    let information = |it: &Information| InformationKeys {
        dialect: it.dialect.as_str(),
        chosen: Number(it.chosen),
        available: numbers(&it.available),
    };
    let line = Line {
        id: attempt.id,
        follows: attempt.follows,
        time: humantime::format_rfc3339_micros(attempt.time),
        client: attempt.client,
        server: attempt.server,
        chosen: attempt.chosen.map(Number),
        negotiated: attempt.negotiated.map(Number),
        hello: attempt.hello,
        server_name: attempt.server_name.as_deref().map(unicode),
        alpn: attempt.alpn.iter().map(|protocol| unicode(protocol)).collect(),
        client_information: attempt.client_information.as_ref().map(information),
        server_information: attempt.server_information.as_ref().map(information),
        version_negotiation: attempt.version_negotiation.iter().map(numbers).collect(),
        retry: attempt.retry,
        checked: attempt.checked,
        close: attempt.close.as_ref().map(|close| CloseKeys {
            by: close.by.as_str(),
            code: close.code,
            reason: unicode(&close.reason),
        }),
        errors: attempt.errors.iter().map(Finding::reason).collect(),
        notes: &attempt.notes,
        outcome: attempt.outcome().as_str(),
        packet: attempt.packet,
        dcid: attempt.dcid.as_ref().map(const_hex::encode),
        scid: const_hex::encode(&attempt.scid),
        client_random: attempt.client_random.map(const_hex::encode),
        linked_by: attempt.linked_by.map(|evidence| evidence.as_str()),
    };
    let start = out.len();
    serde_json::to_writer(&mut *out, &line)?;
    escape(out, start)?;
    writeln!(out)
}

struct Number(Version);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut text = const_hex::Buffer::<4, true>::new();
        serializer.serialize_str(text.format(&self.0.0.to_be_bytes()))
    }
}

fn displayed<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

/// Leaves only printable ASCII in the JSON from `start` on, so that a peer's text cannot steer a
/// terminal. Control characters have been escaped already.
fn escape(out: &mut Vec<u8>, start: usize) -> io::Result<()> {
    if out[start..].iter().fold(0, |most, &byte| byte.max(most)) < DELETE {
        return Ok(());
    }
    let line = out.split_off(start);
    String::from_utf8_lossy(&line).encode_utf16().try_for_each(|unit| match u8::try_from(unit) {
        Ok(byte @ ..DELETE) => out.write_all(&[byte]),
        _ => write!(out, "\\u{unit:04x}"),
    })
}

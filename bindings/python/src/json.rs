//! An attempt as one line of `quicvn inspect --json`.

use std::borrow::Cow;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::time::SystemTime;

use quicvn::Version;
use quicvn::capture::{Attempt, Information};
use serde::{Serialize, Serializer, ser::Error};

#[derive(Serialize)]
struct Line<'a> {
    id: u64,
    follows: Option<u64>,
    time: Time,
    client: SocketAddr,
    server: SocketAddr,
    chosen: Option<Hex>,
    negotiated: Option<Hex>,
    hello: bool,
    server_name: Option<Cow<'a, str>>,
    alpn: Vec<Cow<'a, str>>,
    client_information: Option<Value<'a>>,
    server_information: Option<Value<'a>>,
    version_negotiation: Vec<List<'a>>,
    retry: bool,
    checked: bool,
    close: Option<Close<'a>>,
    errors: Vec<&'static str>,
    notes: &'a [String],
    /// What only the Python functions show.
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<(u64, Vec<String>)>,
}

#[derive(Serialize)]
struct Value<'a> {
    dialect: &'static str,
    chosen: Hex,
    available: List<'a>,
}

impl<'a> From<&'a Information> for Value<'a> {
    fn from(Information { dialect, chosen, available, .. }: &'a Information) -> Self {
        Self { dialect: dialect.as_str(), chosen: Hex(*chosen), available: List(available) }
    }
}

#[derive(Serialize)]
struct Close<'a> {
    by: &'static str,
    code: u64,
    reason: Cow<'a, str>,
}

struct Time(SystemTime);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&humantime::format_rfc3339_micros(self.0))
    }
}

struct Hex(Version);

impl Serialize for Hex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut text = *b"0x00000000";
        hex::encode_to_slice(self.0.0.to_be_bytes(), &mut text[2..]).map_err(S::Error::custom)?;
        serializer.serialize_str(str::from_utf8(&text).map_err(S::Error::custom)?)
    }
}

struct List<'a>(&'a [Version]);

impl Serialize for List<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().copied().map(Hex))
    }
}

/// Bytes that are not UTF-8 are spelled `\xNN`, since JSON has no place for them.
pub(crate) fn text(bytes: &[u8]) -> Cow<'_, str> {
    let spell = |chunk: std::str::Utf8Chunk<'_>| {
        format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(spell).collect(), Cow::Borrowed)
}

/// Escapes all but printable ASCII from `start` on, so that a peer's text cannot steer a terminal.
/// Such characters can only be inside strings, and serde has escaped those below a space.
fn escape(out: &mut Vec<u8>, start: usize) -> io::Result<()> {
    if out[start..].iter().fold(0, |most, &byte| byte.max(most)) < 0x7f {
        return Ok(());
    }
    let line = out.split_off(start);
    String::from_utf8_lossy(&line).encode_utf16().try_for_each(|unit| match unit {
        ..0x7f => out.write_all(&[unit as u8]),
        _ => write!(out, "\\u{unit:04x}"),
    })
}

pub(crate) fn write_line(attempt: &Attempt, detailed: bool, out: &mut Vec<u8>) -> io::Result<()> {
    let messages = attempt.errors.iter().map(ToString::to_string);
    let line = Line {
        id: attempt.id,
        follows: attempt.follows,
        time: Time(attempt.time),
        client: attempt.client,
        server: attempt.server,
        chosen: attempt.chosen.map(Hex),
        negotiated: attempt.negotiated.map(Hex),
        hello: attempt.hello,
        server_name: attempt.server_name.as_deref().map(text),
        alpn: attempt.alpn.iter().map(|token| text(token)).collect(),
        client_information: attempt.client_information.as_ref().map(Value::from),
        server_information: attempt.server_information.as_ref().map(Value::from),
        version_negotiation: attempt.version_negotiation.iter().map(|list| List(list)).collect(),
        retry: attempt.retry,
        checked: attempt.checked,
        close: attempt.close.as_ref().map(|close| Close {
            by: close.by.as_str(),
            code: close.code,
            reason: text(&close.reason),
        }),
        errors: attempt.errors.iter().map(|finding| finding.reason()).collect(),
        notes: &attempt.notes,
        detail: detailed.then(|| (attempt.packet, messages.collect())),
    };
    let start = out.len();
    serde_json::to_writer(&mut *out, &line)?;
    escape(out, start)?;
    out.write_all(b"\n")
}

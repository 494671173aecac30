//! An attempt as one line of `quicvn inspect --json`.
//!
//! The keys and most values need no escaping, and are written as they are. A derived serializer
//! would look at every byte of each, which the `inspect` benchmark shows.
//! Text that does need it goes through serde_json.

use std::borrow::Cow;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::time::SystemTime;

use quicvn::Version;
use quicvn::capture::{Attempt, Close, Finding, Information};

trait Json {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()>;
}

/// Writes an object's members, without its closing brace.
macro_rules! members {
    ($out:ident, $first:ident: $start:expr $(, $key:ident: $value:expr)* $(,)?) => {
        $out.write_all(concat!("{\"", stringify!($first), "\":").as_bytes())?;
        $start.write($out)?;
        $(
            $out.write_all(concat!(",\"", stringify!($key), "\":").as_bytes())?;
            $value.write($out)?;
        )*
    };
}

/// `detailed` adds what only the Python functions show.
pub(crate) fn write_line(attempt: &Attempt, detailed: bool, out: &mut Vec<u8>) -> io::Result<()> {
    members!(out,
        id: attempt.id,
        follows: attempt.follows,
        time: attempt.time,
        client: attempt.client,
        server: attempt.server,
        chosen: attempt.chosen,
        negotiated: attempt.negotiated,
        hello: attempt.hello,
        server_name: attempt.server_name,
        alpn: attempt.alpn,
        client_information: attempt.client_information,
        server_information: attempt.server_information,
        version_negotiation: attempt.version_negotiation,
        retry: attempt.retry,
        checked: attempt.checked,
        close: attempt.close,
        errors: attempt.errors,
        notes: attempt.notes,
    );
    if detailed {
        write!(out, ",\"detail\":[{},", attempt.packet)?;
        attempt.errors.iter().map(ToString::to_string).collect::<Vec<_>>().write(out)?;
        out.push(b']');
    }
    out.write_all(b"}\n")
}

impl Json for Information {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        members!(out, dialect: self.dialect.as_str(), chosen: self.chosen, available: self.available);
        out.write_all(b"}")
    }
}

impl Json for Close {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        members!(out, by: self.by.as_str(), code: self.code, reason: self.reason);
        out.write_all(b"}")
    }
}

impl Json for Finding {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        self.reason().write(out)
    }
}

impl Json for Version {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let mut text = *b"\"0x00000000\"";
        hex::encode_to_slice(self.0.to_be_bytes(), &mut text[3..11]).map_err(io::Error::other)?;
        out.write_all(&text)
    }
}

impl Json for SystemTime {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        write!(out, "\"{}\"", humantime::format_rfc3339_micros(*self))
    }
}

impl Json for SocketAddr {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        write!(out, "\"{self}\"")
    }
}

impl Json for u64 {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(out, self)?)
    }
}

impl Json for bool {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(out, self)?)
    }
}

impl<T: Json> Json for Option<T> {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        match self {
            Some(value) => value.write(out),
            None => out.write_all(b"null"),
        }
    }
}

impl<T: Json> Json for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        out.push(b'[');
        for (at, item) in self.iter().enumerate() {
            out.extend((at > 0).then_some(b','));
            item.write(out)?;
        }
        out.write_all(b"]")
    }
}

/// A peer's text.
impl Json for Vec<u8> {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        text(self).write(out)
    }
}

impl Json for String {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        self.as_str().write(out)
    }
}

/// All but printable ASCII is escaped, so that a peer's text cannot steer a terminal.
impl Json for str {
    fn write(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let is_plain = |byte| matches!(byte, b' '..=b'~') & (byte != b'"') & (byte != b'\\');
        if self.bytes().fold(true, |plain, byte| plain & is_plain(byte)) {
            return [b"\"", self.as_bytes(), b"\""].iter().try_for_each(|part| out.write_all(part));
        }
        serde_json::to_string(self)?.encode_utf16().try_for_each(|unit| match unit {
            ..0x7f => out.write_all(&[unit as u8]),
            _ => write!(out, "\\u{unit:04x}"),
        })
    }
}

/// Bytes that are not UTF-8 are spelled `\xNN`, since JSON has no place for them.
pub(crate) fn text(bytes: &[u8]) -> Cow<'_, str> {
    let spell = |chunk: std::str::Utf8Chunk<'_>| {
        format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(spell).collect(), Cow::Borrowed)
}

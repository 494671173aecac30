//! Reads the lines of a key log as its bytes arrive, in whatever encoding an editor saved it.
//!
//! Entries are ASCII. So UTF-16 is read by passing over zero bytes, and a byte-order mark or a
//! no-break space is read as a space. That also copes with files of several encodings joined.

use std::vec::Vec;

use memchr::{memchr, memchr2_iter};

use crate::flight::Side;

/// More than any entry that is needed. The rest of a longer line is passed over.
const MOST_KEPT: usize = 1024;

pub(super) enum Entry<'a> {
    /// A handshake traffic secret.
    Secret { random: [u8; 32], sender: Side, secret: &'a [u8] },
    /// An entry about Encrypted Client Hello. It has the outer hello's random, and is written
    /// just before the secrets that have the inner one's.
    Outer { random: [u8; 32] },
}

#[derive(Clone, Default)]
pub(super) struct Lines {
    /// How many bytes have been fed.
    pub(super) offset: u64,
    /// How many lines were entries, of any label.
    pub(super) entries: u64,
    ended: u64,
    /// The number of the first line that could not be read, and how many there were.
    skipped: Option<(u64, u64)>,
    /// The line that has yet to end.
    line: Vec<u8>,
    line_is_bad: bool,
    after_return: bool,
}

enum Line {
    Blank,
    Entry,
    Bad,
}

impl Lines {
    pub(super) fn feed(&mut self, bytes: &[u8], insert: &mut impl FnMut(Entry<'_>)) {
        self.offset += bytes.len() as u64;
        self.line_is_bad = false;
        let mut start = 0;
        for at in memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
            let (text, end) = (&bytes[start..at], bytes.get(at).copied());
            start = at + 1;
            let room = MOST_KEPT - self.line.len();
            match memchr(0, text) {
                None => self.line.extend_from_slice(&text[..text.len().min(room)]),
                Some(_) => self.line.extend(text.iter().filter(|&&byte| byte != 0).take(room)),
            }
            let Some(end) = end else { continue };
            let second_half = self.after_return && end == b'\n' && self.line.is_empty();
            self.after_return = end == b'\r';
            self.ended += u64::from(!second_half);
            match read(&self.line, insert) {
                Line::Blank => {}
                Line::Entry => self.entries += 1,
                Line::Bad => self.skipped.get_or_insert((self.ended, 0)).1 += 1,
            }
            self.line.clear();
        }
    }

    /// Reads a last line that has no end. It is kept, since its writer may not have finished.
    pub(super) fn pause(&mut self, insert: &mut impl FnMut(Entry<'_>)) {
        match read(&self.line, insert) {
            Line::Blank => {}
            Line::Entry => self.entries += 1,
            Line::Bad => self.line_is_bad = true,
        }
    }

    pub(super) fn skipped(&self) -> Option<(u64, u64)> {
        match (self.skipped, self.line_is_bad) {
            (Some((first, count)), bad) => Some((first, count + u64::from(bad))),
            (None, bad) => bad.then_some((self.ended + 1, 1)),
        }
    }

    /// Whether there are lines and none is an entry, nor the start of one being written.
    pub(super) fn is_other_text(&self) -> bool {
        let labels: [&[u8]; 4] = [b"CLIENT_", b"SERVER_", b"ECH_", b"QUIC_"];
        let begun = |label: &&[u8]| self.line.starts_with(label) || label.starts_with(&self.line);
        let bad = self.skipped.is_some() || self.line_is_bad && !labels.iter().any(begun);
        self.entries == 0 && bad
    }
}

fn read(line: &[u8], insert: &mut impl FnMut(Entry<'_>)) -> Line {
    let text = &line[..memchr(b'#', line).unwrap_or(line.len())];
    let gap =
        |byte: &u8| !byte.is_ascii_graphic() && matches!(byte, b' ' | b'\t' | 0x0c | 0x1a | 0x80..);
    let mut words = text.split(gap).filter(|word| !word.is_empty());
    let Some(label) = words.next() else { return Line::Blank };
    let (Some(random), Some(value)) = (words.next(), words.next()) else { return Line::Bad };
    entry(label, random, value, insert).map_or(Line::Bad, |()| Line::Entry)
}

fn entry(label: &[u8], id: &[u8], value: &[u8], insert: &mut impl FnMut(Entry<'_>)) -> Option<()> {
    // Some older stacks put QUIC_ before the label.
    let label = match label.split_at_checked(5) {
        Some((start, rest)) if start.eq_ignore_ascii_case(b"QUIC_") => rest,
        _ => label,
    };
    let is = |wanted: &str| label.eq_ignore_ascii_case(wanted.as_bytes());
    let (mut random, mut secret) = ([0; 32], [0; 48]);
    let sender = if is("SERVER_HANDSHAKE_TRAFFIC_SECRET") {
        Side::Server
    } else if is("CLIENT_HANDSHAKE_TRAFFIC_SECRET") {
        Side::Client
    } else {
        if is("ECH_SECRET") && const_hex::decode_to_slice(id, &mut random).is_ok() {
            insert(Entry::Outer { random });
        }
        return (const_hex::check_raw(id) && const_hex::check_raw(value)).then_some(());
    };
    // The hashes of TLS 1.3 have these sizes, so another means that the line is cut off.
    let secret = &mut secret[..Some(value.len() / 2).filter(|len| matches!(len, 32 | 48))?];
    const_hex::decode_to_slice(id, &mut random)
        .and(const_hex::decode_to_slice(value, secret))
        .ok()?;
    insert(Entry::Secret { random, sender, secret });
    Some(())
}

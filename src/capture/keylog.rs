//! TLS secrets in the SSLKEYLOGFILE format.

use std::collections::HashMap;
use std::{boxed::Box, fmt, format, string::String};

use super::CaptureError;
use crate::text;

/// The one secret that is needed. Some older stacks put `QUIC_` before it.
const LABELS: [&str; 2] =
    ["SERVER_HANDSHAKE_TRAFFIC_SECRET", "QUIC_SERVER_HANDSHAKE_TRAFFIC_SECRET"];
/// Secrets from earlier blocks of a capture are kept until this many have followed them.
const GENERATION: usize = 50_000;

type Secrets = HashMap<[u8; 32], Box<[u8]>>;

/// The secrets that open servers' Handshake packets, and so their Version Information.
#[derive(Clone, Default)]
pub struct KeyLog {
    given: Secrets,
    /// The newer generation, then the older.
    embedded: [Secrets; 2],
    /// The number of the first given line that could not be read, and how many there were.
    skipped: Option<(usize, usize)>,
}

impl KeyLog {
    /// Reads a key log in UTF-8 or UTF-16. Lines that cannot be read are skipped and noted,
    /// unless there are no others.
    pub fn parse(file: &[u8]) -> Result<Self, CaptureError> {
        let (mut log, mut readable) = (Self::default(), false);
        for (at, line) in text::lines(&text::decode(file)).enumerate() {
            match add_line(&mut log.given, line) {
                Some(is_entry) => readable |= is_entry,
                None => log.skipped.get_or_insert((at + 1, 0)).1 += 1,
            }
        }
        if log.skipped.is_some() && !readable {
            return Err(CaptureError::NotKeyLog);
        }
        Ok(log)
    }

    pub(super) fn embed(&mut self, block: &[u8]) {
        if self.embedded[0].len() >= GENERATION {
            self.embedded[1] = core::mem::take(&mut self.embedded[0]);
        }
        text::lines(&text::decode(block))
            .for_each(|line| _ = add_line(&mut self.embedded[0], line));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all().all(Secrets::is_empty)
    }

    pub(super) fn secret(&self, client_random: &[u8; 32]) -> Option<&[u8]> {
        self.all().find_map(|secrets| secrets.get(client_random)).map(|secret| &**secret)
    }

    pub(super) fn note(&self) -> Option<String> {
        let (first, count) = self.skipped?;
        Some(format!("{count} lines of the key log could not be read, the first is line {first}"))
    }

    fn all(&self) -> impl Iterator<Item = &Secrets> {
        core::iter::once(&self.given).chain(&self.embedded)
    }
}

/// Whether the line is an entry, of any label. `None` if it is neither that, blank nor a comment.
fn add_line(secrets: &mut Secrets, line: &str) -> Option<bool> {
    // Joining files leaves byte-order marks between their lines.
    let mut words = line.split('#').next()?.trim_start_matches('\u{feff}').split_whitespace();
    let Some(label) = words.next() else { return Some(false) };
    let (random, secret) = (hex::decode(words.next()?).ok()?, hex::decode(words.next()?).ok()?);
    if LABELS.iter().any(|wanted| label.eq_ignore_ascii_case(wanted)) {
        // The hashes of TLS 1.3 have these sizes, so another means that the line is cut off.
        let secret = matches!(secret.len(), 32 | 48).then_some(secret)?;
        secrets.insert(random.try_into().ok()?, secret.into());
    }
    Some(true)
}

impl fmt::Debug for KeyLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyLog").finish_non_exhaustive()
    }
}

//! Accounts for every captured packet, so that silence never passes for a clean bill.

use core::{fmt, mem::discriminant};
use std::{format, string::String, vec::Vec};

use quicvn_datagrams::Unreadable;

/// Further causes are counted with one of their kind.
const MOST_CAUSES: usize = 32;

/// What became of a capture's packets and attempts. It prints as one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Packets that belong to an attempt's handshake, and further copies of IP fragments.
    pub used: u64,
    /// Packets that are not QUIC, or that have a short header, which looks no different.
    pub not_quic: u64,
    /// Packets that could not be read. [`Inspection::notes`](crate::capture::Inspection::notes) says why.
    pub unreadable: u64,
    /// The attempts that have been reported.
    pub attempts: u64,
    /// Those in which the server's Version Information, or its absence, was read and judged.
    pub checked: u64,
    /// Those that were reported before their time, because their memory was needed.
    pub cut_short: u64,
    /// Whether some of the unreadable packets are of handshakes that lack their first flight.
    orphans: bool,
    /// The attempts that are known from the server's packets alone.
    pub(crate) one_sided: u64,
    /// The restarts among the other attempts that were not checked.
    pub(crate) unchecked_restarts: u64,
}

impl Tally {
    /// Whether no attempt was found although there were handshakes, or most packets were
    /// unreadable. Such a capture proves nothing, unlike one without QUIC.
    pub fn is_unusable(&self) -> bool {
        self.attempts == 0 && (self.orphans || self.unreadable > self.used + self.not_quic)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { used, not_quic, unreadable, attempts, checked, cut_short, .. } = *self;
        write!(
            f,
            "{}: {used} used, {not_quic} not QUIC or past the handshake, {unreadable} unreadable; \
             {}: {checked} checked for a downgrade, {cut_short} cut short for memory",
            counted(used + not_quic + unreadable, "packet"),
            counted(attempts, "attempt"),
        )
    }
}

/// Why a packet could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Source(#[from] Unreadable),
    #[error(
        "the capture lacks the first flight of the handshake; \
         capture both directions, and start before the client does"
    )]
    Orphan,
    #[error("the QUIC packet is malformed or does not decrypt; look at it in Wireshark")]
    Damaged,
}

/// The tally, with the causes behind its count of unreadable packets.
#[derive(Default)]
pub(crate) struct Ledger {
    pub(crate) tally: Tally,
    causes: Vec<(Cause, u64)>,
}

impl Ledger {
    pub(crate) fn unreadable(&mut self, cause: Cause, packets: u32) {
        let full = self.causes.len() >= MOST_CAUSES;
        let alike = |known: Cause| match (known, cause) {
            (Cause::Source(a), Cause::Source(b)) if full || matches!(a, Unreadable::Snapped(_)) => {
                discriminant(&a) == discriminant(&b)
            }
            _ => known == cause,
        };
        self.tally.unreadable += u64::from(packets);
        self.tally.orphans |= cause == Cause::Orphan && packets > 0;
        match self.causes.iter_mut().find(|(known, _)| alike(*known)) {
            Some((known, count)) => (*known, *count) = (cause.min(*known), *count + packets as u64),
            None if packets > 0 => self.causes.push((cause, packets.into())),
            None => {}
        }
    }

    /// `has_keys` says whether any secrets were given.
    pub(crate) fn notes(&self, has_keys: bool) -> impl Iterator<Item = String> {
        let Tally { attempts, checked, cut_short, one_sided, unchecked_restarts, .. } = self.tally;
        let unjudged = [
            (one_sided > 0).then(|| {
                format!(
                    "{} could not be checked for a downgrade without the client's first flight; \
                     capture both directions",
                    counted(one_sided, "attempt")
                )
            }),
            (has_keys && attempts > one_sided && checked == 0).then(|| {
                "no attempt could be checked with these secrets; \
                 see that the key log was written while the capture ran"
                    .into()
            }),
            (unchecked_restarts > 0).then(|| {
                let restarts = counted(unchecked_restarts, "restart");
                let advice = match has_keys {
                    true => "the note on each says what is missing",
                    false => "give a key log with --keylog",
                };
                format!("{restarts} could not be checked for a downgrade; {advice}")
            }),
            (cut_short > 0).then(|| {
                "an attempt that is cut short for memory may hide a downgrade; \
                 split the capture by address, and inspect each part"
                    .into()
            }),
        ];
        (self.causes.iter())
            .map(|(cause, count)| format!("{} unreadable: {cause}", counted(*count, "packet")))
            .chain(unjudged.into_iter().flatten())
    }
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

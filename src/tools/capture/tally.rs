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
    /// Packets that could not be read. The inspection's notes say why.
    pub unreadable: u64,
    /// The attempts that have been reported.
    pub attempts: u64,
    /// Those in which the server's Version Information, or its absence, was read and judged.
    pub checked: u64,
    /// Those that were reported before their time, because their memory was needed.
    pub cut_short: u64,
    /// The restarts that were not checked, or that could not be told from another attempt.
    pub unchecked_restarts: u64,
    /// Whether some of the unreadable packets are of handshakes that lack their first flight.
    orphans: bool,
    /// The attempts that are known from the server's packets alone.
    pub(crate) one_sided: u64,
    /// The other attempts that the right key log would have let be checked, and the restarts
    /// among them.
    pub(crate) locked: u64,
    pub(crate) locked_restarts: u64,
    /// The attempts with Version Negotiation, or restarts, whose verdict was lost for memory.
    pub(crate) lost: u64,
    /// Whether some of the unreadable packets hold an Initial packet behind an unknown header.
    buried: bool,
}

impl Tally {
    /// Whether no attempt was found although there were handshakes, or most packets were
    /// unreadable. Such a capture proves nothing, unlike one without QUIC.
    pub fn is_unusable(&self) -> bool {
        self.attempts == 0 && (self.orphans || self.unreadable > self.used + self.not_quic)
    }

    /// Whether a downgrade may have been passed over that more memory, or a capture without an
    /// unknown header, would show.
    pub fn is_incomplete(&self) -> bool {
        self.lost > 0 || self.buried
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
    #[error("the capture lacks the first flight of the handshake")]
    Orphan,
    #[error("the QUIC packet is malformed or does not decrypt; look at it in Wireshark")]
    Damaged,
    #[error(
        "a QUIC Initial packet is at offset {offset} of the {}",
        if *.in_frame {
            "frame; set the right link type with `editcap -T`, or capture outside the tunnel"
        } else {
            "UDP payload, behind a header such as TZSP's or PROXY's; capture where that is absent"
        }
    )]
    Buried { offset: u16, in_frame: bool },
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
            (Cause::Buried { .. }, Cause::Buried { .. }) if full => true,
            _ => known == cause,
        };
        self.tally.unreadable += u64::from(packets);
        self.tally.orphans |= cause == Cause::Orphan && packets > 0;
        self.tally.buried |= matches!(cause, Cause::Buried { .. });
        match self.causes.iter_mut().find(|(known, _)| alike(*known)) {
            Some((known, count)) => (*known, *count) = (cause.min(*known), *count + packets as u64),
            None if packets > 0 => self.causes.push((cause, packets.into())),
            None => {}
        }
    }

    /// `has_keys` says whether any secrets were given.
    pub(crate) fn notes(&self, has_keys: bool) -> impl Iterator<Item = String> {
        let Tally {
            checked,
            cut_short,
            one_sided,
            unchecked_restarts,
            locked,
            locked_restarts,
            lost,
            ..
        } = self.tally;
        // First flights that were captured can be missing too.
        let advice = match (self.tally.buried, cut_short + lost) {
            (true, _) => "it may be behind the unknown header",
            (_, 1..) => "it may have been cut short for memory",
            _ => "capture both directions, and start before the client does",
        };
        let unjudged = [
            (one_sided > 0).then(|| {
                format!(
                    "{} could not be checked for a downgrade without the client's first flight; \
                     {advice}",
                    counted(one_sided, "attempt")
                )
            }),
            (has_keys && locked > 0 && checked == 0).then(|| {
                "no attempt could be checked with these secrets; \
                 see that the key log was written while the capture ran"
                    .into()
            }),
            (unchecked_restarts > 0).then(|| {
                let restarts = counted(unchecked_restarts, "restart");
                let advice = match has_keys || locked_restarts == 0 {
                    true => "the notes on the attempts say why",
                    false => "give a key log with --keylog",
                };
                format!("{restarts} could not be checked for a downgrade; {advice}")
            }),
            (cut_short + lost > 0).then(|| {
                let harm = match lost {
                    0 => "no attempt that was cut short had got Version Negotiation".into(),
                    _ => format!(
                        "{} with Version Negotiation could not be judged for lack of memory",
                        counted(lost, "attempt")
                    ),
                };
                format!("{harm}; to judge all, raise --memory or split the capture by address")
            }),
        ];
        (self.causes.iter())
            .map(move |(cause, count)| {
                let advice = if *cause == Cause::Orphan { ["; ", advice] } else { [""; 2] };
                format!("{} unreadable: {cause}{}", counted(*count, "packet"), advice.concat())
            })
            .chain(unjudged.into_iter().flatten())
    }
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

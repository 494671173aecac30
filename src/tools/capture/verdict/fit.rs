//! How well one attempt fits as the restart of another.
//!
//! A restart comes from the same host to the same server and name, in another version, and within
//! [`RESTART_WINDOW`] after a packet that the client would act on. A connection ID that it keeps
//! settles the matter. Otherwise its version has to be offered, and each of these is one doubt:
//!
//! - It comes from a new port, which it has to do within [`NEW_PORT_WINDOW`].
//! - It comes later than about a round trip, or is recorded just ahead of the packet.
//! - Its versions or ALPN protocols differ, it gains a ticket, or a ClientHello is unread.
//!
//! Another program's ClientHello is two doubts. A close over versions, which only a client that
//! has restarted has cause for, takes two away. More than [`MOST_DOUBT`] rule an attempt out.
//!
//! A client that has restarted has to ignore Version Negotiation (RFC 9368 §4), so a second restart
//! is believed only if it keeps the port, a connection ID or the ClientHello's random.

use std::vec::Vec;

use super::replay::would_react;
use crate::Version;
use crate::capture::record::{Evidence, Hello, MILLISECOND, RESTART_WINDOW, Record, Reply};

const MOST_DOUBT: i8 = 2;
/// It allows for one lost first flight, which is sent again after a second (RFC 9002 §6.2.2).
pub(super) const NEW_PORT_WINDOW: u64 = 2000 * MILLISECOND;
/// The two directions may be recorded out of step, so a restart can seem to overtake the packet.
/// This much is believed, with a connection ID of the earlier attempt and without.
const LEAD_WITH_ID: u64 = 100 * MILLISECOND;
const LEAD: u64 = 20 * MILLISECOND;
/// What a client may take to restart beyond two round trips, and a round trip that is not known.
const SLACK: u64 = 50 * MILLISECOND;
const USUAL_ROUND_TRIP: u64 = 100 * MILLISECOND;
/// A round trip that is this much longer than the restart took has a retransmission in it.
const TIMEOUT: u64 = 150 * MILLISECOND;
/// Differences in timing up to this are noise.
const JITTER: u64 = 20 * MILLISECOND;

/// The less, the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fit {
    new_ids: bool,
    doubt: i8,
    likeness: Likeness,
    early: bool,
    /// How far its delay is from its own round trip, or [`u64::MAX`] if that is not known.
    mistiming: u64,
    pub(super) evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Same,
    /// It lists another version first, or offers a ticket that the earlier one did not.
    Rearranged,
    OtherLists,
    Unread,
    OtherProgram,
}

impl Fit {
    pub(super) fn of(old: &Record, new: &Record) -> Option<Self> {
        let version = new.first_version().filter(|it| it.is_usable() && could_follow(old, new))?;
        let same_port = new.paths.iter().any(|path| old.paths.contains(path));
        let (keeps_id, likeness) = (keeps_id(old, new, same_port), likeness(old, new));
        if old.earlier.is_some() && !(same_port || keeps_id || keeps_random(old, new)) {
            return None;
        }
        let evidence = match likeness {
            _ if keeps_id => Evidence::ConnectionId,
            _ if same_port && (old.chosen().is_some() || same_id_lengths(old, new)) => {
                Evidence::Port
            }
            Likeness::Unread if same_id_lengths(old, new) && new.hello().is_some() => {
                Evidence::Timing
            }
            Likeness::Unread | Likeness::OtherProgram => return None,
            _ => Evidence::ClientHello,
        };
        let unlike = match likeness {
            Likeness::Same => 0,
            Likeness::Rearranged | Likeness::OtherLists | Likeness::Unread => 1,
            Likeness::OtherProgram => 2,
        };
        let doubt = i8::from(!same_port) + unlike - 2 * i8::from(new.closed_over_versions());

        let after = |(packet, list): (&Reply, &[Version])| {
            let delay = delay(old, new, packet, keeps_id)?;
            // A kept ID shows that the client acted, even if a packet that was lost came first, or
            // if the server's reserved version happens to be the client's.
            let acted = match keeps_id {
                true => !old.chosen().is_some_and(|own| own.is_usable() && list.contains(&own)),
                false => list.contains(&version) && would_react(old, packet.at, list),
            };
            let round_trip = round_trip(new).filter(|&it| it < delay + TIMEOUT);
            let late = delay > 2 * round_trip.unwrap_or(USUAL_ROUND_TRIP) + SLACK;
            let (doubt, early) = (doubt + i8::from(late), new.first < packet.at);
            let likely = doubt <= MOST_DOUBT && (same_port || delay <= NEW_PORT_WINDOW);
            (acted && (keeps_id || likely)).then(|| Self {
                new_ids: !keeps_id,
                doubt: doubt + i8::from(early),
                likeness,
                early,
                mistiming: round_trip.map_or(u64::MAX, |it| it.abs_diff(delay)),
                evidence,
            })
        };
        old.offers().filter_map(after).min()
    }

    pub(super) fn is_doubtful(self) -> bool {
        self.doubt >= MOST_DOUBT
    }

    /// Whether nothing but noise tells this from a `worse` one.
    pub(super) fn is_rivalled_by(self, worse: Self) -> bool {
        let noise = self.mistiming.saturating_mul(3).saturating_add(JITTER);
        Self { mistiming: self.mistiming, ..worse } == self
            && (worse.mistiming <= noise || worse.mistiming == u64::MAX)
    }
}

/// What holds of every restart, whatever the evidence.
fn could_follow(old: &Record, new: &Record) -> bool {
    let host = |record: &Record| (record.path().server, record.path().client.ip());
    (old.may_be_followed() && new.certain)
        && (new.earlier.is_none() && new.progress.printed.is_none())
        && old.chosen() != new.first_version()
        && old.offers().any(|(packet, _)| delay(old, new, packet, true).is_some())
        && host(old) == host(new)
        && same_name(old, new)
}

fn same_name(one: &Record, other: &Record) -> bool {
    one.hello().zip(other.hello()).is_none_or(|(a, b)| a.server_name == b.server_name)
}

/// How long after a Version Negotiation packet an attempt begins, if that can be its cause.
fn delay(old: &Record, new: &Record, packet: &Reply, keeps_id: bool) -> Option<u64> {
    let (start, time) = (new.first.time, packet.at.time);
    if packet.at < new.first {
        // A packet is sent again because the client has not had the first copy.
        let delay = start - if packet.last <= start { packet.last } else { time };
        return (delay <= RESTART_WINDOW).then_some(delay);
    }
    // The packet may be recorded late, but not after the whole restart.
    let during = new.replies.is_empty() || time <= new.last;
    let near = match keeps_id {
        true => time - start <= LEAD_WITH_ID,
        false => time - start <= LEAD && old.first < new.first,
    };
    (near && during && old.chosen().is_some()).then_some(0)
}

/// From the point of capture to the client and back, which is also what a restart takes.
fn round_trip(record: &Record) -> Option<u64> {
    record.responded?.checked_sub(record.packets().map(|(_, reply)| reply.at.time).min()?)
}

fn keeps_id(old: &Record, new: &Record, same_port: bool) -> bool {
    // A short ID may come twice by chance among a host's many ports.
    let least = if same_port { 1 } else { 4 };
    let same = |a: &[u8], b: &[u8]| a == b && a.len() >= least;
    same(&old.flights[0].dcid, &new.flights[0].dcid) || same(&old.client_id, &new.client_id)
}

fn keeps_random(old: &Record, new: &Record) -> bool {
    old.hello().zip(new.hello()).is_some_and(|(before, after)| before.random == after.random)
}

fn same_id_lengths(old: &Record, new: &Record) -> bool {
    old.client_id.len() == new.client_id.len()
        && (new.chosen().is_none() || old.flights[0].dcid.len() == new.flights[0].dcid.len())
}

fn likeness(old: &Record, new: &Record) -> Likeness {
    let Some((before, after)) = old.hello().zip(new.hello()) else { return Likeness::Unread };
    let (a, b) = (before.traits, after.traits);
    if a.program != b.program
        || a.greases.zip(b.greases).is_some_and(|(a, b)| a != b)
        || old.client_id.len() != new.client_id.len()
        || before.alpn != after.alpn && !share_a_protocol(before, after)
    {
        Likeness::OtherProgram
    } else if a.versions != b.versions || before.alpn != after.alpn {
        Likeness::OtherLists
    } else if a.favourite != b.favourite || b.resumes && !a.resumes {
        Likeness::Rearranged
    } else {
        Likeness::Same
    }
}

/// The ALPN protocols may change with the version (RFC 9368 §6), as from h3-29 to h3.
fn share_a_protocol(one: &Hello, other: &Hello) -> bool {
    fn stem(name: &[u8]) -> Option<&[u8]> {
        name.split(|&byte| byte == b'-').next()
    }
    // The lists are the peer's, so only their starts are compared.
    let theirs: Vec<_> = other.alpn.iter().take(16).map(|name| stem(name)).collect();
    one.alpn.iter().take(16).any(|name| theirs.contains(&stem(name)))
}

/// Whether two attempts look like two connections of one client.
pub(super) fn are_twins(one: &Record, other: &Record) -> bool {
    one.chosen() == other.chosen()
        && same_name(one, other)
        && likeness(one, other).max(likeness(other, one)) == Likeness::Same
}

/// Whether a candidate looks like another client's ordinary connection. Its ClientHello differs,
/// although that of `old` listed its version too. It starts in the version that it prefers, and
/// the server answers in that version alone.
pub(super) fn looks_like_neighbour(old: &Record, new: &Record) -> bool {
    let Some((before, after)) = old.hello().zip(new.hello()) else { return false };
    likeness(old, new) != Likeness::Same
        && before.available().any(|version| version == after.version)
        && after.traits.favourite.is_none_or(|version| version == after.version)
        && !new.replies.is_empty()
        && new.replies.iter().all(|reply| reply.version == after.version)
}

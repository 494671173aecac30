//! An Initial packet belongs to the attempt whose keys open it, RFC 9001 §5.2.

use smallvec::SmallVec;

use super::candidates::Candidates;
use super::{Arrival, Candidate, Matcher, Round, Usage, deliver, hello};
use crate::PacketType;
use crate::capture::record::{
    Closing, Content, Flight, Id, MOST_PER_ATTEMPT, Record, Reply, SECOND,
};
use crate::capture::tally::Cause;
use crate::flight::{Side, packet::Packet, protection::Plain};

/// How many of an attempt's sets of keys are tried on a packet.
const MOST_KEYS: usize = 4;
/// A client answers a Retry at once.
const RETRY_TIME: u64 = 10 * SECOND;

impl Matcher {
    /// The keys are tried in the order in which they are likely to fit, so that a packet of an
    /// ordinary handshake is decrypted once.
    pub(super) fn on_initial(&mut self, packet: &Packet<'_>, arrival: &Arrival) -> Usage {
        let (header, first) = (&packet.header, arrival.round == Round::First);
        let all = self.search(header, arrival, true);
        let from = |sender| all.iter().filter(move |candidate| candidate.sender == sender);
        // A reply in another version may be for a restart that has yet to be seen, unless it is the
        // switch that the client asks for.
        let expected = |it: &Candidate| {
            let record = &self.table[it.serial];
            let asked = record.hello().and_then(|hello| hello.traits.favourite);
            it.uses_version || asked == Some(header.version) && record.offers().next().is_none()
        };
        let sure = from(Side::Server).take_while(|it| !first || it.on_path && expected(it)).count();
        let servers = from(Side::Server).take(sure);
        // Once a client sends to the server's own ID, its keys no longer come from its header.
        let (to_server_id, others): (Candidates, Candidates) =
            from(Side::Client).copied().partition(|it| {
                it.knows_id && self.table[it.serial].key_ids().all(|id| id != header.dcid)
            });

        let placed =
            (servers.chain(&to_server_id).find_map(|to| self.try_keys_of(to, packet, arrival)))
                .or_else(|| self.try_own_keys(&others, packet, arrival))
                .or_else(|| others.iter().find_map(|to| self.try_keys_of(to, packet, arrival)));
        match (placed, all.iter().find(|it| it.on_path && (it.knows_id || !it.empty_client_id))) {
            (Some(usage), _) => usage,
            (None, Some(to)) if !first && self.table[to.serial].chosen().is_some() => {
                if to.sender == Side::Server {
                    let invalid =
                        Content::Invalid("an Initial packet to the client does not decrypt");
                    self.reply(to, header, arrival, invalid);
                }
                Usage::Unreadable(Cause::Damaged)
            }
            (None, _) => Usage::Unplaced,
        }
    }

    fn try_keys_of(
        &mut self,
        to: &Candidate,
        packet: &Packet<'_>,
        arrival: &Arrival,
    ) -> Option<Usage> {
        let (header, record) = (&packet.header, &self.table[to.serial]);
        let next = record.numbers.next[to.sender as usize];
        let ids: SmallVec<[Id; 2]> = record.key_ids().take(MOST_KEYS).map(Id::from).collect();
        let superseded = 1..record.flights.len();

        ids.iter().enumerate().find_map(|(nth, id)| {
            self.opener.initial(packet, (id, to.sender), next, |plain| {
                let (crypto, close) = hello::contents(plain.frames);
                let job = (to, arrival, self.clock.now);
                if to.sender == Side::Client {
                    return deliver(&mut self.table, job, header.dcid, |record| {
                        record.later_dcid = Some(header.dcid.into());
                        from_client(record, id, packet, plain, close.map(|it| (arrival, it)));
                    });
                }
                let content = match (superseded.contains(&nth), packet.token) {
                    (true, _) => {
                        Content::Invalid("an Initial packet has the keys from before the Retry")
                    }
                    (_, [_, ..]) => {
                        Content::Invalid("a server's Initial has a token (RFC 9000 §17.2.2)")
                    }
                    _ => Content::Initial { crypto, close },
                };
                deliver(&mut self.table, job, header.scid, |record| {
                    record.numbers.next[1] = record.numbers.next[1].max(plain.number + 1);
                    record.add_reply(arrival.at, header.version, header.scid, content);
                })
            })
        })
    }

    /// What the keys from its own Destination Connection ID open is part of a client's flight.
    fn try_own_keys(
        &mut self,
        clients: &[Candidate],
        packet: &Packet<'_>,
        arrival: &Arrival,
    ) -> Option<Usage> {
        let (header, mut opener) = (&packet.header, core::mem::take(&mut self.opener));
        let next = clients.first().map_or(0, |best| self.table[best.serial].numbers.next[0]);
        let usage = opener.initial(packet, (header.dcid, Side::Client), next, |plain| {
            let (crypto, close) = hello::contents(plain.frames);
            let close = close.map(|close| (arrival, close));
            let flight = || Flight::new(header.version, header.dcid, packet.token, plain.number);
            let joins = clients.iter().filter_map(|to| {
                Some((
                    *to,
                    join(&self.table[to.serial], to, packet, (plain.number, crypto), arrival)?,
                ))
            });
            let joined = joins.min_by_key(|&(_, how)| how);
            let copied = || Some((self.original(header, arrival)?, Join::SameKeys));
            let Some((to, how)) = joined.or_else(copied) else {
                let mut record = self.begin(arrival, Side::Client, header.scid, flight());
                from_client(&mut record, header.dcid, packet, plain, close);
                self.table.insert(arrival.at.serial, record);
                return Usage::Used;
            };
            deliver(&mut self.table, (&to, arrival, self.clock.now), header.dcid, |record| {
                match how {
                    Join::AfterRetry if record.flights.len() < MOST_PER_ATTEMPT => {
                        record.flights.push(flight())
                    }
                    Join::BeforeRetry if record.flights.len() < MOST_PER_ATTEMPT => {
                        record.flights.insert(0, flight());
                    }
                    _ => {}
                }
                from_client(record, header.dcid, packet, plain, close);
            })
        });
        self.opener = opener;
        usage
    }
}

/// How a client's packet is part of an attempt, the surest way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Join {
    SameKeys,
    AfterRetry,
    /// The attempt began with the answer to a Retry, which has overtaken this packet.
    BeforeRetry,
}

fn join(
    record: &Record,
    to: &Candidate,
    packet: &Packet<'_>,
    (number, crypto): (u64, bool),
    arrival: &Arrival,
) -> Option<Join> {
    let Packet { header, token, .. } = *packet;
    // No connection uses a number twice, so the same one from elsewhere is a copy.
    let fresh = !record.numbers.client_has_sent(number);
    if !(to.on_path || fresh) {
        return None;
    }
    // A ClientHello in another version under the same ID is a restart.
    let same = |it: &Flight| *it.dcid == *header.dcid && (it.version == header.version || !crypto);
    if record.flights.iter().any(same) {
        return Some(Join::SameKeys);
    }
    let answers = |(_, reply): (_, &Reply)| match &reply.content {
        Content::Retry { token: sent, .. } => **sent == *token || *reply.scid == *header.dcid,
        _ => false,
    };
    if record.packets().any(answers) {
        return Some(Join::AfterRetry);
    }
    // Without the Retry, a new token shows it, and numbers that go on (RFC 9000 §17.2.5.3).
    let original = &record.flights[0];
    let related = to.on_path
        && original.version == header.version
        && *original.token != *token
        && record.last.abs_diff(arrival.at.time) <= RETRY_TIME;
    if related && number < original.number && !original.token.is_empty() {
        return Some(Join::BeforeRetry);
    }
    let goes_on = fresh || !to.empty_client_id;
    let unanswered = record.later_dcid.is_none() && !record.has_packet(PacketType::Initial);
    (related && goes_on && unanswered && !token.is_empty()).then_some(Join::AfterRetry)
}

/// Reads a client's packet that the keys from `keyed` have opened.
fn from_client(
    record: &mut Record,
    keyed: &[u8],
    packet: &Packet<'_>,
    plain: &Plain<'_>,
    close: Option<(&Arrival, Closing)>,
) {
    let version = packet.header.version;
    record.numbers.client_sent(plain.number);
    match record.flights.iter_mut().find(|it| (it.version, &*it.dcid) == (version, keyed)) {
        Some(flight) => hello::add(flight, packet, plain),
        None => record.later_version = Some(version),
    }
    if let Some((arrival, close)) = close
        && record.client_close.as_ref().is_none_or(|(first, _)| arrival.at < *first)
    {
        record.client_close = Some((arrival.at, close));
    }
}

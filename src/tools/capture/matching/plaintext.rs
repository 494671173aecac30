//! The two packets that a server sends without keeping state: Version Negotiation and Retry.

use core::cmp::Reverse;

use super::{Arrival, Candidate, Key, Matcher, Round, Usage, deliver};
use crate::capture::packets::{familiar, split::Piece};
use crate::capture::record::{Content, Flight, MOST_PER_ATTEMPT, RESTART_WINDOW, Record};
use crate::flight::{Side, VersionProfile, packet::Packet, protection::TAG_LEN};
use crate::wire::Reader;
use crate::{LongHeader, Version, VersionNegotiation};

impl Matcher {
    /// It belongs to the attempt whose IDs it echoes, RFC 8999 §6.
    pub(super) fn on_negotiation(&mut self, piece: &Piece<'_>, arrival: &Arrival) -> Usage {
        let header = &piece.header;
        let packet = VersionNegotiation::decode(piece.bytes).ok();
        let packet = packet.filter(|_| arrival.snap_length.is_none());
        let lists = |version| packet.is_some_and(|packet| packet.versions.contains(version));
        // A restart may keep its IDs. A late copy of the packet is then still the first attempt's,
        // and no server turns down a version that it lists.
        let fit = |record: &Record| {
            let same =
                |(_, list): (_, &[Version])| packet.is_some_and(|p| same_but_grease(list, &p));
            (record.offers().any(same), !record.chosen().is_some_and(lists))
        };
        let best = (self.candidates(header, arrival).into_iter())
            .filter(|to| {
                to.sender == Side::Server && self.table[to.serial].is_keyed_by(header.scid)
            })
            .map(|to| (fit(&self.table[to.serial]), to))
            // One that offers the version of a flight that begins later is the cause of that flight.
            .filter(|&(fit, to)| fit != (false, false) || self.table[to.serial].first < arrival.at)
            .min_by_key(|&(fit, to)| Reverse((to.on_path, fit, to.serial)));

        let serial = match (best, packet) {
            (Some(((false, false), _)) | None, Some(_)) if arrival.round == Round::First => {
                return Usage::Unplaced;
            }
            (Some((_, to)), _) if self.is_from_elsewhere(&to, arrival) => {
                return self.drop_stray(&to, header, arrival);
            }
            (Some((_, to)), Some(packet)) => {
                self.table.update(to.serial, |record| record.certain = true);
                self.reply(
                    &to,
                    header,
                    arrival,
                    Content::Offered(packet.versions.iter().collect()),
                );
                to.serial
            }
            (Some((_, to)), None) => {
                let invalid = match arrival.snap_length {
                    Some(_) => "the snap length cuts a Version Negotiation packet short",
                    None => "a Version Negotiation packet is malformed (RFC 8999 §6)",
                };
                return self.reply(&to, header, arrival, Content::Invalid(invalid));
            }
            (None, Some(packet)) if familiar::is_plausible(&packet) => {
                let flight = Flight::new(Version::ZERO, header.scid, &[], 0);
                let mut record = self.begin(arrival, Side::Server, header.dcid, flight);
                let content = Content::Offered(packet.versions.iter().collect());
                record.add_reply(arrival.at, Version::ZERO, header.scid, content);
                let lost = self.table.has_ended(Key::Evicted(record.path()));
                self.ledger.tally.lost += u64::from(lost);
                record.misaddressed = self.follows_a_flight(arrival);
                self.table.insert(arrival.at.serial, record);
                arrival.at.serial
            }
            (None, _) => return Usage::NotQuic,
        };
        self.table.file_under(serial, Key::TurnedDown(self.table[serial].path()));
        Usage::Used
    }

    /// Whether the client that a packet goes to has just sent a first flight.
    fn follows_a_flight(&self, arrival: &Arrival) -> bool {
        let key = Key::Ports(arrival.source, arrival.destination);
        self.table.until(key, arrival.at.serial).take(MOST_PER_ATTEMPT).any(|serial| {
            let record = &self.table[serial];
            let recent = record.first.time.abs_diff(arrival.at.time) <= RESTART_WINDOW;
            recent && record.chosen().is_some() && record.path() == arrival.path(Side::Server)
        })
    }

    /// It belongs to the attempt whose Destination Connection ID its tag covers, RFC 9001 §5.8.
    pub(super) fn on_retry(&mut self, packet: &Packet<'_>, arrival: &Arrival) -> Usage {
        let (header, mut servers) = (&packet.header, self.candidates(&packet.header, arrival));
        servers.retain(|to| to.sender == Side::Server);
        if servers.is_empty() {
            servers.extend(self.adopt(packet, arrival));
        }
        servers.sort_by_key(|to| !to.uses_version);
        let answered = servers.iter().find_map(|to| {
            let mut flights = self.table[to.serial].flights.iter().enumerate();
            flights
                .find_map(|(nth, it)| Some((to, (nth, &it.dcid), retry_token(packet, &it.dcid)?)))
        });
        // RFC 9000 §17.2.5: the rules that hold whatever the client's state. `Client` has the rest.
        let (to, content) = match (answered, servers.first()) {
            (Some((to, ..)), _) if self.is_from_elsewhere(to, arrival) => {
                return self.drop_stray(to, header, arrival);
            }
            (Some((to, _, [])), _) => {
                (to, Content::Invalid("a Retry packet has no token (RFC 9000 §17.2.5.2)"))
            }
            (Some((to, (_, dcid), _)), _) if **dcid == *header.scid => (
                to,
                Content::Invalid("a Retry packet repeats the client's ID (RFC 9000 §17.2.5.1)"),
            ),
            (Some((to, (nth, _), token)), _) => {
                (to, Content::Retry { token: token.into(), again: nth > 0 })
            }
            // The tag cannot be checked without its end, or without the first flight.
            (None, Some(to))
                if arrival.snap_length.is_some() || self.table[to.serial].chosen().is_none() =>
            {
                (to, Content::Retry { token: [0].into(), again: false })
            }
            (None, Some(to)) if arrival.round == Round::Last && to.on_path => {
                (to, Content::Invalid("a Retry packet has a wrong integrity tag (RFC 9001 §5.8)"))
            }
            (None, _) => return Usage::Unplaced,
        };
        self.reply(to, header, arrival, content)
    }

    /// Whether a packet comes from an address that the client has not written to. Without the
    /// client's packets, that is not known.
    fn is_from_elsewhere(&self, to: &Candidate, arrival: &Arrival) -> bool {
        let record = &self.table[to.serial];
        record.chosen().is_some() && record.paths.iter().all(|path| path.server != arrival.source)
    }

    /// Notes such a packet, and does not take its address for one of the attempt's.
    fn drop_stray(&mut self, to: &Candidate, header: &LongHeader<'_>, arrival: &Arrival) -> Usage {
        let why = match header.version {
            Version::ZERO => {
                "a Version Negotiation packet comes from another address (RFC 9000 §9)"
            }
            _ => "a Retry packet comes from another address (RFC 9000 §9)",
        };
        self.reply(&Candidate { on_path: true, ..*to }, header, arrival, Content::Invalid(why))
    }

    pub(super) fn reply(
        &mut self,
        to: &Candidate,
        header: &LongHeader<'_>,
        arrival: &Arrival,
        content: Content,
    ) -> Usage {
        deliver(&mut self.table, (to, arrival, self.clock.now), header.scid, |record| {
            record.add_reply(arrival.at, header.version, header.scid, content);
        })
    }
}

/// The token of a Retry packet, if that answers an Initial packet to `dcid`.
fn retry_token<'a>(packet: &Packet<'a>, dcid: &[u8]) -> Option<&'a [u8]> {
    let version = packet.header.version;
    // Before draft 25 it had no tag, and named the ID in front of the token.
    if version.draft().is_some_and(|draft| draft < 25) {
        let mut body = Reader::new(&packet.bytes[packet.number_offset..]);
        return (body.u8_prefixed()? == dcid).then(|| body.rest());
    }
    let (retry, tag) = packet.bytes.split_last_chunk::<TAG_LEN>()?;
    let genuine = VersionProfile::known(version)?.retry_tag(dcid, retry) == Ok(*tag);
    retry.get(packet.number_offset..).filter(|_| genuine)
}

fn same_but_grease(list: &[Version], packet: &VersionNegotiation<'_>) -> bool {
    let real = |version: &Version| !version.is_reserved();
    list.iter().copied().filter(real).eq(packet.versions.iter().filter(real))
}

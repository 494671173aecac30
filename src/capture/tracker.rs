//! Sorts datagrams into attempts, and tells QUIC from other UDP.

use std::{boxed::Box, format, string::String, vec::Vec};

use super::judge::Judge;
use super::queue::{Place, Queue};
use super::restart::Restarts;
use super::track::{Earlier, Tools, Track};
use super::{Attempt, KeyLog, source::Datagram};
use crate::flight::{FirstFlight, FlightError, VersionProfile};
use crate::packet::{FIXED_BIT, MIN_FIRST_DATAGRAM};
use crate::{LongHeader, PacketType, Version, VersionNegotiation};

#[derive(Default)]
pub(super) struct Tracker {
    pub(super) keys: KeyLog,
    hold: bool,
    queue: Queue,
    restarts: Restarts,
    judge: Judge,
    reported: u64,
    spare: Option<Box<FirstFlight>>,
    scratch: Vec<u8>,
    /// Initial packets of no attempt.
    strays: u64,
    /// The shortest frame that was cut inside what may be a QUIC handshake.
    snap_length: Option<usize>,
}

impl Tracker {
    pub(super) fn new(keys: KeyLog, hold: bool) -> Self {
        Self { keys, hold, ..Self::default() }
    }

    pub(super) fn advance(&mut self, seconds: u64) {
        self.queue.now = self.queue.now.max(seconds);
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        let snapped = self.snap_length.map(|len| {
            format!("the snap length cuts packets short at {len} bytes; capture with -s 0")
        });
        let strays = (self.strays > 0).then(|| {
            let count = self.strays;
            format!("{count} Initial packets do not decrypt; their attempts may have begun earlier")
        });
        [self.keys.note(), snapped, strays].into_iter().flatten()
    }

    /// The next attempt that is ready to be reported.
    pub(super) fn pop(&mut self, ended: bool) -> Option<Attempt> {
        let (place, entry) =
            core::iter::from_fn(|| self.queue.pop(ended)).find(|(_, entry)| entry.track.certain)?;
        self.restarts.forget(place, &entry.track);
        self.reported += 1;
        let followed = entry.restart.is_some();
        let attempt = self.judge.attempt(self.reported, entry.track, followed, &self.keys);
        if let Some(restart) = entry.restart.and_then(|place| self.queue.get_mut(place)) {
            restart.track.earlier = Some(Box::new(Earlier {
                id: attempt.id,
                chosen: attempt.chosen,
                available: attempt
                    .client_information
                    .iter()
                    .flat_map(|i| &i.available)
                    .copied()
                    .collect(),
                offered: attempt.version_negotiation.clone(),
            }));
        }
        Some(attempt)
    }

    pub(super) fn on_datagram(&mut self, datagram: &Datagram<'_>) {
        if let Some(len) = datagram.snap_length
            && may_be_handshake(datagram.payload)
        {
            self.snap_length = Some(self.snap_length.map_or(len, |least| least.min(len)));
        }
        let Ok(header) = LongHeader::decode(datagram.payload) else { return };
        if header.version == Version::ZERO {
            return self.on_version_negotiation(datagram, &header);
        }
        // Where a client's IDs are all empty, the server's own tells its connections apart.
        let fit = |track: &Track| Some(track.has_id(header.scid) && track.uses(header.version));
        match self.queue.find((datagram.destination, datagram.source), header.dcid, fit) {
            Some((place, _)) => self.on_server(place, datagram, &header),
            None => self.on_client(datagram, &header),
        }
    }

    fn on_server(&mut self, place: Place, datagram: &Datagram<'_>, header: &LongHeader<'_>) {
        let mut tools = Tools { keys: &self.keys, hold: self.hold, scratch: &mut self.scratch };
        self.queue.update(place, |track| {
            // An answer in the same unknown version, to a proper first datagram, makes it QUIC.
            let proper = track.dcids[0].len() >= 8 && track.first_len >= MIN_FIRST_DATAGRAM;
            track.certain |= proper && track.uses(header.version) && !is_google(header.version);
            track.on_server(datagram, &mut tools);
        });
    }

    fn on_client(&mut self, datagram: &Datagram<'_>, header: &LongHeader<'_>) {
        let profile = VersionProfile::known(header.version);
        let packet_type = profile.map(|profile| profile.packet_type(header.first_byte));
        if packet_type.is_some_and(|kind| kind != PacketType::Initial) {
            return;
        }
        // The server's ID may be missing from the capture, so an open flight tries any packet.
        let fit = |track: &Track| {
            let sure = track.has_id(header.dcid);
            (track.uses(header.version) && (sure || track.flight.is_some())).then_some(sure)
        };
        let ends = (datagram.source, datagram.destination);
        if let Some((place, sure)) = self.queue.find(ends, header.scid, fit) {
            let chosen = self.queue.get(place).and_then(|entry| entry.track.chosen);
            let result = match chosen == Some(header.version) && packet_type.is_some() {
                true => self.feed(place, datagram, header),
                false => Err(FlightError::OtherConnection),
            };
            if sure || result.is_ok() {
                return;
            }
        }
        self.start(datagram, header, packet_type.is_some());
    }

    fn feed(
        &mut self,
        place: Place,
        datagram: &Datagram<'_>,
        header: &LongHeader<'_>,
    ) -> Result<(), FlightError> {
        let (result, completed) = self.queue.update(place, |track| {
            let open = track.hello.is_none();
            (track.on_client(datagram, header.dcid, &mut self.spare), open && track.hello.is_some())
        });
        if completed {
            self.restarts.link_by_host(&mut self.queue, place);
        }
        result
    }

    fn start(&mut self, datagram: &Datagram<'_>, header: &LongHeader<'_>, readable: bool) {
        let usual_ids = (8..=20).contains(&header.dcid.len()) && header.scid.len() <= 20;
        let looks_first = usual_ids && datagram.len >= MIN_FIRST_DATAGRAM;
        let fixed_bit = header.first_byte & FIXED_BIT != 0;
        if !(readable || usual_ids || fixed_bit || header.version.is_reserved()) {
            return;
        }
        let mut track = Track::new(datagram, header);
        if readable {
            // What decrypts is QUIC for sure, even if its contents are then refused.
            let decrypted = match track.on_client(datagram, header.dcid, &mut self.spare) {
                Err(FlightError::Truncated) => looks_first && datagram.snap_length.is_some(),
                result => result.err().is_none_or(|error| error.code().is_some()),
            };
            if !decrypted && track.hello.is_none() {
                self.strays += u64::from(looks_first);
                return;
            }
        } else {
            track.snap_length = datagram.snap_length;
            track.certain = looks_first && fixed_bit && is_familiar(header.version);
        }
        let (certain, whole) = (track.certain, track.hello.is_some());
        let place = self.queue.push(track);
        if certain {
            self.restarts.link_by_port(&mut self.queue, place);
        }
        if whole {
            self.restarts.link_by_host(&mut self.queue, place);
        }
    }

    fn on_version_negotiation(&mut self, datagram: &Datagram<'_>, header: &LongHeader<'_>) {
        let ends = (datagram.destination, datagram.source);
        let packet = VersionNegotiation::decode(datagram.payload).ok();
        let packet = packet.filter(|_| datagram.payload.len() == datagram.len);
        // A restart may keep its IDs. A late copy of the packet is then still the first attempt's.
        let repeats = |track: &Track| {
            let same = |list: &Vec<Version>| packet.is_some_and(|p| same_but_grease(list, &p));
            track.lists().any(same)
        };
        let fit = |track: &Track| track.has_id(header.scid).then(|| repeats(track));
        let place = match (self.queue.find(ends, header.dcid, fit), packet) {
            (Some((place, _)), _) => place,
            (None, Some(packet)) if is_plausible(&packet) => {
                let swapped = LongHeader { dcid: header.scid, scid: header.dcid, ..*header };
                let mut track = Track::new(datagram, &swapped);
                (track.client, track.server, track.chosen) = (ends.0, ends.1, None);
                self.queue.push(track)
            }
            _ => return,
        };
        self.queue.update(place, |track| match packet {
            Some(packet) => {
                track.on_offered(packet.versions);
                self.restarts.expect(place, track);
            }
            None if datagram.snap_length.is_some() => track.snap_length = datagram.snap_length,
            None => track.note("a Version Negotiation packet is malformed (RFC 8999 §6)".into()),
        });
    }
}

fn same_but_grease(list: &[Version], packet: &VersionNegotiation<'_>) -> bool {
    let real = |version: &Version| !version.is_reserved();
    list.iter().copied().filter(real).eq(packet.versions.iter().filter(real))
}

fn may_be_handshake(payload: &[u8]) -> bool {
    match *payload {
        [0x80..=0xff, a, b, c, d, ..] => {
            let version = Version(u32::from_be_bytes([a, b, c, d]));
            version == Version::ZERO || is_familiar(version)
        }
        [] | [0x80..=0xff, ..] => true,
        _ => false,
    }
}

/// Whether a number is unlikely to be anything but a version of IETF QUIC. 0xfaceb0.. is mvfst's.
fn is_familiar(version: Version) -> bool {
    let named = version.name().is_some() || version.draft().is_some();
    named || version.is_reserved() || version.0 >> 8 == 0xfa_ceb0
}

fn is_google(version: Version) -> bool {
    matches!(version.0.to_be_bytes(), [b'Q' | b'T', b'0', b'0'..=b'9', b'0'..=b'9'])
}

/// Many protocols have a byte with its top bit set before four zeros, DNS and RTP among them.
fn is_plausible(packet: &VersionNegotiation<'_>) -> bool {
    let mut familiar = packet.versions.iter().map(|v| is_familiar(v) || is_google(v));
    let has_ids = packet.dcid.len() + packet.scid.len() >= 8;
    let mostly = 2 * familiar.clone().filter(|&is| is).count() >= packet.versions.len();
    familiar.all(|is| is) || has_ids && mostly
}

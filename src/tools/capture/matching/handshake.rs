//! Reads an attempt's Handshake packets, and holds those that come before their secret.

use super::hello;
use crate::Version;
use crate::capture::packets::split::{Form, Piece};
use crate::capture::packets::{cipher::Opener, keylog::KeyLog};
use crate::capture::record::{Handshake, Held, Lookup, Secret, Stamp};
use crate::flight::{FirstFlight, Side, extensions::Extensions, protection::Plain};
use crate::flight::{packet::Packet, reassembly::Reassembly};

const ENCRYPTED_EXTENSIONS: u8 = 8;
/// The bytes held of each side. A server's first packet is all that the verdict needs, and this
/// leaves room for it to be overtaken by the rest of a usual flight.
const MOST_HELD: usize = 8 * 1024;
/// How many of the server's packets the secrets of other connections are tried on.
const SEARCHED: usize = 2;
const LONGEST_CLOSE: usize = 1000;

/// What it takes to open a packet.
pub(super) struct Keyring<'a> {
    pub(super) keys: &'a mut KeyLog,
    pub(super) opener: &'a mut Opener,
}

impl Handshake {
    pub(super) fn add(
        &mut self,
        (at, sender, packet): (Stamp, Side, &Packet<'_>),
        lookup: Option<Lookup>,
        ring: &mut Keyring<'_>,
    ) {
        // What follows the parameters matters only if it is a close, which is short.
        if sender == Side::Server && self.parameters.is_some() && packet.bytes.len() > LONGEST_CLOSE
        {
            return;
        }
        let held = || self.held.iter().filter(|held| held.sender == sender);
        if held().any(|held| *held.bytes == *packet.bytes) {
            return;
        }
        let room = held().map(|held| held.bytes.len()).sum::<usize>() < MOST_HELD;
        let search = held().count() < SEARCHED;
        if !lookup.is_some_and(|it| self.read((at, sender, packet), it, search, ring)) && room {
            self.held.push(Held { at, sender, bytes: packet.bytes.into() });
        }
    }

    pub(super) fn unlock(&mut self, lookup: Lookup, ring: &mut Keyring<'_>) {
        self.tried = ring.keys.edition();
        // The server's come first, since they may show whose secrets these are.
        let mut held = core::mem::take(&mut self.held);
        held.sort_by_key(|held| held.sender == Side::Client);
        let mut count = 0;
        held.retain(|Held { at, sender, bytes }| {
            count += 1;
            !matches!(Piece::decode(bytes), Some(Piece { form: Form::Whole(packet), .. })
                if self.read((*at, *sender, &packet), lookup, count <= SEARCHED, ring))
        });
        self.held = held;
    }

    /// Says whether the packet could be opened.
    fn read(
        &mut self,
        (at, sender, packet): (Stamp, Side, &Packet<'_>),
        Lookup { random, hidden }: Lookup,
        search: bool,
        Keyring { keys, opener }: &mut Keyring<'_>,
    ) -> bool {
        let (before, mut suite, next) = (self.secret, self.suite, self.next[sender as usize]);
        let version = packet.header.version;
        let mut take = |plain: &Plain<'_>| self.take(at, sender, version, plain);
        let mut opens =
            |secret: &[u8]| opener.handshake((packet, next), secret, &mut suite, &mut take);
        let own = random.map(|random| keys.owner(&random));
        let (opened, secret) = match (before, sender) {
            (Secret::Own(owner) | Secret::Inner(owner), _) => {
                (keys.try_own(owner, sender, opens) == Some(true), before)
            }
            _ => match (own.and_then(|own| keys.try_own(own, sender, &mut opens)), own) {
                (opened, _) if sender == Side::Client => (opened == Some(true), before),
                (Some(true), Some(own)) => (true, Secret::Own(own)),
                (Some(_), _) => (false, Secret::Wrong),
                (None, _) if !search => (false, before),
                (None, _) => match keys.try_unclaimed(own, hidden, opens) {
                    Some(inner) => (true, Secret::Inner(inner)),
                    None => (false, before),
                },
            },
        };
        (self.secret, self.suite) = (secret, suite);
        opened
    }

    fn take(&mut self, at: Stamp, sender: Side, version: Version, plain: &Plain<'_>) {
        let next = &mut self.next[sender as usize];
        *next = (plain.number + 1).max(*next);
        if let (_, Some(close)) = hello::contents(plain.frames)
            && self.close.as_ref().is_none_or(|(first, ..)| at < *first)
        {
            self.close = Some((at, sender, close));
        }
        if sender == Side::Client || self.parameters.is_some() {
            return;
        }
        // A refused packet changes nothing, and the parameters then stay unread.
        _ = self.stream.add(plain.frames, FirstFlight::MAX_LIMIT);
        if let Some(message @ [ENCRYPTED_EXTENSIONS, _, _, _, list @ ..]) = self.stream.message()
            && let Some(extensions) = Extensions::decode(message, list)
        {
            self.parameters = Some(message[extensions.transport_parameters.unwrap_or(0..0)].into());
            (self.version, self.stream) = (Some(version), Reassembly::default());
        }
    }
}

//! Forged packets against a client (RFC 9368 §4, ruling 6).

use proptest::prelude::*;
use proptest::sample::Index;
use quicvn::Dialect::{Draft, Rfc};
use quicvn::PacketType::{Handshake, Initial, Retry};
use quicvn::{ClientConfig, Error, PacketType, Reason, UsageError, Version};

use crate::common::condition::Condition;
use crate::common::{DCID, RESERVED, SCID, V1, for_random, value, version_negotiation};
use crate::model::small::{orders, subsets, vary};
use crate::model::{Client, Connection, Information, Parameters, Reaction};
use crate::{DIALECTS, POOL, protocols, unparsable};

/// Every client for some versions of the pool, with the version of each ticket that it may hold.
fn clients() -> Vec<(Client, Option<Version>)> {
    let client = |versions: &Vec<_>| Client { grease: false, ..Client::new(versions) };
    let mut all: Vec<_> = orders(&POOL).iter().map(client).collect();
    let originals = |c: &Client| -> Vec<_> {
        c.versions.iter().copied().map(Some).chain([Some(RESERVED), None]).collect()
    };
    vary(&mut all, originals, |c, original| c.original = original);
    vary(&mut all, |_| [true, false], |c, switch| c.switch = switch);
    vary(&mut all, |_| protocols(), |c, protocols| c.protocols = protocols);
    vary(&mut all, |_| DIALECTS, |c, dialect| c.dialect = dialect);
    let mut all: Vec<_> = all.into_iter().map(|client| (client, None)).collect();
    // A ticket must not move a client that has an Original Version, and one ticket shows that.
    let tickets = |(c, _): &(Client, _)| match c.original {
        Some(_) => vec![Some(POOL[1])],
        None => POOL.map(Some).into_iter().chain([None]).collect(),
    };
    vary(&mut all, tickets, |(_, held), ticket| *held = ticket);
    all
}

#[derive(Debug)]
enum Move {
    VersionNegotiation(Vec<Version>, Vec<u8>),
    /// A Version Negotiation packet with other connection IDs.
    Stray(Vec<u8>),
    /// A packet that decrypts, and whether it holds a CRYPTO frame.
    Packet(Version, PacketType, bool),
}

fn moves() -> Vec<Move> {
    let mut lists = subsets(&POOL);
    lists[0].push(RESERVED);
    let packet = |list: &Vec<_>| Move::VersionNegotiation(list.clone(), version_negotiation(list));
    let mut all: Vec<_> = lists.iter().map(packet).collect();
    all.push(Move::Stray([b"\xc0\0\0\0\0\0\0", &V1.0.to_be_bytes()[..]].concat()));
    for (kind, crypto) in [(Retry, false), (Initial, false), (Initial, true), (Handshake, true)] {
        all.extend(POOL.map(|version| Move::Packet(version, kind, crypto)));
    }
    all
}

/// The server's transport parameters as TLS delivers them, and what the model reads in them.
#[derive(Debug)]
struct TlsCopy {
    bytes: Vec<u8>,
    information: Result<Option<Information>, Reason>,
}

fn copies(client: &Client) -> Vec<TlsCopy> {
    let mut all = unparsable();
    all.push(Parameters::default());
    let (ours, other) = if client.dialect == Draft { (Draft, Rfc) } else { (Rfc, Draft) };
    for chosen in POOL {
        let values = subsets(&POOL).into_iter().map(|available| value(chosen, &available));
        all.extend(values.map(|value| Parameters::of(&[(ours, &value)])));
        all.push(Parameters::of(&[(other, &value(chosen, &POOL))]));
    }
    let copy = |parameters: &Parameters| TlsCopy {
        bytes: parameters.bytes(),
        information: parameters.read(client.dialect).map(|found| found.map(|found| found.1)),
    };
    all.iter().map(copy).collect()
}

/// The library's client, and beside it all that the forged packets may have done.
#[derive(Clone)]
struct Game<'a> {
    client: &'a Client,
    real: quicvn::Client,
    attempt: Connection,
    aborted: bool,
    /// Whether it has processed a packet, after which it ignores Version Negotiation.
    heard: bool,
    /// The Negotiated Version, as the long headers have shown it (RFC 9369 §4.1).
    shown: Option<Version>,
}

impl<'a> Game<'a> {
    fn new(client: &'a Client, config: &ClientConfig, ticket: Option<Version>) -> Self {
        let real = match ticket {
            Some(issued_in) => quicvn::Client::resuming(config, issued_in, 0),
            None => quicvn::Client::new(config, 0),
        };
        let attempt = client.first_attempt(ticket);
        Self { client, real, attempt, aborted: false, heard: false, shown: None }
    }

    fn react(&mut self, packet: &[u8]) -> Reaction {
        match self.real.on_version_negotiation(packet, DCID, SCID).unwrap() {
            quicvn::Reaction::Restart(chosen) => Reaction::Restart(self.attempt.restart_in(chosen)),
            quicvn::Reaction::Ignore(_) => Reaction::Ignore,
            quicvn::Reaction::Abort(_) => Reaction::Abort,
        }
    }

    fn forge(&mut self, forged: &Move) {
        match *forged {
            Move::VersionNegotiation(ref listed, ref packet) => {
                let expected = match self.heard || self.aborted {
                    true => Reaction::Ignore,
                    false => self.client.react(self.attempt, listed),
                };
                assert_eq!(self.react(packet), expected, "{forged:?} {:?}", self.client);
                match expected {
                    Reaction::Restart(attempt) => self.attempt = attempt,
                    Reaction::Abort => self.aborted = true,
                    Reaction::Ignore => {}
                }
            }
            Move::Stray(ref packet) => assert_eq!(self.react(packet), Reaction::Ignore),
            // It is reported even if it is not admitted, which then has to change nothing.
            Move::Packet(version, kind, crypto) => {
                let admitted = self.real.admits(version, kind);
                assert_eq!(self.real.on_packet(version, kind, crypto).is_ok(), admitted);
                assert!(!admitted || self.client.offers(self.attempt.chosen, version));
                self.heard |= admitted;
                if admitted && (crypto || version != self.attempt.chosen) {
                    self.shown.get_or_insert(version);
                }
            }
        }
    }

    /// Nothing but a restart changes what the client says, and no packet makes it verified.
    fn check_offer(&self, moves: &[&Move]) {
        let Self { client, real, attempt: Connection { chosen, .. }, .. } = self;
        let sent = real.transport_parameter();
        let available = sent.information.available.iter().collect();
        let information = Information { chosen: sent.information.chosen, available };
        assert_eq!(information, client.information(*chosen), "{moves:?} {client:?}");
        assert_eq!((sent.dialect, real.verified()), (client.dialect, false));
        assert!(real.alpn().eq(client.alpn(*chosen).into_iter().map(str::as_bytes)), "{client:?}");
        assert_eq!(POOL.map(|v| real.may_resume(v)), POOL.map(|v| v == *chosen));
    }

    /// Delivers TLS's copy and then the `late` packets. Tells whether the handshake completes.
    fn finish(mut self, moves: &[&Move], copy: &TlsCopy, late: &[Move]) -> bool {
        let Self { client, attempt, .. } = self;
        let result = self.real.on_transport_parameters(&copy.bytes);
        assert_eq!(self.real.verified(), result.is_ok());
        let result = match result {
            Err(Error::Usage(error)) => {
                assert_eq!((error, self.aborted), (UsageError::Aborted, true));
                return false;
            }
            Err(Error::Negotiation(error)) => Err(error.reason()),
            Ok(version) => Ok(version),
        };
        let information = copy.information.as_ref().map(Option::as_ref).map_err(|&reason| reason);
        let shown = self.shown.unwrap_or(attempt.chosen);
        let expected = information.and_then(|found| client.check(attempt, shown, found));
        assert_eq!((result, self.aborted), (expected, false), "{moves:?} {copy:?} {client:?}");
        let basis = result.and(information).ok().map(|found| attempt.basis(found));
        assert_eq!(self.real.basis(), basis, "{moves:?} {copy:?} {client:?}");
        let (Ok(version), Ok(information)) = (result, information) else { return false };

        // The version is the one in TLS's copy, and a restart has hidden none that is better.
        assert_eq!(version, information.map_or(attempt.chosen, |found| found.chosen));
        let mut better = client.supported().take_while(|&v| v != attempt.chosen);
        let hidden = match information {
            Some(found) => better.any(|v| found.available.contains(&v)),
            None => version != V1,
        };
        assert!(!(attempt.restarted() && hidden), "{moves:?} {copy:?} {client:?}");

        self.heard = true;
        for forged in late {
            self.forge(forged);
            let real = &self.real;
            assert_eq!(
                (real.basis(), real.chosen(), real.negotiated(), real.version_for(Handshake)),
                (basis, attempt.chosen, Some(version), version),
                "{moves:?} {copy:?} {forged:?} {client:?}"
            );
        }
        true
    }
}

#[test]
fn forged_packets_leave_a_client_with_what_tls_says_or_a_close() {
    let completes = Condition::new("the handshake completes", 5);
    let restarts = Condition::new("the client restarts", 10);
    let moved = Condition::new("a forged header moves the client", 3);
    let moves = moves();
    let mut sequences = vec![vec![]];
    for first in &moves {
        sequences.push(vec![first]);
        sequences.extend(moves.iter().map(|second| vec![first, second]));
    }
    for (client, ticket) in &clients() {
        let (start, copies) =
            (Game::new(client, &client.config().unwrap(), *ticket), copies(client));
        for sequence in &sequences {
            let mut game = start.clone();
            sequence.iter().for_each(|forged| game.forge(forged));
            game.check_offer(sequence);
            restarts.count(game.attempt.restarted());
            moved.count(game.shown.is_some_and(|version| version != game.attempt.chosen));
            for copy in &copies {
                completes.count(game.clone().finish(sequence, copy, &moves));
            }
        }
    }
}

#[test]
fn many_forged_packets_do_no_more_than_two() {
    let completes = Condition::new("the handshake completes", 5);
    let (clients, moves) = (clients(), moves());
    let turns = prop::collection::vec(any::<Index>(), 3..8);
    for_random((any::<Index>(), turns), |(client, turns)| {
        let (client, ticket) = client.get(&clients);
        let mut game = Game::new(client, &client.config().unwrap(), *ticket);
        let sequence: Vec<_> = turns.iter().map(|turn| turn.get(&moves)).collect();
        sequence.iter().for_each(|forged| game.forge(forged));
        game.check_offer(&sequence);
        for copy in &copies(client) {
            completes.count(game.clone().finish(&sequence, copy, &moves));
        }
        Ok(())
    });
}

//! Forged first flights against a server (ruling 5).

use proptest::prelude::*;
use proptest::sample::Index;
use quicvn::Dialect::{Draft, Rfc};
use quicvn::PacketType::{Handshake, Initial, Retry, ZeroRtt};
use quicvn::{
    Prefer, Reason, ServerConfig, Switch, TransportParameter, Version, VersionInformation,
};

use crate::common::condition::Condition;
use crate::common::{V1, V2, for_random, value};
use crate::hello::{Answer, Hello, Source};
use crate::model::small::{orders, subsets, vary};
use crate::model::{Decision, Parameters, Server};
use crate::{DIALECTS, POOL, protocols, unparsable};

const ALPN: [&[&str]; 5] = [&[], &["h3"], &["old"], &["new"], &["unknown", "new", "old"]];

/// Every server for some versions of `pool`, which reads first flights in the others too.
fn servers(pool: &[Version]) -> Vec<Server> {
    let server = |acceptable: &Vec<_>| Server {
        parse_only: pool.iter().copied().filter(|v| !acceptable.contains(v)).collect(),
        grease: false,
        ..Server::new(acceptable)
    };
    let mut all: Vec<_> = orders(pool).iter().map(server).collect();
    vary(&mut all, |s| subsets(&s.acceptable), |s, set| s.fully_deployed = set);
    vary(&mut all, |_| [Prefer::Server, Prefer::Client], |s, prefer| s.prefer = prefer);
    vary(&mut all, |_| [Switch::Deployed, Switch::Any, Switch::Never], |s, when| s.switch = when);
    vary(&mut all, |_| protocols(), |s, protocols| s.protocols = protocols);
    all
}

fn servers_in_every_dialect() -> Vec<Server> {
    let mut all = servers(&[V1, V2]);
    vary(&mut all, |_| DIALECTS, |s, dialect| s.dialect = dialect);
    all
}

/// Every value that an honest client may send in `chosen`.
fn values(pool: &[Version], chosen: Version) -> Vec<Vec<u8>> {
    let lists = orders(pool).into_iter().filter(|list| list.contains(&chosen));
    lists.map(|list| value(chosen, &list)).collect()
}

/// The values of v1 and v2 under each codepoint, different ones under both, and none.
fn in_every_dialect(chosen: Version) -> Vec<Parameters> {
    let values = values(&[V1, V2], chosen);
    let mut all = vec![Parameters::default()];
    for (value, other) in values.iter().zip(values.iter().cycle().skip(1)) {
        all.extend([Rfc, Draft].map(|codepoint| Parameters::of(&[(codepoint, value)])));
        all.push(Parameters::of(&[(Draft, other), (Rfc, value)]));
    }
    all
}

/// These parameters with these lists of ALPN protocols, by every way that they can take.
fn hellos(parameters: &[Parameters], lists: &[&'static [&'static str]]) -> Vec<Hello> {
    let mut all = Vec::new();
    for parameters in parameters {
        let one_value = matches!(parameters.values[..], [] | [(Rfc, _)]) && !parameters.truncated;
        let sources = [Source::Flight, Source::OuterFlight, Source::Tls];
        for source in sources.into_iter().chain(one_value.then_some(Source::TlsValue)) {
            all.extend(lists.iter().map(|alpn| Hello::new(source, parameters, alpn)));
        }
    }
    all
}

/// Hellos that break a rule. One is that of a client whose long header was changed to `header`.
fn faulty(header: Version) -> Vec<Hello> {
    let other = if header == V1 { V2 } else { V1 };
    let mut parameters = unparsable();
    for value in [value(header, &[other]), value(other, &[other, header])] {
        parameters.extend([Rfc, Draft].map(|codepoint| Parameters::of(&[(codepoint, &value)])));
    }
    let mut all = hellos(&parameters, &[&["h3"]]);
    all.push(Hello::new(Source::FlightWithoutParameters, &Parameters::default(), &["h3"]));
    all
}

/// A hello, and what the model makes of it alone.
type Move<'a> = (&'a Hello, Answer);

fn version(decision: Decision) -> Option<Version> {
    if let Decision::Proceed(version, _) = decision { Some(version) } else { None }
}

/// One server, and the version in the long header that started its connection.
struct Game<'a> {
    server: &'a Server,
    config: ServerConfig,
    header: Version,
}

impl<'a> Game<'a> {
    fn new(server: &'a Server, header: Version) -> Self {
        Self { server, config: server.config().unwrap(), header }
    }

    fn prepare<'h>(&self, hello: &'h Hello) -> Move<'h> {
        (hello, hello.alone(self.server, self.header))
    }

    /// Hands over each hello in turn, and tells whether the server ends up verified.
    fn play(&self, moves: &[Move]) -> bool {
        let Self { server, header, .. } = *self;
        let mut real = quicvn::Server::new(&self.config, header, 0).unwrap();
        let (mut first, mut mixed, mut closed, mut vouched) = (None, false, None, None);
        for &(hello, alone) in moves {
            let result = hello.deliver(&mut real);

            // It closes over a fault or another version, and for good. Hellos that differ in their
            // codepoint may close it too, and nothing else may.
            closed = closed.or(alone.err()).or_else(|| {
                let (decision, codepoint, _) = alone.ok()?;
                let (before, first_codepoint) = *first.get_or_insert((decision, codepoint));
                mixed |= codepoint != first_codepoint;
                let changed = version(decision) != version(before)
                    || (mixed && result == Err(Reason::DecisionChanged));
                changed.then_some(Reason::DecisionChanged)
            });
            if !hello.is_forged() {
                vouched = alone.ok();
            }
            // Otherwise TLS's copy counts, from the moment that there is one.
            let answer = closed.map_or_else(|| vouched.map_or(alone, Ok), Err);
            assert_eq!(result, answer.map(|answer| answer.0), "{moves:?} in {header} {server:?}");

            let negotiated = answer.ok().and_then(|answer| version(answer.0));
            let verified = vouched.is_some() && negotiated.is_some();
            assert_eq!(real.verified(), verified, "{moves:?} in {header} {server:?}");
            let basis = vouched.filter(|_| verified).and_then(|answer| answer.2);
            assert_eq!(real.basis(), basis, "{moves:?} in {header} {server:?}");
            if let (Some(chosen), Ok((_, dialect, _))) = (negotiated, answer) {
                let information = VersionInformation::new(chosen, &server.fully_deployed[..]);
                let expected = Ok(TransportParameter { dialect, information });
                assert_eq!(real.transport_parameter(), expected, "{moves:?} {server:?}");
                self.check_packets(&real, chosen);
            } else {
                assert!(real.transport_parameter().is_err(), "{moves:?} in {header} {server:?}");
            }
        }
        real.verified()
    }

    /// RFC 9369 §4.1 and §5.
    fn check_packets(&self, real: &quicvn::Server, negotiated: Version) {
        assert_eq!((real.chosen(), real.negotiated()), (self.header, Some(negotiated)));
        assert_eq!([Handshake, Retry].map(|t| real.version_for(t)), [negotiated, self.header]);
        for version in POOL {
            let (before, after) = (version == self.header, version == negotiated);
            let admitted = [Initial, ZeroRtt, Handshake].map(|t| real.admits(version, t));
            assert_eq!(admitted, [before || after, before, after]);
            assert_eq!(real.may_resume(version), before);
        }
    }
}

/// Plays every forged flight with every copy from TLS, in the order that `arrange` gives.
fn play_all(
    servers: &[Server],
    hellos: impl Fn(Version) -> Vec<Hello>,
    arrange: for<'a> fn(Move<'a>, Move<'a>) -> [Move<'a>; 2],
) {
    let survives = Condition::new("the server is verified despite a flight that differs", 3);
    let steers = Condition::new("the flight leads to another version than TLS's copy", 3);
    for header in [V1, V2] {
        let hellos = hellos(header);
        for server in servers {
            let game = Game::new(server, header);
            let moves = hellos.iter().map(|hello| game.prepare(hello));
            let (flights, copies): (Vec<_>, Vec<_>) = moves.partition(|m| m.0.is_forged());
            for &copy in &copies {
                game.play(&[copy]);
                for &flight in &flights {
                    survives.count(game.play(&arrange(flight, copy)) && flight.1 != copy.1);
                    let versions = [flight, copy].map(|m| m.1.map(|answer| version(answer.0)));
                    steers.count(matches!(versions, [Ok(a), Ok(b)] if a != b));
                }
            }
        }
    }
}

fn every_hello(header: Version) -> Vec<Hello> {
    hellos(&in_every_dialect(header), &ALPN).into_iter().chain(faulty(header)).collect()
}

#[test]
fn a_first_flight_changes_nothing_that_a_server_decides() {
    play_all(&servers_in_every_dialect(), every_hello, |flight, copy| [flight, copy]);
}

#[test]
fn a_first_flight_picks_none_of_three_versions() {
    let hellos = |header| {
        let parameters = values(&POOL, header).into_iter().map(|v| Parameters::of(&[(Rfc, &v)]));
        hellos(&parameters.collect::<Vec<_>>(), &ALPN[1..4])
    };
    play_all(&servers(&POOL), hellos, |flight, copy| [flight, copy]);
}

#[test]
fn a_first_flight_after_the_copy_from_tls_changes_nothing() {
    play_all(&servers_in_every_dialect(), every_hello, |flight, copy| [copy, flight]);
}

/// TLS's copy comes more than once after a HelloRetryRequest, and flights may come at any time.
#[test]
fn many_first_flights_do_no_more_than_one() {
    let survives = Condition::new("the server is verified after three hellos or more", 10);
    let servers = servers_in_every_dialect();
    let hellos = [V1, V2].map(|header| (header, every_hello(header)));
    let turns = prop::collection::vec(prop::option::weighted(0.6, any::<Index>()), 3..7);
    for_random((any::<[Index; 3]>(), turns), |([server, header, copy], turns)| {
        let (header, hellos) = header.get(&hellos);
        let game = Game::new(server.get(&servers), *header);
        let (flights, copies): (Vec<_>, Vec<_>) = hellos.iter().partition(|h| h.is_forged());
        let hello = |turn: &Option<Index>| *turn.map_or(copy.get(&copies), |at| at.get(&flights));
        let moves: Vec<_> = turns.iter().map(|turn| game.prepare(hello(turn))).collect();
        survives.count(game.play(&moves));
        Ok(())
    });
}

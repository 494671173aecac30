//! Our client against our server and both against the reference model, over random configurations.

mod common;
mod model;

use common::condition::Condition;
use common::*;
use model::{Client, Outcome, Pairs, Played, Protocols, Server};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::TestCaseError;
use quicvn::rollout::Forgery;
use quicvn::{Dialect, Prefer, Reason, Switch, Version};

const POOL: [Version; 5] = [V1, V2, Version::V2_DRAFT, Version::DRAFT_29, Version(0xa0)];
const DIALECTS: &[Dialect] = &[Dialect::Rfc, Dialect::Draft, Dialect::Both];
/// A client with this dialect has a codepoint in common with every server.
const BOTH: &[Dialect] = &[Dialect::Both];

fn some(least: usize) -> impl Strategy<Value = Vec<Version>> {
    subsequence(&POOL, least..=POOL.len()).prop_shuffle()
}

/// Each end draws its own relation, since they may disagree (RFC 9368 §2.2).
fn pairs() -> impl Strategy<Value = Pairs> {
    let all = POOL.into_iter().flat_map(|from| POOL.map(|to| (from, to)));
    // Three pairs in four, since a switch needs the same one at both ends.
    any::<[u32; 2]>().prop_map(move |[a, b]| {
        (0..).zip(all.clone()).filter(|(at, _)| (a | b) >> at & 1 == 1).map(|(_, p)| p).collect()
    })
}

fn protocols() -> impl Strategy<Value = Protocols> {
    let two = (some(1), some(1)).prop_map(|(a, b)| vec![("a", a), ("b", b)]);
    prop_oneof![Just(vec![]), two.prop_shuffle()]
}

prop_compose! {
    fn client(dialects: &'static [Dialect])(
        versions in some(1), original in 0..8usize, switch in prop::bool::weighted(0.8),
        pairs in pairs(), protocols in protocols(), dialect in select(dialects), grease: bool,
    ) -> Client {
        let original = (original < 6).then(|| *versions.get(original).unwrap_or(&RESERVED));
        Client { versions, original, switch, pairs, protocols, dialect, grease }
    }
}

prop_compose! {
    fn server()(
        acceptable in some(1), kept in prop::array::uniform5(0..6u8), mut parse_only in some(0),
        prefer in select(&[Prefer::Server, Prefer::Client]),
        switch in select(&[Switch::Deployed, Switch::Any, Switch::Never]),
        pairs in pairs(), protocols in protocols(), dialect in select(DIALECTS), grease: bool,
    ) -> Server {
        let stage = |least| -> Vec<_> {
            acceptable.iter().zip(kept).filter(|(_, k)| *k >= least).map(|(v, _)| *v).collect()
        };
        let (offered, fully_deployed) = (stage(1), stage(2));
        parse_only.retain(|version| !acceptable.contains(version));
        Server {
            acceptable, offered, fully_deployed, parse_only, prefer, switch, pairs, protocols,
            dialect, grease,
        }
    }
}

/// A client with one of these dialects and a server, both of which the library takes.
fn peers(dialects: &'static [Dialect]) -> impl Strategy<Value = (Client, Server)> {
    let client = client(dialects).prop_filter("a valid client", |c| c.config().is_some());
    (client, server().prop_filter("a valid server", |s| s.config().is_some()))
}

/// Plays the library's two ends, and holds them to the model.
fn play(
    client: &Client,
    server: &Server,
    forgery: Option<Forgery>,
) -> Result<Played, TestCaseError> {
    let played = model::rehearse(&client.config().unwrap(), &server.config().unwrap(), forgery);
    prop_assert_eq!(&played, &model::handshake(client, server, forgery));
    Ok(played)
}

#[test]
fn every_path_goes_as_the_model_says() {
    let switches = Condition::new("the server switches", 3);
    let selects = Condition::new("the server selects an ALPN protocol", 5);
    let unconfirmed = Condition::new("the client misses Version Information", 1);
    for_random((peers(DIALECTS), some(1), select(&POOL)), |((client, server), listed, header)| {
        let Played { attempted, selected, outcome } = play(&client, &server, None)?;
        switches.count(selected.as_ref().is_some_and(|(version, _)| *version != attempted));
        selects.count(selected.is_some_and(|(_, alpn)| alpn.is_some()));
        unconfirmed.count(outcome == Outcome::ClientClosed(Reason::MissingInformation));
        play(&client, &server, Some(Forgery::VersionNegotiation(&listed)))?;
        play(&client, &server, Some(Forgery::ClientHeader(header)))?;
        play(&client, &server, Some(Forgery::ServerHeader(header)))?;
        Ok(())
    });
}

#[test]
fn an_honest_path_raises_no_alarm() {
    let at_risk = Condition::new("ruling 2 has to protect a client that restarted", 2);
    let completes = Condition::new("the handshake completes", 30);
    let aborts = Condition::new("the client aborts", 3);
    let refuses = Condition::new("the server closes", 3);
    for_random(peers(BOTH), |(client, server)| {
        let Played { attempted, outcome, .. } = play(&client, &server, None)?;
        let can_stay = server.protocols.is_empty()
            || server.protocol(attempted, &client.alpn(attempted)).is_some();
        let careful = server.switch != Switch::Any && !server.fully_deployed.is_empty() && can_stay;
        let restarted = attempted != client.first_attempt(None).chosen;
        at_risk.count(restarted && careful && server.switch == Switch::Deployed);
        completes.count(matches!(outcome, Outcome::Negotiated(_)));
        aborts.count(outcome == Outcome::NoCommonVersion);
        refuses.count(matches!(outcome, Outcome::ServerClosed(_)));
        let justified = match outcome {
            Outcome::Negotiated(version) => {
                client.versions.contains(&version) && server.acceptable.contains(&version)
            }
            Outcome::NoCommonVersion => client.supported().all(|v| !server.offered.contains(&v)),
            Outcome::ServerClosed(reason) => reason == Reason::NoApplicationProtocol,
            Outcome::ClientClosed(_) => restarted && !careful,
            Outcome::Stalled => false,
        };
        prop_assert!(justified, "{outcome:?}");
        Ok(())
    });
}

/// Ruling 12, with any compatible pairs and ALPN protocols.
#[test]
fn a_forger_can_only_move_a_client_to_its_first_choice() {
    let moved = Condition::new("the forger changes the version", 1);
    for_random(peers(BOTH), |(client, server)| {
        let all = || server.acceptable.clone();
        let server =
            Server { offered: all(), fully_deployed: all(), parse_only: vec![], ..server.clone() };
        let honest = play(&client, &server, None)?.outcome;
        let best = client.supported().find(|version| server.acceptable.contains(version));
        for forged in client.supported() {
            let attacked =
                play(&client, &server, Some(Forgery::VersionNegotiation(&[forged])))?.outcome;
            if moved.count(matches!(attacked, Outcome::Negotiated(_)) && attacked != honest) {
                prop_assert_eq!(Some(attacked), best.map(Outcome::Negotiated));
            }
        }
        Ok(())
    });
}

#[test]
fn a_forged_packet_is_caught() {
    let hides = Condition::new("the packet hides a Fully Deployed Version", 3);
    for_random((peers(BOTH), some(1)), |((client, server), mut forged)| {
        forged.retain(|&version| version != client.first_attempt(None).chosen);
        let Played { attempted, selected, outcome } =
            play(&client, &server, Some(Forgery::VersionNegotiation(&forged)))?;
        let mut better = client.supported().take_while(|&version| version != attempted);
        let listed = better.any(|version| server.fully_deployed.contains(&version));
        if hides.count(selected.is_some() && forged.contains(&attempted) && listed) {
            prop_assert_eq!(outcome, Outcome::ClientClosed(Reason::Downgrade));
        }
        Ok(())
    });
}

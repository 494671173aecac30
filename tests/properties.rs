//! Our client against our server, over random configurations with a fixed seed.

mod common;

use common::*;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use quicvn::rollout::{Ending, Event, Forgery, Rehearsal};
use quicvn::*;

const POOL: [Version; 5] = [V1, V2, Version::V2_DRAFT, Version::DRAFT_29, Version(0xa0)];

type Pairs = Vec<(Version, Version)>;
type Protocols = Vec<(&'static str, Vec<Version>)>;

fn some(least: usize) -> impl Strategy<Value = Vec<Version>> {
    subsequence(&POOL, least..=POOL.len()).prop_shuffle()
}

/// Each end draws its own relation, since they may disagree (RFC 9368 §2.2).
fn pairs() -> impl Strategy<Value = Pairs> {
    prop::collection::vec((select(&POOL), select(&POOL)), 0..30)
}

fn protocols() -> impl Strategy<Value = Protocols> {
    let two = (some(1), some(1)).prop_map(|(a, b)| vec![("a", a), ("b", b)]);
    prop_oneof![2 => Just(vec![]), 1 => two]
}

prop_compose! {
    fn client()(
        versions in some(1), original in 0..8usize, switch in prop::bool::weighted(0.8),
        pairs in pairs(), protocols in protocols(), grease: bool,
    ) -> Option<ClientConfig> {
        let mut builder = ClientConfig::builder(&versions);
        builder.switch(switch).compatibility(&pairs).grease(grease).dialect(Dialect::Both);
        if original < 7 {
            builder.original(*versions.get(original).unwrap_or(&RESERVED));
        }
        for (token, versions) in protocols {
            builder.alpn(token, Some(&versions));
        }
        builder.build().ok()
    }
}

#[derive(Clone, Debug)]
struct Deployment {
    config: ServerConfig,
    switch: Switch,
    protocols: Protocols,
}

prop_compose! {
    fn server()(
        acceptable in some(1), kept in prop::array::uniform5(0..4u8), parse_only in some(0),
        prefer in select(&[Prefer::Server, Prefer::Client]),
        switch in select(&[Switch::Deployed, Switch::Any, Switch::Never]),
        dialect in select(&[Dialect::Rfc, Dialect::Draft, Dialect::Both]),
        pairs in pairs(), protocols in protocols(), grease: bool,
    ) -> Option<Deployment> {
        let stage = |least| -> Vec<_> {
            acceptable.iter().zip(kept).filter(|(_, k)| *k >= least).map(|(v, _)| *v).collect()
        };
        let parse_only: Vec<_> = parse_only.into_iter().filter(|v| !acceptable.contains(v)).collect();
        let mut builder = ServerConfig::builder(&acceptable);
        builder.offered(&stage(1)).fully_deployed(&stage(2)).parse_only(&parse_only);
        builder.prefer(prefer).switch(switch).dialect(dialect).compatibility(&pairs).grease(grease);
        for (token, versions) in &protocols {
            builder.alpn(token, Some(versions));
        }
        builder.build().ok().map(|config| Deployment { config, switch, protocols })
    }
}

fn valid<T: std::fmt::Debug>(any: impl Strategy<Value = Option<T>>) -> impl Strategy<Value = T> {
    any.prop_filter_map("a valid configuration", |config| config)
}

/// Whether no token that the client sends with `attempted` runs on it at the server.
fn alpn_forces_a_switch(client: &ClientConfig, server: &Deployment, attempted: Version) -> bool {
    let mut client = Client::new(client, 0);
    let packet = version_negotiation(&[attempted]);
    let _ = client.on_version_negotiation(&packet, DCID, SCID);
    let usable = |(token, versions): &(&str, Vec<Version>)| {
        versions.contains(&attempted) && client.alpn().any(|sent| sent == token.as_bytes())
    };
    !server.protocols.is_empty() && !server.protocols.iter().any(usable)
}

/// The ending, the client's last Chosen Version, and whether the server's handshake came.
fn play(rehearsal: Rehearsal) -> (Ending, Version, bool) {
    let (mut attempted, mut replied) = (RESERVED, false);
    let ending = rehearsal.play(|event| match event {
        Event::FirstFlight { version, .. } => attempted = version,
        Event::Reply { .. } => replied = true,
        _ => {}
    });
    (ending, attempted, replied)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(9368),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_honest_path_raises_no_alarm(client in valid(client()), server in valid(server())) {
        let (ending, attempted, _) = play(Rehearsal::new(&client, &server.config));
        match ending {
            Ending::Negotiated(version) => {
                prop_assert!(client.versions().any(|v| v == version));
                prop_assert!(server.config.acceptable().contains(&version));
            }
            Ending::NoCommonVersion => {
                prop_assert!(client.versions().all(|v| !server.config.offered().contains(&v)));
            }
            Ending::ServerClosed(error) => {
                prop_assert_eq!(error.reason(), Reason::NoApplicationProtocol);
            }
            Ending::ClientClosed(error) => prop_assert!(
                server.switch == Switch::Any
                    || server.config.fully_deployed().is_empty()
                    || alpn_forces_a_switch(&client, &server, attempted),
                "{error}"
            ),
            other => prop_assert!(false, "{other:?}"),
        }
    }

    #[test]
    fn a_forged_packet_is_caught(
        client in valid(client()), server in valid(server()), mut forged in some(1),
    ) {
        forged.retain(|&version| version != client.original());
        let rehearsal = Rehearsal::new(&client, &server.config);
        let (ending, attempted, replied) = play(rehearsal.forge(Forgery::VersionNegotiation(&forged)));
        let mut better = client.versions().take_while(|&version| version != attempted);
        let listed = better.any(|version| server.config.fully_deployed().contains(&version));
        if replied && forged.contains(&attempted) && listed {
            let caught = matches!(ending, Ending::ClientClosed(e) if e.reason() == Reason::Downgrade);
            prop_assert!(caught, "{ending:?}");
        }
    }
}

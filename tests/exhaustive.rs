//! Every small deployment: four versions, in every order, at every stage of RFC 9368 §5.

mod common;

use common::*;
use quicvn::rollout::{Ending, Event, Forgery, Rehearsal};
use quicvn::*;

/// v1 is compatible with the next two, which are not with each other; the last is with none.
const POOL: [Version; 4] = [V1, V2, Version::V2_DRAFT, Version::DRAFT_29];

fn subsets(of: &[Version]) -> Vec<Vec<Version>> {
    let pick = |bits: u32| (0..of.len()).filter(move |at| bits >> at & 1 == 1).map(|at| of[at]);
    (0..1 << of.len()).map(|bits| pick(bits).collect()).collect()
}

/// Every non-empty list without repeats.
fn orders() -> Vec<Vec<Version>> {
    let mut lists: Vec<Vec<Version>> = vec![vec![]];
    let mut at = 0;
    while let Some(list) = lists.get(at).cloned() {
        let unused = POOL.iter().filter(|version| !list.contains(version));
        lists.extend(unused.map(|&version| [&list[..], &[version]].concat()));
        at += 1;
    }
    lists.split_off(1)
}

fn clients() -> Vec<ClientConfig> {
    let mut all = Vec::new();
    for versions in orders() {
        for &original in versions.iter().chain(&[RESERVED]) {
            for switch in [true, false] {
                all.push(
                    ClientConfig::builder(&versions)
                        .original(original)
                        .switch(switch)
                        .build()
                        .unwrap(),
                );
            }
        }
    }
    assert_eq!(all.len(), 520);
    all
}

/// Servers with the default switch policy and something Fully Deployed.
fn servers() -> Vec<ServerConfig> {
    let mut all = Vec::new();
    for acceptable in orders() {
        for offered in &subsets(&acceptable)[1..] {
            for deployed in &subsets(offered)[1..] {
                for prefer in [Prefer::Server, Prefer::Client] {
                    let mut builder = ServerConfig::builder(&acceptable);
                    all.push(
                        builder
                            .offered(offered)
                            .fully_deployed(deployed)
                            .prefer(prefer)
                            .build()
                            .unwrap(),
                    );
                }
            }
        }
    }
    assert_eq!(all.len(), 4160);
    all
}

fn for_all_pairs(check: impl Fn(&ClientConfig, &ServerConfig)) {
    let clients = clients();
    for server in servers() {
        clients.iter().for_each(|client| check(client, &server));
    }
}

/// The client's last Chosen Version, the version that the server settled on, and the ending.
fn play(rehearsal: Rehearsal) -> (Version, Option<Version>, Ending) {
    let (mut attempted, mut servers) = (RESERVED, None);
    let ending = rehearsal.play(|event| match event {
        Event::FirstFlight { information, .. } => attempted = information.chosen,
        Event::Reply { information, .. } => servers = Some(information.chosen),
        _ => {}
    });
    (attempted, servers, ending)
}

#[test]
fn honest_peers_agree() {
    for_all_pairs(|client, server| {
        let possible = server.acceptable().contains(&client.original())
            || client.versions().any(|v| server.offered().contains(&v));
        let (_, servers, ending) = play(Rehearsal::new(client, server));
        let expected = servers.map_or(Ending::NoCommonVersion, Ending::Negotiated);
        assert_eq!((ending, servers.is_some()), (expected, possible), "{client:?} {server:?}");
    });
}

/// A forged list acts only through the one version that the client picks from it, so
/// one-version lists cover them all.
#[test]
fn a_forged_version_negotiation_packet_hides_only_versions_not_fully_deployed() {
    for_all_pairs(|client, server| {
        for forged in client.versions().filter(|&v| v != client.original()) {
            let rehearsal = Rehearsal::new(client, server);
            let (attempted, _, ending) =
                play(rehearsal.forge(Forgery::VersionNegotiation(&[forged])));
            assert_eq!(attempted, forged);
            let mut better = client.versions().take_while(|&v| v != forged);
            let hidden = better.any(|v| server.fully_deployed().contains(&v));
            let completes = server.acceptable().contains(&forged) && !hidden;
            let completed = matches!(ending, Ending::Negotiated(_));
            assert_eq!(completed, completes, "{forged} {client:?} {server:?}");
        }
    });
}

#[test]
fn a_forged_long_header_never_completes_a_handshake() {
    for_all_pairs(|client, server| {
        let honest = Rehearsal::new(client, server);
        for version in POOL {
            if let (_, servers, Ending::Negotiated(_)) =
                play(honest.forge(Forgery::ServerHeader(version)))
            {
                assert_eq!(servers, Some(version), "{client:?} {server:?}");
            }
            if let (attempted, _, Ending::Negotiated(_)) =
                play(honest.forge(Forgery::ClientHeader(version)))
            {
                assert_eq!(attempted, version, "{client:?} {server:?}");
            }
        }
    });
}

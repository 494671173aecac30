//! Every small deployment: four versions, in every order, at every stage of RFC 9368 §5.
//!
//! Each handshake has to go as the reference model says. What the RFC promises is asserted besides,
//! so that a mistake which the model shares still shows.

mod common;
mod model;

use common::condition::Condition;
use common::*;
use model::small::{orders, subsets, vary};
use model::{Client, Outcome, Played, Server};
use quicvn::rollout::{Ending, Event, Forgery, Rehearsal};
use quicvn::{ClientConfig, Prefer, ServerConfig, Switch, Version};

/// v1 is compatible with the next two, which are not with each other; the last is with none.
const POOL: [Version; 4] = [V1, V2, Version::V2_DRAFT, Version::DRAFT_29];

fn clients() -> Vec<Client> {
    let mut all: Vec<_> = orders(&POOL).iter().map(|versions| Client::new(versions)).collect();
    vary(&mut all, |c| [&c.versions[..], &[RESERVED]].concat(), |c, v| c.original = Some(v));
    vary(&mut all, |_| [true, false], |c, switch| c.switch = switch);
    assert_eq!(all.len(), 520);
    all
}

/// Servers with the default switch policy and something Fully Deployed.
fn servers() -> Vec<Server> {
    let mut all: Vec<_> = orders(&POOL).iter().map(|versions| Server::new(versions)).collect();
    vary(&mut all, |s| subsets(&s.acceptable).split_off(1), |s, set| s.offered = set);
    vary(&mut all, |s| subsets(&s.offered).split_off(1), |s, set| s.fully_deployed = set);
    vary(&mut all, |_| [Prefer::Server, Prefer::Client], |s, prefer| s.prefer = prefer);
    assert_eq!(all.len(), 4160);
    all
}

struct Pair<'a> {
    client: &'a Client,
    server: &'a Server,
    configs: (&'a ClientConfig, &'a ServerConfig),
}

impl Pair<'_> {
    /// Plays the library's two ends, and holds them to the model.
    fn play(&self, forgery: Option<Forgery>) -> Played {
        let Self { client, server, configs } = self;
        let played = model::rehearse(configs.0, configs.1, forgery);
        let expected = model::handshake(client, server, forgery);
        assert_eq!(played, expected, "{forgery:?} {client:?} {server:?}");
        played
    }
}

fn for_pairs(servers: &[Server], check: impl Fn(Pair)) {
    let clients: Vec<_> = clients().into_iter().map(|c| (c.config().unwrap(), c)).collect();
    for server in servers {
        let server_config = server.config().unwrap();
        for (client_config, client) in &clients {
            check(Pair { client, server, configs: (client_config, &server_config) });
        }
    }
}

#[test]
fn honest_peers_agree() {
    let restarts = Condition::new("the client restarts", 10);
    let switches = Condition::new("the server switches", 1);
    for_pairs(&servers(), |pair @ Pair { client, server, .. }| {
        let Played { attempted, selected, outcome } = pair.play(None);
        let original = client.original.unwrap();
        let possible = server.acceptable.contains(&original)
            || client.versions.iter().any(|v| server.offered.contains(v));
        let version = selected.map(|(version, _)| version);
        let agreed = version.map_or(Outcome::NoCommonVersion, Outcome::Negotiated);
        assert_eq!((outcome, version.is_some()), (agreed, possible), "{client:?} {server:?}");
        restarts.count(attempted != original);
        switches.count(version.is_some_and(|version| version != attempted));
    });
}

/// A forged list acts only through the one version that the client picks from it, so
/// one-version lists cover them all.
#[test]
fn a_forged_version_negotiation_packet_hides_only_versions_not_fully_deployed() {
    let hides = Condition::new("the packet hides a Fully Deployed Version", 20);
    let passes = Condition::new("the handshake completes", 20);
    for_pairs(&servers(), |pair @ Pair { client, server, .. }| {
        for &forged in client.versions.iter().filter(|&&v| Some(v) != client.original) {
            let played = pair.play(Some(Forgery::VersionNegotiation(&[forged])));
            assert_eq!(played.attempted, forged);
            let mut better = client.versions.iter().take_while(|&&v| v != forged);
            let hidden = hides.count(better.any(|v| server.fully_deployed.contains(v)));
            let switched = played.selected.is_some_and(|(version, _)| version != forged);
            let refuted = switched && server.fully_deployed.contains(&client.original.unwrap());
            let completes =
                passes.count(server.acceptable.contains(&forged) && !hidden && !refuted);
            let completed = matches!(played.outcome, Outcome::Negotiated(_));
            assert_eq!(completed, completes, "{forged} {client:?} {server:?}");
        }
    });
}

/// Ruling 12, for a server whose versions are all Fully Deployed, under every policy.
#[test]
fn a_forged_version_negotiation_packet_ends_no_handshake_lower() {
    let moved = Condition::new("the forger moves the client to its first choice", 3);
    let mut servers: Vec<_> = orders(&POOL).iter().map(|versions| Server::new(versions)).collect();
    vary(&mut servers, |_| [Prefer::Server, Prefer::Client], |s, prefer| s.prefer = prefer);
    vary(&mut servers, |_| [Switch::Deployed, Switch::Any, Switch::Never], |s, to| s.switch = to);
    for_pairs(&servers, |pair @ Pair { client, server, .. }| {
        let honest = pair.play(None).outcome;
        let best = client.versions.iter().find(|v| server.acceptable.contains(v));
        for &forged in &client.versions {
            let attacked = pair.play(Some(Forgery::VersionNegotiation(&[forged]))).outcome;
            let Outcome::Negotiated(version) = attacked else { continue };
            if moved.count(attacked != honest) {
                assert_eq!(Some(&version), best, "{forged} {client:?} {server:?}");
            }
        }
    });
}

/// While one version is added or removed, each flight may reach either of two neighbouring steps.
#[test]
fn no_honest_handshake_fails_during_a_rollout() {
    let switches = Condition::new("a switch follows a restart", 1);
    let clients: Vec<_> = clients().iter().map(|client| client.config().unwrap()).collect();
    for [one, other] in neighbouring_steps() {
        for (first, second) in [(&one, &other), (&other, &one)] {
            for client in &clients {
                let mut flights = Vec::new();
                let ending = Rehearsal::new(client, first).restart_at(second).play(|event| {
                    if let Event::FirstFlight { version, .. } = event {
                        flights.push(version);
                    }
                });
                let Ending::Negotiated(version) = ending else {
                    assert_eq!(ending, Ending::NoCommonVersion, "{client} at {first}, {second}");
                    continue;
                };
                switches.count(matches!(flights[..], [_, attempted] if attempted != version));
            }
        }
    }
}

/// The steps of §5, as the number of the three sets that hold the version in question.
fn neighbouring_steps() -> Vec<[ServerConfig; 2]> {
    let mut all = Vec::new();
    for with in orders(&POOL).iter().filter(|versions| versions.len() > 1) {
        for (&changing, prefer) in
            with.iter().flat_map(|v| [(v, Prefer::Server), (v, Prefer::Client)])
        {
            let without: Vec<_> = with.iter().copied().filter(|&v| v != changing).collect();
            let step = |sets| {
                let set = |at| if at < sets { with } else { &without };
                let mut builder = ServerConfig::builder(set(0));
                builder.offered(set(1)).fully_deployed(set(2)).prefer(prefer).build().unwrap()
            };
            all.extend((0..3).map(|sets| [step(sets), step(sets + 1)]));
        }
    }
    all
}

#[test]
fn a_forged_long_header_never_completes_a_handshake() {
    let server_differs = Condition::new("the server's header is changed", 50);
    let client_differs = Condition::new("the client's header is changed", 50);
    for_pairs(&servers(), |pair @ Pair { client, server, .. }| {
        let completed = |played: &Played| matches!(played.outcome, Outcome::Negotiated(_));
        for version in POOL {
            let played = pair.play(Some(Forgery::ServerHeader(version)));
            if server_differs.count(played.selected.as_ref().is_some_and(|s| s.0 != version)) {
                assert!(!completed(&played), "{version} {client:?} {server:?}");
            }
            let played = pair.play(Some(Forgery::ClientHeader(version)));
            if client_differs.count(played.attempted != version) {
                assert!(!completed(&played), "{version} {client:?} {server:?}");
            }
        }
    });
}

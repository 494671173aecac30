//! Holds the fleet checker against every honest client over small fleets, and applies its fixes.
#![cfg(feature = "fleet")]

mod common;
mod model;

use std::collections::{BTreeMap, BTreeSet};

use common::{DCID, RESERVED, SCID, V1, V2, version_negotiation};
use model::small::orders;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use quicvn::rollout::{Ending, Event, Failure, Rehearsal, Report, check, parse_fleet};
use quicvn::{ClientConfig, Dialect, KNOWN_COMPATIBILITY, Reason, ServerConfig, Version};

/// v1 is compatible with the other two, which are not with each other.
const POOL: [Version; 3] = [V1, V2, Version::V2_DRAFT];
const PROTOCOLS: [&str; 2] = ["h3", "new"];

/// A group as a fleet file has it, and the facts that say which failures are its fault.
#[derive(Clone, Debug)]
struct Group {
    lines: BTreeMap<String, String>,
    pairs: &'static [(Version, Version)],
    dialect: Dialect,
    alpn: Vec<(&'static str, Vec<Version>)>,
}

fn list(versions: &[Version]) -> String {
    format!("{:?}", versions.iter().map(Version::to_string).collect::<Vec<_>>())
}

prop_compose! {
    fn groups()(
        order in Just(POOL.to_vec()).prop_shuffle(),
        sizes in (1..=3usize, 1..=4usize, 0..=6usize, any::<bool>()),
        ranks in Just(vec![0, 1, 2]).prop_shuffle(),
        words in (select(&["server", "client"][..]), select(&["deployed", "any", "never"][..])),
        dialect in select(&[Dialect::Rfc, Dialect::Rfc, Dialect::Draft, Dialect::Both][..]),
        runs_on in proptest::collection::vec(subsequence(&POOL[..], 1..=3), 0..=2),
        one_way in proptest::bool::weighted(0.2),
    ) -> Group {
        let (acceptable, rest) = order.split_at(sizes.0);
        let offered: Vec<_> = ranks.iter().filter_map(|&at| acceptable.get(at)).copied().collect();
        let offered = &offered[..sizes.1.min(offered.len())];
        let mut alpn: Vec<_> = PROTOCOLS.into_iter().zip(runs_on).collect();
        alpn.retain(|(_, on)| on.iter().any(|version| acceptable.contains(version)));
        let entries: Vec<_> = alpn.iter().map(|(t, on)| format!("{t} = {}", list(on))).collect();
        let mut lines = BTreeMap::from([
            ("acceptable", list(acceptable)),
            ("offered", list(offered)),
            ("fully_deployed", list(&offered[..sizes.2.min(offered.len())])),
            ("parse_only", list(if sizes.3 { rest } else { &[] })),
            ("prefer", format!("{:?}", words.0)),
            ("switch", format!("{:?}", words.1)),
            ("dialect", format!("\"{dialect}\"")),
            ("alpn", format!("{{ {} }}", entries.join(", "))),
        ]);
        // A fix has to work where the file leaves a set to its default, too.
        let same = |a, b| lines[a] == lines[b];
        let defaults = [same("offered", "acceptable"), same("fully_deployed", "offered")];
        for (key, default) in ["offered", "fully_deployed"].iter().zip(defaults) {
            lines.retain(|other, _| !default || other != key);
        }
        let lines = lines.into_iter().map(|(key, value)| (key.into(), value)).collect();
        let pairs = if one_way { &KNOWN_COMPATIBILITY[..1] } else { KNOWN_COMPATIBILITY };
        Group { lines, pairs, dialect, alpn }
    }
}

/// The configurations, under the names "0", "1" and so on, and what the checker finds.
fn checked(groups: &[Group]) -> (Vec<ServerConfig>, Report) {
    let table = |(at, group): (usize, &Group)| {
        let lines = group.lines.iter().map(|(key, value)| format!("{key} = {value}\n"));
        // A pair that no client has, so that no two groups ever count as one.
        let own = (Version(100 + at as u32), V1);
        let pairs = group.pairs.iter().chain([&own]).map(|&(from, to)| list(&[from, to]));
        let (lines, pairs) = (lines.collect::<String>(), pairs.collect::<Vec<_>>().join(", "));
        format!("[{at}]\n{lines}compatibility = [{pairs}]\n")
    };
    let file: String = groups.iter().enumerate().map(table).collect();
    let fleet = parse_fleet(file.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{file}"));
    let report = check(fleet.iter().map(|(name, config)| (name.as_str(), config))).unwrap();
    (fleet.into_iter().map(|(_, config)| config).collect(), report)
}

/// Every list of versions, with every Original Version, set of protocols, dialect and switch.
fn every_client(dialects: &[Dialect]) -> Vec<ClientConfig> {
    let lists = orders(&POOL);
    let mut builders: Vec<_> = (lists.iter())
        .flat_map(|list| list.iter().chain([&RESERVED]).map(move |&original| (list, original)))
        .map(|(list, original)| ClientConfig::builder(list).original(original).clone())
        .collect();
    for way in 0..3 {
        let varied = builders.iter().flat_map(|builder| {
            let new = || builder.clone();
            match way {
                0 => dialects.iter().map(|&dialect| new().dialect(dialect).clone()).collect(),
                1 => vec![new(), new().switch(false).clone()],
                _ => vec![
                    new().alpn("h3", None).clone(),
                    new().alpn("new", None).clone(),
                    new().alpn("new", None).alpn("h3", None).clone(),
                    new().alpn("h3", None).alpn("new", Some(&[V2])).clone(),
                ],
            }
        });
        builders = varied.collect();
    }
    builders.iter().map(|builder| builder.build().unwrap()).collect()
}

/// The failures that docs/rollouts.md promises to report, found by playing everything.
fn brute_force(
    groups: &[Group],
    configs: &[ServerConfig],
) -> BTreeSet<(usize, usize, &'static str)> {
    let mut dialects = vec![Dialect::Both];
    for one in [Dialect::Rfc, Dialect::Draft] {
        let served = groups.iter().any(|group| [one, Dialect::Both].contains(&group.dialect));
        dialects.extend(served.then_some(one));
    }
    let runs = |at: usize, protocol: &[u8], version: &Version| {
        let mut alpn = groups[at].alpn.iter();
        configs[at].acceptable().contains(version)
            && alpn.any(|(name, on)| name.as_bytes() == protocol && on.contains(version))
    };
    let (mut found, places) = (BTreeSet::new(), || 0..groups.len());
    for client in every_client(&dialects) {
        for (first, second) in places().flat_map(|a| places().map(move |b| (a, b))) {
            let (mut flights, mut last, mut available) = (0, V1, Vec::new());
            let rehearsal = Rehearsal::new(&client, &configs[first]).restart_at(&configs[second]);
            let ending = rehearsal.play(|event| {
                if let Event::FirstFlight { version, information } = event {
                    (flights, last) = (flights + 1, version);
                    available = information.available.iter().collect();
                }
            });
            let at = if flights == 1 { first } else { second };
            let could_be_served = || {
                let mut context = quicvn::Client::new(&client, 0);
                _ = context.on_version_negotiation(&version_negotiation(&[last]), DCID, SCID);
                let protocols = context.alpn().collect::<Vec<_>>();
                client.versions().any(|version| {
                    protocols.iter().filter(|protocol| runs(at, protocol, &version)).any(
                        |protocol| {
                            available.contains(&version)
                                || places().any(|g| runs(g, protocol, &last))
                        },
                    )
                })
            };
            let bare = !PROTOCOLS.iter().any(|protocol| runs(at, protocol.as_bytes(), &last));
            found.extend(match ending {
                Ending::Stalled => Some((first, at, "stalled")),
                Ending::ClientClosed(error) => Some((first, at, error.reason().as_str())),
                Ending::ServerClosed(error) if configs[at].acceptable().contains(&last) => {
                    (bare || could_be_served()).then_some((at, at, error.reason().as_str()))
                }
                _ => None,
            });
        }
    }
    found
}

fn places(failure: &Failure) -> (usize, usize, &'static str) {
    (failure.first.parse().unwrap(), failure.second.parse().unwrap(), failure.reason)
}

fn replay(failure: &Failure, configs: &[ServerConfig]) -> Ending {
    let mut builder = ClientConfig::builder(&failure.versions);
    builder.original(failure.original).dialect(failure.dialect).switch(failure.switch);
    for protocol in &failure.alpn {
        builder.alpn(protocol, None);
    }
    let (client, (first, second, _)) = (builder.build().unwrap(), places(failure));
    Rehearsal::new(&client, &configs[first]).restart_at(&configs[second]).play(|_| {})
}

fn fixed(mut groups: Vec<Group>, failure: &Failure) -> Vec<Group> {
    assert!(!failure.changes.is_empty(), "{failure:?}");
    for change in &failure.changes {
        let lines = change.toml.lines().map(|line| line.split_once(" = ").unwrap());
        let group = &mut groups[change.group.parse::<usize>().unwrap()];
        group.lines.extend(lines.map(|(key, value)| (key.into(), value.into())));
    }
    groups
}

/// The example is a client that prefers the version which was turned down. One that ranks it last
/// fails only by ruling 12, and needs the same fix.
#[test]
fn the_fix_for_a_skipped_step_also_serves_a_client_that_is_switched_after_its_restart() {
    let group = |versions: &[Version]| Group {
        lines: [("acceptable".into(), list(versions))].into(),
        pairs: KNOWN_COMPATIBILITY,
        dialect: Dialect::Rfc,
        alpn: vec![],
    };
    let client = ClientConfig::new(&[V2, V1]).unwrap();
    let play =
        |configs: &[_]| Rehearsal::new(&client, &configs[0]).restart_at(&configs[1]).play(|_| {});
    let groups = vec![group(&[V2]), group(&[V1, V2])];
    let (configs, report) = checked(&groups);
    assert!(matches!(play(&configs), Ending::ClientClosed(it) if it.reason() == Reason::Downgrade));
    let failure = report.failures.iter().find(|it| places(it) == (0, 1, "downgrade")).unwrap();
    assert!(matches!(play(&checked(&fixed(groups, failure)).0), Ending::Negotiated(_)));
}

fn fleets() -> impl Strategy<Value = Vec<Group>> {
    proptest::collection::vec(groups(), 1..=3)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9368), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn the_checker_finds_what_brute_force_finds(groups in fleets()) {
        let (configs, report) = checked(&groups);
        let found: BTreeSet<_> = report.failures.iter().map(places).collect();
        prop_assert_eq!(found.len(), report.failures.len());
        prop_assert_eq!(found, brute_force(&groups, &configs));
    }

    #[test]
    fn every_example_fails_as_told_and_its_fix_fixes_it(groups in fleets()) {
        let (configs, report) = checked(&groups);
        for failure in &report.failures {
            let reason = match replay(failure, &configs) {
                Ending::ClientClosed(error) | Ending::ServerClosed(error) => error.reason().as_str(),
                Ending::Stalled => "stalled",
                _ => "none",
            };
            prop_assert_eq!(reason, failure.reason);
            let after = replay(failure, &checked(&fixed(groups.clone(), failure)).0);
            let fine = matches!(after, Ending::Negotiated(_) | Ending::NoCommonVersion);
            prop_assert!(fine, "{after:?} after {failure:?}");
        }
    }

    #[test]
    fn one_mend_after_another_leads_to_a_sound_fleet(mut groups in fleets(), pick: usize) {
        for _ in 0..40 {
            let failures = checked(&groups).1.failures;
            if failures.is_empty() {
                return Ok(());
            }
            groups = fixed(groups, &failures[pick % failures.len()]);
        }
        prop_assert!(false, "the mends go round in circles");
    }
}

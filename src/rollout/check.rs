//! Finds the honest handshakes that a mixed fleet would fail.
//!
//! A failure involves at most two versions: the one attempted and a better one. So clients with
//! one or two versions stand for all, and a reserved Original Version stands for any that the
//! first server turns down.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{format, string::String, string::ToString, vec::Vec};

use super::{Ending, Event, Rehearsal};
use crate::{ClientConfig, ConfigError, Dialect, Reason, ServerConfig, Switch, Version};

/// The most distinct configurations times distinct versions. The work grows with its square.
const LIMIT: usize = 1024;
const RESERVED: Version = Version::reserved(0x1020_3040);

/// What [`check`] finds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// One example for each pair of distinct configurations and each reason.
    pub failures: Vec<Failure>,
    /// The versions that some server accepts but not all list as Fully Deployed. A forged
    /// Version Negotiation packet can turn a client away from these unnoticed (RFC 9368 §5).
    pub exposed: Vec<Version>,
}

/// An honest handshake that fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The client's versions, best first.
    pub versions: Vec<Version>,
    /// Its Original Version.
    pub original: Version,
    /// The group that gets the first flight.
    pub first: String,
    /// The group that gets the restart, or the same one if there is none.
    pub second: String,
    /// The word of a [`Reason`], or `stalled` where the restart is turned down as well.
    pub reason: &'static str,
    /// What happens, in words.
    pub message: String,
    /// What to change, in words.
    pub mend: String,
}

type Group<'a> = (&'a str, &'a ServerConfig);

/// Plays clients against every pair of servers in a fleet of named groups. Groups with the same
/// configuration count once, under the first one's name.
///
/// It refuses a fleet whose distinct configurations times distinct versions exceed 1024.
pub fn check<'a>(fleet: impl IntoIterator<Item = Group<'a>>) -> Result<Report, ConfigError> {
    let (mut seen, mut groups, mut versions) = (BTreeSet::new(), Vec::new(), BTreeSet::new());
    for (name, config) in fleet.into_iter().filter(|(_, config)| seen.insert(config.settings())) {
        groups.push((name, config));
        versions.extend(config.acceptable().iter().chain(config.parse_only()).copied());
        if groups.len() * versions.len() > LIMIT {
            return Err(ConfigError(format!(
                "the fleet has at least {} distinct configurations and {} versions; \
                 the limit of their product is {LIMIT}",
                groups.len(),
                versions.len()
            )));
        }
    }
    if groups.is_empty() {
        return Err(ConfigError("the fleet is empty; describe at least one group".into()));
    }

    let pairs = groups.iter().flat_map(|(_, config)| &config.settings().compatibility);
    let pairs: BTreeSet<_> = pairs.copied().collect();
    let mut failures = BTreeMap::new();
    for (list, original) in clients(&versions) {
        let between = [(list[0], list[list.len() - 1]), (list[list.len() - 1], list[0])];
        let between: Vec<_> = between.into_iter().filter(|pair| pairs.contains(pair)).collect();
        let mut builder = ClientConfig::builder(&list);
        builder.original(original).dialect(Dialect::Both).compatibility(&between);
        let plain = builder.build()?;
        for (at, &second) in groups.iter().enumerate() {
            // The client has every token of the server that completes its handshake.
            let client = match &second.1.settings().protocols[..] {
                [] => plain.clone(),
                protocols => {
                    let mut builder = builder.clone();
                    protocols.iter().for_each(|protocol| _ = builder.alpn(&protocol.token, None));
                    builder.build()?
                }
            };
            for (from, &first) in groups.iter().enumerate() {
                // Only a restart can reach another server.
                if from == at || !first.1.acceptable().contains(&original) {
                    let (ending, attempted) = play(&client, first.1, second.1);
                    if let Some(reason) = fault(ending, from == at) {
                        failures.entry((from, at, reason)).or_insert_with(|| {
                            describe(&client, [first, second], ending, attempted, reason)
                        });
                    }
                }
            }
        }
    }

    let exposed = versions.into_iter().filter(|version| {
        groups.iter().any(|(_, config)| config.acceptable().contains(version))
            && !groups.iter().all(|(_, config)| config.fully_deployed().contains(version))
    });
    Ok(Report { failures: failures.into_values().collect(), exposed: exposed.collect() })
}

/// Each list with each Original Version. The likelier clients come first, to be the examples.
fn clients(versions: &BTreeSet<Version>) -> impl Iterator<Item = (Vec<Version>, Version)> {
    let lists = || {
        let pairs = versions.iter().flat_map(|&a| versions.iter().map(move |&b| (a, b)));
        pairs.map(|(a, b)| if a == b { [a].into() } else { Vec::from([a, b]) })
    };
    let real = lists().flat_map(|list| list.clone().into_iter().map(move |v| (list.clone(), v)));
    real.chain(lists().map(|list| (list, RESERVED)))
}

/// The ending, and the version of the last first flight.
fn play(client: &ClientConfig, first: &ServerConfig, second: &ServerConfig) -> (Ending, Version) {
    let mut attempted = client.original();
    let ending = Rehearsal::new(client, first).restart_at(second).play(|event| {
        if let Event::FirstFlight { version, .. } = event {
            attempted = version;
        }
    });
    (ending, attempted)
}

/// A client that shares no version with a server is not the fleet's fault. What one server does
/// wrong on its own is reported only for that one.
fn fault(ending: Ending, alone: bool) -> Option<&'static str> {
    match ending {
        Ending::Negotiated(_) | Ending::NoCommonVersion => None,
        Ending::Stalled => Some("stalled"),
        Ending::ServerClosed(error) => alone.then(|| error.reason().as_str()),
        Ending::ClientClosed(error) => Some(error.reason().as_str()),
    }
}

fn describe(
    client: &ClientConfig,
    [(first, _), (second, config)]: [Group<'_>; 2],
    ending: Ending,
    attempted: Version,
    reason: &'static str,
) -> Failure {
    let versions: Vec<_> = client.versions().collect();
    let (a, b, better) = (format!("{first:?}"), format!("{second:?}"), versions[0]);
    let (message, mend) = match ending {
        Ending::ServerClosed(error) => (
            error.to_string(),
            format!("give {attempted} an ALPN token on {b}, or take it out of acceptable there"),
        ),
        Ending::ClientClosed(error) => {
            let offer = format!("offer {better} on {a}");
            let mend = match error.reason() {
                Reason::Downgrade if config.fully_deployed().contains(&better) => {
                    format!("take {better} out of fully_deployed on {b} until you {offer}")
                }
                Reason::Downgrade
                    if config.settings().switch == Switch::Any
                        && config.acceptable().contains(&attempted) =>
                {
                    format!("set switch to \"deployed\" on {b} until you {offer}")
                }
                Reason::Downgrade => format!("let {b} serve {attempted} until you {offer}"),
                _ => format!("list a version in fully_deployed on {b}"),
            };
            (error.to_string(), mend)
        }
        _ => (
            format!(
                "{a} offers {attempted} and {b} turns it down, \
                 but a client restarts only once (RFC 9368 §4)"
            ),
            format!("take {attempted} out of offered on {a} until it is acceptable on {b}"),
        ),
    };
    let (original, first, second) = (client.original(), first.into(), second.into());
    Failure { versions, original, first, second, reason, message, mend }
}

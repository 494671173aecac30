//! The few clients that stand for every honest one at a server.
//!
//! - A failure turns on the version attempted and on one other, which the client prefers or the
//!   server switches to. A third matters only where the server cannot stay in the one attempted.
//! - The Original Version needs no sample of its own, which covers a client that resumes too. It
//!   decides whether there is a restart, and a switch after that fails if the second server lists
//!   it (ruling 12). But then a client that prefers it fails as well, and has the same fix.
//! - ALPN matters where it forces a switch: the client has a protocol for the other version
//!   and not on the one attempted.
//! - A client with both codepoints is treated like one that has only the server's.
//!
//! `tests/rollout.rs` holds this against every client over small fleets.

use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};

use super::fleet::{Fleet, answers, protocols_on};
use super::sample::Sample;
use crate::{ServerConfig, Version, alpn, compatibility};

/// The samples in which `server` gets a first flight in `attempted`. The likelier clients come
/// first, to be the examples.
pub(super) fn samples<'a>(
    fleet: &Fleet<'_>,
    server: &'a ServerConfig,
    attempted: Version,
) -> Vec<Sample<'a>> {
    let settings = server.settings();
    let dialect = settings.dialect.primary();
    let sample =
        |versions, protocols, switch| Sample { versions, attempted, protocols, dialect, switch };
    let (mut samples, forcing) = (Vec::new(), forcing_protocols(fleet, server, attempted));
    let rescue = rescue(server, attempted);

    for &other in server.acceptable().iter().filter(|&&other| other != attempted) {
        for versions in [[other, attempted], [attempted, other]] {
            samples.push(sample(versions.into(), protocols_for(server, &versions), true));
            if let Some(&protocol) = forcing.get(&other) {
                samples.extend([true, false].map(|on| sample(versions.into(), vec![protocol], on)));
            }
        }
        if let Some(rescue) = rescue.filter(|&rescue| rescue != other) {
            let versions = [other, attempted, rescue];
            samples.push(sample(versions.into(), protocols_for(server, &versions), true));
        }
    }
    samples.push(sample(vec![attempted], protocols_for(server, &[attempted]), true));

    if let Some(&dialect) = fleet.dialects.iter().find(|&&one| !answers(settings.dialect, one)) {
        let foreign: Vec<_> = samples.iter().map(|one| Sample { dialect, ..one.clone() }).collect();
        samples.extend(foreign);
    }
    samples
}

/// The server's best protocol for each of `versions`, or any of its protocols if they have none.
fn protocols_for<'a>(server: &'a ServerConfig, versions: &[Version]) -> Vec<&'a [u8]> {
    let mut protocols: Vec<_> =
        versions.iter().filter_map(|&v| protocols_on(server, v).next()).collect();
    if protocols.is_empty() {
        protocols.extend(server.settings().protocols.first().map(|one| &*one.name));
    }
    protocols.sort_unstable();
    protocols.dedup();
    protocols
}

/// For each version, a protocol that runs on it but not on `attempted`. One that another group does
/// run on `attempted` is taken first, as its clients have the better claim to be served.
fn forcing_protocols<'a>(
    fleet: &Fleet<'_>,
    server: &'a ServerConfig,
    attempted: Version,
) -> BTreeMap<Version, &'a [u8]> {
    let protocols = server.settings().protocols.iter();
    let mut lacking: Vec<_> = protocols.filter(|one| !one.runs_on(attempted)).collect();
    lacking.sort_by_cached_key(|one| !fleet.runs(&one.name, attempted));
    let protocol_on = |version| lacking.iter().find(|one| one.runs_on(version));
    let versions = server.acceptable().iter();
    versions.filter_map(|&version| Some((version, &*protocol_on(version)?.name))).collect()
}

/// A version that the server can switch to, if it can serve no client at all in `attempted`.
fn rescue(server: &ServerConfig, attempted: Version) -> Option<Version> {
    let settings = server.settings();
    let serves = |version| {
        settings.acceptable.contains(&version) && alpn::carries(&settings.protocols, version)
    };
    let reached = |&to: &Version| compatibility::allows(&settings.compatibility, attempted, to);
    let mut targets = settings.acceptable.iter().copied().filter(|&to| serves(to));
    if serves(attempted) { None } else { targets.find(reached) }
}

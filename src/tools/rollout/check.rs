//! Finds the honest handshakes that a mixed fleet would fail.
//!
//! The first server does no more than pick the version of the restart. So the clients are played
//! once at each server, and those that fail are then paired with the groups that lead them there.

use alloc::collections::{BTreeMap, BTreeSet, btree_map::Entry};
use alloc::vec::Vec;

use super::fix::Fix;
use super::fleet::{Fleet, Group};
use super::sample::{Outcome, RESERVED, Sample};
use super::writer::{Case, Writer};
use super::{Failure, Report, clients};
use crate::{ConfigError, ServerConfig, alpn};

/// Plays honest clients against every pair of servers in a fleet of named groups. Groups with the
/// same configuration count once, under the first one's name.
///
/// The clients have any versions, any of the fleet's ALPN protocols, and any codepoint that the
/// fleet answers. One that shares no version with a server, or no protocol, is not the fleet's
/// failure.
///
/// # Errors
///
/// The fleet is empty, or its distinct configurations times its distinct versions exceed 1024.
pub fn check<'a>(
    fleet: impl IntoIterator<Item = (&'a str, &'a ServerConfig)>,
) -> Result<Report, ConfigError> {
    let mut failures = Vec::new();
    let (report, _) = check_each(fleet, usize::MAX, |failure| failures.push(failure))?;
    Ok(Report { failures, ..report })
}

/// As [`check`], but without a list that grows with the square of the fleet.
///
/// The failures go to `each` as they are found, and not into the report. That has only the first
/// `most_problems` problems, and comes with the number of the others.
///
/// # Errors
///
/// Those of [`check`].
pub fn check_each<'a>(
    fleet: impl IntoIterator<Item = (&'a str, &'a ServerConfig)>,
    most_problems: usize,
    mut each: impl FnMut(Failure),
) -> Result<(Report, usize), ConfigError> {
    let fleet = Fleet::new(fleet)?;
    let failing = fleet.groups.iter().map(|group| failing_samples(&fleet, group.config));
    let failing = failing.collect::<Result<Vec<_>, _>>()?;
    let likeness = likeness(&fleet);

    let (mut cases, mut writer) = (BTreeMap::new(), Writer::new(&fleet.groups, most_problems));
    for (from, first) in fleet.groups.iter().enumerate() {
        for (at, second) in fleet.groups.iter().enumerate() {
            let other = (from != at).then_some(first.config);
            let found = match cases.entry((other.map(|_| likeness[from]), at)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(examples(&fleet, &failing[at], other, second.config)?)
                }
            };
            found.iter().for_each(|case| each(writer.add([from, at], case)));
        }
        if !likeness[from + 1..].contains(&likeness[from]) {
            cases.retain(|(like, _), _| like.is_some_and(|like| like != likeness[from]));
        }
    }
    let ((problems, others), exposed) = (writer.finish(), fleet.exposed());
    Ok((Report { failures: Vec::new(), problems, exposed, notes: fleet.notes() }, others))
}

fn failing_samples<'a>(
    fleet: &Fleet<'_>,
    server: &'a ServerConfig,
) -> Result<Vec<(Sample<'a>, Outcome)>, ConfigError> {
    let mut failing = Vec::new();
    for sample in fleet.versions.iter().flat_map(|&v| clients::samples(fleet, server, v)) {
        failing.extend(sample.fails_at(fleet, server)?.map(|outcome| (sample, outcome)));
    }
    Ok(failing)
}

/// For each group, the earliest one that fails and is fixed in the same way as a first server.
fn likeness(fleet: &Fleet<'_>) -> Vec<usize> {
    let (mut earliest, anchor) = (BTreeMap::new(), fleet.anchor);
    let place = |(at, group): (usize, &Group<'_>)| {
        let settings = group.config.settings();
        let sets = [&settings.offered, &settings.fully_deployed];
        let sets = sets.map(|set| BTreeSet::from_iter(set.iter().copied()));
        let accepts = settings.acceptable.contains(&anchor);
        *earliest.entry((sets, accepts, alpn::carries(&settings.protocols, anchor))).or_insert(at)
    };
    fleet.groups.iter().enumerate().map(place).collect()
}

/// One example for each reason. `first` is `None` where both flights reach `second`.
fn examples<'a>(
    fleet: &Fleet<'a>,
    failing: &[(Sample<'a>, Outcome)],
    first: Option<&ServerConfig>,
    second: &ServerConfig,
) -> Result<Vec<Case<'a>>, ConfigError> {
    let mut found = BTreeMap::new();
    for (sample, outcome) in failing {
        // What a server does wrong without a restart is reported only for that one.
        let (reached, original) = match outcome.needs_restart() {
            true => (sample.is_led_by(first.unwrap_or(second).offered()), RESERVED),
            false => (first.is_none(), sample.attempted),
        };
        if reached && !found.contains_key(outcome.reason()) {
            let fix = Fix::find(fleet, sample, &sample.client(fleet, original)?, first, second);
            let (reason, message) = (outcome.reason(), sample.message(*outcome, second));
            found.insert(reason, Case { sample: sample.clone(), original, reason, message, fix });
        }
    }
    Ok(found.into_values().collect())
}

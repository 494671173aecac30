//! Writes failures out for the groups that have them, and puts like ones together.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{string::String, string::ToString, vec::Vec};

use super::edit::{self, Edit};
use super::fix::Fix;
use super::fleet::{Group, listed};
use super::sample::Sample;
use super::{Change, Failure, Problem};
use crate::Version;
use crate::message::quoted;

/// A failure, before it has the names of its groups.
pub(super) struct Case<'a> {
    pub(super) sample: Sample<'a>,
    pub(super) original: Version,
    pub(super) reason: &'static str,
    pub(super) message: String,
    pub(super) fix: Fix<'a>,
}

/// What makes failures alike: the reason, the client's versions and the fix.
type Likeness<'a> = (&'static str, Vec<Version>, Fix<'a>);

/// Like failures: the first, their fix, and the places of their first and second groups.
struct Alike<'a> {
    example: Failure,
    fix: Fix<'a>,
    groups: [BTreeSet<usize>; 2],
}

pub(super) struct Writer<'w, 'a> {
    groups: &'w [Group<'a>],
    /// Each group's name, as a sentence has it.
    quoted: Vec<String>,
    /// For each group, the change that makes some edits.
    changes: Vec<BTreeMap<Vec<Edit<'a>>, Option<Change>>>,
    /// Each kind of failure, numbered as it first came.
    kinds: BTreeMap<Likeness<'a>, usize>,
    /// The failures of the first `most_problems` kinds.
    alike: Vec<Alike<'a>>,
    most_problems: usize,
}

impl<'w, 'a> Writer<'w, 'a> {
    pub(super) fn new(groups: &'w [Group<'a>], most_problems: usize) -> Self {
        Self {
            groups,
            quoted: groups.iter().map(|group| quoted(group.names[0])).collect(),
            changes: groups.iter().map(|_| BTreeMap::new()).collect(),
            kinds: BTreeMap::new(),
            alike: Vec::new(),
            most_problems,
        }
    }

    /// Adds `case` for the groups at these two places, and gives it as a failure.
    pub(super) fn add(&mut self, places: [usize; 2], case: &Case<'a>) -> Failure {
        let (failure, next) = (self.failure(places, case), self.kinds.len());
        let likeness = (case.reason, case.sample.versions.clone(), case.fix.clone());
        let kind = *self.kinds.entry(likeness).or_insert(next);
        if kind == next && kind < self.most_problems {
            let (example, fix) = (failure.clone(), case.fix.clone());
            self.alike.push(Alike { example, fix, groups: <_>::default() });
        }
        if let Some(Alike { groups: [first, second], .. }) = self.alike.get_mut(kind) {
            first.insert(places[0]);
            second.insert(places[1]);
        }
        failure
    }

    fn failure(&mut self, places: [usize; 2], case: &Case<'a>) -> Failure {
        let Case { sample, reason, fix, .. } = case;
        let edited = places.into_iter().zip(&fix.0).filter(|(_, edits)| !edits.is_empty());
        let changes: Option<_> = edited.map(|(place, edits)| self.change(place, edits)).collect();
        let [first, second] = places.map(|place| &self.groups[place]);
        // A version of the client's own makes a likelier example than a reserved one.
        let known = [first.config.acceptable(), first.config.parse_only()];
        let unknown = sample.versions.iter().find(|&&version| {
            let learns = fix.0[0].contains(&Edit::Accept(version));
            !learns && !known.iter().any(|list| list.contains(&version))
        });
        let original = unknown.filter(|_| case.original.is_reserved()).unwrap_or(&case.original);
        Failure {
            versions: sample.versions.clone(),
            original: *original,
            alpn: sample.protocols.iter().map(|&name| name.into()).collect(),
            dialect: sample.dialect,
            switch: sample.switch,
            first: first.names[0].into(),
            second: second.names[0].into(),
            reason,
            message: case.message.clone(),
            mend: fix.words(places.map(|place| self.quoted[place].as_str())),
            changes: changes.unwrap_or_default(),
        }
    }

    fn change(&mut self, place: usize, edits: &[Edit<'a>]) -> Option<Change> {
        let Group { names, config } = &self.groups[place];
        let write = || {
            let new = edit::apply(config.settings().clone(), edits).ok()?;
            let (toml, config) = (edit::toml(config, &new), new.to_string());
            Some(Change { group: names[0].into(), toml, config })
        };
        self.changes[place].entry(edits.into()).or_insert_with(write).clone()
    }

    /// The problems that were kept, and the number of the others.
    pub(super) fn finish(self) -> (Vec<Problem>, usize) {
        let others = self.kinds.len() - self.alike.len();
        let names = |places: BTreeSet<usize>| -> Vec<String> {
            places.into_iter().flat_map(|at| &self.groups[at].names).map(|&n| n.into()).collect()
        };
        let problems = self.alike.into_iter().map(|Alike { example, fix, groups }| {
            let [first, second] = groups.map(names);
            let mend = fix.words([&listed(&first), &listed(&second)]);
            Problem { example, first, second, mend }
        });
        (problems.collect(), others)
    }
}

//! Writes failures out for the groups that have them, and puts like ones together.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{string::String, vec::Vec};

use super::edit::{self, Edit};
use super::fleet::{Group, listed};
use super::mend::Mend;
use super::trial::Trial;
use super::{Change, Failure, Problem};
use crate::Version;
use crate::error::quoted;

/// A failure, before it has the names of its groups.
pub(super) struct Case<'a> {
    pub(super) trial: Trial<'a>,
    pub(super) original: Version,
    pub(super) reason: &'static str,
    pub(super) message: String,
    pub(super) mend: Mend<'a>,
}

/// What makes failures alike: the reason, the client's versions and the mend.
type Likeness<'a> = (&'static str, Vec<Version>, Mend<'a>);

/// Like failures: the place of the first, and the places of their first and second groups.
struct Alike {
    example: usize,
    groups: [BTreeSet<usize>; 2],
}

pub(super) struct Writer<'w, 'a> {
    groups: &'w [Group<'a>],
    /// Each group's name, as a sentence has it.
    quoted: Vec<String>,
    /// For each group, the lines that it takes to make some edits.
    lines: Vec<BTreeMap<Vec<Edit<'a>>, Option<String>>>,
    failures: Vec<Failure>,
    alike: BTreeMap<Likeness<'a>, Alike>,
}

impl<'w, 'a> Writer<'w, 'a> {
    pub(super) fn new(groups: &'w [Group<'a>]) -> Self {
        Self {
            groups,
            quoted: groups.iter().map(|group| quoted(group.names[0])).collect(),
            lines: groups.iter().map(|_| BTreeMap::new()).collect(),
            failures: Vec::new(),
            alike: BTreeMap::new(),
        }
    }

    /// Adds `case` for the groups at these two places.
    pub(super) fn add(&mut self, places: [usize; 2], case: &Case<'a>) {
        let Case { trial, reason, mend, .. } = case;
        let alike = self.alike.entry((reason, trial.versions.clone(), mend.clone()));
        let alike = alike.or_insert(Alike { example: self.failures.len(), groups: <_>::default() });
        for (groups, place) in alike.groups.iter_mut().zip(places) {
            groups.insert(place);
        }

        let edited = places.into_iter().zip(&mend.0).filter(|(_, edits)| !edits.is_empty());
        let changes: Option<_> = edited.map(|(place, edits)| self.change(place, edits)).collect();
        let [first, second] = places.map(|place| &self.groups[place]);
        // A version of the client's own makes a likelier example than a reserved one.
        let known = [first.config.acceptable(), first.config.parse_only()];
        let unknown = trial.versions.iter().find(|&&version| {
            let learns = mend.0[0].contains(&Edit::Accept(version));
            !learns && !known.iter().any(|list| list.contains(&version))
        });
        let original = unknown.filter(|_| case.original.is_reserved()).unwrap_or(&case.original);
        self.failures.push(Failure {
            versions: trial.versions.clone(),
            original: *original,
            alpn: trial.tokens.iter().map(|&token| token.into()).collect(),
            dialect: trial.dialect,
            switch: trial.switch,
            first: first.names[0].into(),
            second: second.names[0].into(),
            reason,
            message: case.message.clone(),
            mend: mend.words(places.map(|place| self.quoted[place].as_str())),
            changes: changes.unwrap_or_default(),
        });
    }

    fn change(&mut self, place: usize, edits: &[Edit<'a>]) -> Option<Change> {
        let Group { names, config } = &self.groups[place];
        let write = || edit::apply(config, edits).ok().map(|new| edit::toml(config, &new));
        let toml = self.lines[place].entry(edits.into()).or_insert_with(write).clone()?;
        Some(Change { group: names[0].into(), toml })
    }

    pub(super) fn finish(self) -> (Vec<Failure>, Vec<Problem>) {
        let mut alike: Vec<_> = self.alike.into_iter().collect();
        alike.sort_by_key(|(_, alike)| alike.example);
        let names = |places: BTreeSet<usize>| -> Vec<String> {
            places.into_iter().flat_map(|at| &self.groups[at].names).map(|&n| n.into()).collect()
        };
        let problems = alike.into_iter().map(|((_, _, mend), alike)| {
            let [first, second] = alike.groups.map(names);
            let mend = mend.words([&listed(&first), &listed(&second)]);
            Problem { example: self.failures[alike.example].clone(), first, second, mend }
        });
        let problems = problems.collect();
        (self.failures, problems)
    }
}

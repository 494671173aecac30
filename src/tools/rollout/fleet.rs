//! A fleet's distinct configurations, and what they serve between them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{format, string::String, vec::Vec};
use core::cmp::Reverse;

use crate::message::quoted;
use crate::{ConfigError, Dialect, KNOWN_COMPATIBILITY, ServerConfig, Version};

/// The most distinct configurations times distinct versions. A report grows with its square.
const LIMIT: usize = 1024;
/// How many names a sentence spells out.
const SHOWN: usize = 3;

/// One configuration, with the name of every group that has it.
pub(super) struct Group<'a> {
    pub(super) names: Vec<&'a str>,
    pub(super) config: &'a ServerConfig,
}

pub(super) struct Fleet<'a> {
    pub(super) groups: Vec<Group<'a>>,
    /// Every version that some group accepts.
    pub(super) versions: BTreeSet<Version>,
    /// The version that the most groups offer. A sound fleet needs one that all of them offer,
    /// so fixes spread this one and never take it away. That keeps them from undoing each other.
    pub(super) anchor: Version,
    /// The codepoints that some group answers.
    pub(super) dialects: BTreeSet<Dialect>,
    /// The compatible pairs that an honest client may know.
    pub(super) pairs: BTreeSet<(Version, Version)>,
    /// For each version, the protocols that some group runs on it.
    protocols: BTreeMap<Version, BTreeSet<&'a [u8]>>,
}

impl<'a> Fleet<'a> {
    pub(super) fn new(
        named: impl IntoIterator<Item = (&'a str, &'a ServerConfig)>,
    ) -> Result<Self, ConfigError> {
        let groups = distinct(named)?;
        let all = || groups.iter().map(|group| group.config.settings());
        let versions: BTreeSet<_> = all().flat_map(|one| &one.acceptable).copied().collect();
        let offers = |version| all().filter(|one| one.offered.contains(&version)).count();
        let anchor = (versions.iter().copied())
            .min_by_key(|&version| Reverse(offers(version)))
            .ok_or_else(|| ConfigError("the fleet is empty; describe at least one group".into()))?;
        let dialects = [Dialect::Rfc, Dialect::Draft].into_iter();
        let dialects = dialects.filter(|&dialect| all().any(|one| answers(one.dialect, dialect)));
        let dialects = dialects.collect();
        let pairs = all().flat_map(|one| &*one.compatibility).chain(KNOWN_COMPATIBILITY);
        let pairs = pairs.copied().collect();
        let mut protocols = BTreeMap::<_, BTreeSet<_>>::new();
        for Group { config, .. } in &groups {
            for &version in config.acceptable() {
                protocols.entry(version).or_default().extend(protocols_on(config, version));
            }
        }
        Ok(Self { groups, versions, anchor, dialects, pairs, protocols })
    }

    pub(super) fn all(&self, holds: impl Fn(&ServerConfig) -> bool) -> bool {
        self.groups.iter().all(|group| holds(group.config))
    }

    /// Whether some group runs `protocol` on `version`.
    pub(super) fn runs(&self, protocol: &[u8], version: Version) -> bool {
        self.protocols.get(&version).is_some_and(|protocols| protocols.contains(protocol))
    }

    pub(super) fn exposed(&self) -> Vec<Version> {
        let deployed = |version| self.all(|config| config.fully_deployed().contains(version));
        self.versions.iter().filter(|version| !deployed(version)).copied().collect()
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let notes = [self.repeated_names(), self.nothing_deployed(), self.uneven_protocols()];
        notes.into_iter().flatten().chain(self.mistaken_drafts()).collect()
    }

    fn repeated_names(&self) -> Option<String> {
        let mut seen = BTreeSet::new();
        let names = self.groups.iter().flat_map(|group| &group.names);
        let repeated =
            Vec::from_iter(BTreeSet::from_iter(names.filter(|&name| !seen.insert(name))));
        (!repeated.is_empty()).then(|| {
            format!("several groups have the name {}; give each its own", listed(&repeated))
        })
    }

    fn nothing_deployed(&self) -> Option<String> {
        let empty = self.groups.iter().filter(|group| group.config.fully_deployed().is_empty());
        let names: Vec<_> = empty.flat_map(|group| &group.names).collect();
        (!names.is_empty()).then(|| {
            format!(
                "fully_deployed is empty on {}, so every client that has restarted closes there",
                listed(&names)
            )
        })
    }

    fn mistaken_drafts(&self) -> impl Iterator<Item = String> {
        let parse_only = self.groups.iter().flat_map(|group| group.config.parse_only());
        let versions: BTreeSet<_> = self.versions.iter().chain(parse_only).copied().collect();
        versions.into_iter().filter_map(|version| {
            let draft = version.mistaken_draft()?;
            Some(format!("version {version} is no draft; if you meant {draft}, write \"{draft}\""))
        })
    }

    /// A client that shares no protocol with a server fails whatever is negotiated, like one that
    /// shares no version. So a protocol that some groups lack is worth a note, but is no failure.
    fn uneven_protocols(&self) -> Option<String> {
        let lists = self.groups.iter().map(|group| &group.config.settings().protocols);
        let lists: Vec<_> = lists.filter(|protocols| !protocols.is_empty()).collect();
        let mut counts = BTreeMap::<_, usize>::new();
        for protocol in lists.iter().copied().flatten() {
            *counts.entry(String::from_utf8_lossy(&protocol.name)).or_default() += 1;
        }
        counts.retain(|_, count| *count < lists.len());
        let uneven: Vec<_> = counts.into_keys().collect();
        (!uneven.is_empty()).then(|| {
            format!(
                "only some groups serve ALPN {}, so a client that has no other protocol fails at \
                 the rest; serve a protocol everywhere before clients rely on it",
                listed(&uneven)
            )
        })
    }
}

fn distinct<'a>(
    named: impl IntoIterator<Item = (&'a str, &'a ServerConfig)>,
) -> Result<Vec<Group<'a>>, ConfigError> {
    let (mut places, mut groups, mut versions) = (BTreeMap::new(), Vec::new(), BTreeSet::new());
    for (name, config) in named {
        let at = *places.entry(config.settings()).or_insert_with(|| {
            versions.extend(config.acceptable().iter().chain(config.parse_only()).copied());
            groups.push(Group { names: Vec::new(), config });
            groups.len() - 1
        });
        groups[at].names.push(name);
        if groups.len() * versions.len() > LIMIT {
            return Err(ConfigError(format!(
                "the fleet has at least {} distinct configurations and {} versions, and the limit \
                 of their product is {LIMIT}; check the servers of each address on their own",
                groups.len(),
                versions.len()
            )));
        }
    }
    Ok(groups)
}

/// Whether a server with these codepoints reads a client's parameter.
pub(super) fn answers(server: Dialect, client: Dialect) -> bool {
    server == client || server == Dialect::Both
}

/// The server's protocols that may run on `version`, best first.
pub(super) fn protocols_on(config: &ServerConfig, version: Version) -> impl Iterator<Item = &[u8]> {
    let protocols = config.settings().protocols.iter();
    protocols.filter(move |one| one.runs_on(version)).map(|one| &*one.name)
}

/// Names for a sentence, such as `"a" and "b"` or `"a", "b", "c" and 7 more`.
pub(super) fn listed(names: &[impl AsRef<str>]) -> String {
    let mut words: Vec<_> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    if names.len() > SHOWN {
        words.push(format!("{} more", names.len() - SHOWN));
    }
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}

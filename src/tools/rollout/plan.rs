//! The steps that take a fleet from one list of versions to another, RFC 9368 §5.

use alloc::{format, string::String, string::ToString, vec::Vec};

use super::check_each;
use super::edit::{Edit, apply};
use crate::list::{self, Versions};
use crate::message::Join;
use crate::server::Settings;
use crate::{ConfigError, MAX_VERSIONS, ServerConfig, ServerConfigBuilder, Version, alpn};

/// One change, to be made on every server before the next begins.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The change, in words.
    pub action: String,
    /// The Acceptable Versions afterwards, best first.
    pub acceptable: Vec<Version>,
    /// The Offered Versions afterwards.
    pub offered: Vec<Version>,
    /// The Fully Deployed Versions afterwards.
    pub fully_deployed: Vec<Version>,
    /// Whether to wait one Maximum Segment Lifetime once every server has the change, so that
    /// no earlier Version Negotiation packet is still on its way.
    pub wait: bool,
}

/// The steps from servers that have `from` in all three sets to servers that have `to`, each
/// best first. New versions are deployed before old ones go, so no client is left without any.
///
/// # Errors
///
/// A list is empty or invalid, or the two have more than [`MAX_VERSIONS`] together.
pub fn plan(from: &[Version], to: &[Version]) -> Result<Vec<Step>, ConfigError> {
    list::check_filled(&"from", from)?;
    list::check_filled(&"to", to)?;
    let only = |of: &[Version], other: &[Version]| -> Vec<_> {
        of.iter().copied().filter(|version| !other.contains(version)).collect()
    };
    let (added, removed) = (only(to, from), only(from, to));
    let both = [to, &removed].concat();
    if both.len() > MAX_VERSIONS {
        return refuse!(
            "from and to have more than {MAX_VERSIONS} versions together; plan it in two parts"
        );
    }
    let old = only(&both, &added);

    let mut steps = Vec::new();
    let mut step = |action, [acceptable, offered, fully_deployed]: [&[Version]; 3], wait| {
        let (acceptable, offered) = (acceptable.into(), offered.into());
        steps.push(Step {
            action,
            acceptable,
            offered,
            fully_deployed: fully_deployed.into(),
            wait,
        });
    };
    if !added.is_empty() {
        let add = |set| format!("add {} to the {set} Versions", names(&added));
        step(add("Acceptable"), [&both, &old, &old], true);
        step(add("Offered"), [&both, &both, &old], true);
        step(add("Fully Deployed"), [&both, &both, &both], false);
    }
    if !removed.is_empty() {
        let remove = |set| format!("remove {} from the {set} Versions", names(&removed));
        step(remove("Fully Deployed"), [&both, &both, to], true);
        step(remove("Offered"), [&both, to, to], true);
        step(remove("Acceptable"), [to, to, to], false);
    }
    if added.is_empty() && removed.is_empty() && from != to {
        step(format!("change the order of preference to {}", names(to)), [to, to, to], false);
    }
    Ok(steps)
}

/// [`plan`] between two configurations as text, with the other options after each step as text.
/// The steps keep the options of `from`, and a last one changes them to those of `to`.
pub fn plan_text(from: &str, to: &str) -> Result<Vec<(Step, String)>, ConfigError> {
    let from = settled(from).map_err(|error| error.within("from"))?;
    let to = settled(to).map_err(|error| error.within("to"))?;
    let mut steps = Vec::new();
    for step in plan(from.acceptable(), to.acceptable())? {
        let config = during(&step, &from, &to)?;
        steps.push((step, config));
    }
    if unordered(steps.last().map_or(&from, |(_, config)| config)) != unordered(&to) {
        let options = Some(options(&to)).filter(|text| !text.is_empty());
        let options = options.as_deref().unwrap_or("their defaults");
        let [acceptable, offered, fully_deployed] = [to.acceptable(); 3].map(Vec::from);
        let action = format!("change the options to {options}");
        steps.push((Step { action, acceptable, offered, fully_deployed, wait: false }, to));
    } else if let Some((_, last)) = steps.last_mut() {
        *last = to;
    }
    let mut before = &from;
    for ((step, after), number) in steps.iter().zip(1..) {
        let (report, _) = check_each([("before", before), ("after", after)], 1, drop)?;
        if let Some(problem) = report.problems.first() {
            let (action, example) = (&step.action, &problem.example);
            return refuse!(
                "step {number} ({action}) would fail honest handshakes with {}: {}. The steps keep \
                 the options of from, so change those first. For the servers before and after that \
                 step, rollout check says: {}",
                example.reason,
                example.message,
                problem.mend
            );
        }
        before = after;
    }
    Ok(steps.into_iter().map(|(step, config)| (step, options(&config))).collect())
}

/// The settings, with each list sorted whose order means nothing.
fn unordered(config: &ServerConfig) -> Settings {
    let mut settings = config.settings().clone();
    settings.parse_only.sort();
    settings.compatibility.to_mut().sort();
    settings.protocols.iter_mut().flat_map(|one| &mut one.versions).for_each(|list| list.sort());
    settings
}

/// The text of `config` without its three sets.
fn options(config: &ServerConfig) -> String {
    let is_set = |word: &&str| word.starts_with("offered=") || word.starts_with("fully_deployed=");
    Vec::from_iter(config.to_string().split(' ').skip(1).skip_while(is_set)).join(" ")
}

/// A configuration that is at no step of a rollout.
fn settled(text: &str) -> Result<ServerConfig, ConfigError> {
    let builder = ServerConfigBuilder::parse(text)?;
    let set =
        builder.offered.map(|_| "offered").or(builder.fully_deployed.map(|_| "fully_deployed"));
    match set {
        Some(set) => refuse!("{set} is what the plan works out for each step; leave it out"),
        None => builder.build(),
    }
}

/// The sets of `step` with the options of `from`, which `to` extends to the versions that it adds.
fn during(
    step: &Step,
    from: &ServerConfig,
    to: &ServerConfig,
) -> Result<ServerConfig, ConfigError> {
    let (old, new) = (from.settings(), to.settings());
    let added = new.acceptable.only(|version| !old.acceptable.contains(&version));
    let mut settings = old.clone();
    [settings.acceptable, settings.offered, settings.fully_deployed] =
        [&step.acceptable, &step.offered, &step.fully_deployed].map(|set| set[..].into());
    // A version that stays on as parse-only becomes so at once, or its clients would restart.
    let kept = new.parse_only.only(|version| old.acceptable.contains(&version));
    let parse_only = old.parse_only.iter().chain(&kept).copied();
    settings.parse_only = Versions::from_iter(parse_only.filter(|v| !step.acceptable.contains(v)));
    for pair @ (a, b) in &*new.compatibility {
        if (added.contains(a) || added.contains(b)) && !old.compatibility.contains(pair) {
            settings.compatibility.to_mut().push(*pair);
        }
    }

    let mut edits = Vec::new();
    for &version in &added {
        let runs = |name: &[u8]| {
            let has = |one: &alpn::Protocol| *one.name == *name && one.runs_on(version);
            new.protocols.is_empty() || new.protocols.iter().any(has)
        };
        let mut extended: Vec<_> = old.protocols.iter().filter(|one| runs(&one.name)).collect();
        if extended.is_empty() && !alpn::carries(&old.protocols, version) {
            extended.extend(new.protocols.iter().filter(|one| one.runs_on(version)));
        } else {
            extended.retain(|one| !one.runs_on(version));
        }
        edits.extend(extended.iter().map(|one| Edit::AddProtocol(version, &one.name)));
    }
    apply(settings, &edits)
}

fn names(versions: &[Version]) -> Join<'_, Version> {
    Join(versions, ", ")
}

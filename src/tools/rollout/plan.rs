//! The steps that take a fleet from one list of versions to another, RFC 9368 §5.

use alloc::{format, string::String, string::ToString, vec::Vec};

use crate::{ConfigError, MAX_VERSIONS, Version, list};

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
    list::check_filled("from", from)?;
    list::check_filled("to", to)?;
    let only = |of: &[Version], other: &[Version]| -> Vec<_> {
        of.iter().copied().filter(|version| !other.contains(version)).collect()
    };
    let (added, removed) = (only(to, from), only(from, to));
    let both = [to, &removed].concat();
    if both.len() > MAX_VERSIONS {
        return Err(ConfigError(format!(
            "from and to have more than {MAX_VERSIONS} versions together; plan it in two parts"
        )));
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

fn names(versions: &[Version]) -> String {
    versions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

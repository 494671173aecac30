//! What a capture shows of a client's configuration.

use std::vec::Vec;

use crate::capture::attempt::Attempt;
use crate::capture::record::{Earlier, Hello, Record, Secret};
use crate::{ClientConfig, Dialect, MAX_VERSIONS, Version, find_information};

#[derive(PartialEq)]
pub(super) struct Guess {
    chosen: Version,
    /// Best first.
    versions: Vec<Version>,
    /// Those that the first flight may be switched to.
    available: Vec<Version>,
    dialect: Dialect,
    /// A reserved one stands for any that the client has left and that the checks do not turn on.
    original: Version,
}

impl Guess {
    pub(super) fn new(chosen: Version, record: &Record, attempt: &Attempt) -> Self {
        let listed = attempt.client_information.iter().flat_map(|it| it.available.iter().copied());
        // With no ClientHello to go by, or only a cover, no switch is held against the server.
        let unknown = record.hello().is_none() || may_be_outer(record);
        let used = record.packets().filter(|_| unknown).map(|(_, reply)| reply.version);
        if record.chosen().is_none() {
            // The server is held only to what is wrong whatever its client listed.
            let claimed = attempt.server_information.as_ref().map(|it| it.chosen);
            return Self::of_versions(chosen, used.chain(claimed));
        }
        let available = distinct(listed.chain([chosen]).chain(used), chosen);
        let (versions, original) = match &record.earlier {
            None => (available.clone(), chosen),
            Some(earlier) => {
                // That explains a close, which then shows nothing of the client's order.
                let refuted = switched_despite(earlier, chosen, attempt);
                let closed = record.closed_over_versions() && refuted.is_none();
                let order = preference(earlier, chosen, &available, closed).into_iter();
                let versions = distinct(order.chain(refuted), chosen);
                let original = refuted.filter(|it| versions.contains(it));
                (versions, original.unwrap_or(Version::reserved(0)))
            }
        };
        let sends_draft = || {
            let parameters = record.hello().and_then(Hello::parameters).unwrap_or_default();
            matches!(find_information(parameters, Dialect::Draft), Ok(Some(_)))
        };
        let dialect = match attempt.client_information.as_ref().map(|found| found.dialect) {
            Some(Dialect::Rfc) if sends_draft() || unknown => Dialect::Both,
            dialect => dialect.unwrap_or(Dialect::Both),
        };
        Self { chosen, versions, available, dialect, original }
    }

    /// A client that has not restarted, and lists these.
    pub(super) fn of_versions(chosen: Version, listed: impl Iterator<Item = Version>) -> Self {
        let available = distinct(listed.chain([chosen]), chosen);
        let versions = available.clone();
        Self { chosen, versions, available, dialect: Dialect::Both, original: chosen }
    }

    pub(super) fn config(&self) -> Option<ClientConfig> {
        let pairs: Vec<_> = self.available.iter().map(|&to| (self.chosen, to)).collect();
        let mut builder = ClientConfig::builder(&self.versions);
        builder.original(self.original).compatibility(&pairs).dialect(self.dialect).build().ok()
    }
}

/// Whether the ClientHello may be a cover for an inner one that lists other versions. A secret
/// under its own random shows that it is not: many clients send the extension only as grease.
pub(super) fn may_be_outer(record: &Record) -> bool {
    record.hello().is_some_and(|hello| hello.ech) && !matches!(record.secret(), Secret::Own(_))
}

/// Whether the client restarted in `chosen` although it was offered `version`, whichever of the
/// packets it acted on.
pub(super) fn passed_over(earlier: &Earlier, chosen: Version, version: Version) -> bool {
    let mut lists = earlier.offered.iter().filter(|list| list.contains(&chosen)).peekable();
    ![Some(chosen), earlier.chosen].contains(&Some(version))
        && lists.peek().is_some()
        && lists.all(|list| list.contains(&version))
}

/// The version that was turned down, if the server lists it and has switched after the restart.
fn switched_despite(earlier: &Earlier, chosen: Version, attempt: &Attempt) -> Option<Version> {
    let server = attempt.server_information.as_ref().filter(|it| it.chosen != chosen)?;
    earlier.chosen.filter(|it| *it != chosen && server.available.contains(it))
}

/// The order of a restart's Available Versions, corrected by what the earlier attempt shows.
fn preference(
    earlier: &Earlier,
    chosen: Version,
    available: &[Version],
    closed: bool,
) -> Vec<Version> {
    // A first flight lists only compatible versions, so the earlier one may show better ones. That
    // takes more than a like ClientHello, which a neighbour with fewer versions has too.
    let tied = earlier.linked_by.is_firm();
    let better = earlier.available.iter().position(|&version| tied && version == chosen);
    let better =
        earlier.available[..better.unwrap_or(0)].iter().filter(|it| !available.contains(it));
    // A client that closes over versions shows that it prefers the one that was turned down.
    let original = earlier.chosen.iter().filter(|_| closed);
    let mut versions = distinct(original.chain(better).chain(available).copied(), chosen);
    // What it was offered and did not take, it does not prefer, whatever order it lists.
    versions.sort_by_key(|&version| passed_over(earlier, chosen, version));
    versions
}

/// A list that a configuration takes. `chosen` is among `versions`, and always finds room.
fn distinct(versions: impl Iterator<Item = Version>, chosen: Version) -> Vec<Version> {
    let mut list = Vec::new();
    for version in versions.filter(|version| version.is_usable()) {
        if !list.contains(&version) && (list.len() < MAX_VERSIONS - 1 || version == chosen) {
            list.push(version);
        }
    }
    list
}

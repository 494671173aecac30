//! Finds a failure's fix: edits the servers and plays the client again, until it passes.

use alloc::{string::String, vec::Vec};

use super::edit::{self, Edit};
use super::fleet::{Fleet, answers, protocols_on};
use super::sample::{Outcome, Sample};
use super::{Ending, Rehearsal};
use crate::{ClientConfig, ConfigError, Reason, ServerConfig, Switch, Version, alpn};

/// More than a client with three versions can need, since no edit undoes another.
const ROUNDS: usize = 16;
const FIRST: usize = 0;
const SECOND: usize = 1;

/// The edits for the first group and for the second. If they are one group, it counts as second.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fix<'a>(pub(super) [Vec<Edit<'a>>; 2]);

impl<'a> Fix<'a> {
    /// `first` is `None` where both flights reach `second`. The fix is empty if the servers
    /// that it leads to cannot be configured.
    pub(super) fn find(
        fleet: &Fleet<'a>,
        sample: &Sample<'a>,
        client: &ClientConfig,
        first: Option<&ServerConfig>,
        second: &ServerConfig,
    ) -> Self {
        let next = |Self([for_first, for_second]): &Self| {
            let one =
                first.map(|first| edit::apply(first.settings().clone(), for_first)).transpose()?;
            let two = edit::apply(second.settings().clone(), for_second)?;
            let servers = [one.as_ref().unwrap_or(&two), &two];
            let outcome = Outcome::of(Rehearsal::new(client, servers[FIRST]).restart_at(&two));
            Ok::<_, ConfigError>(Remedy { fleet, sample, servers }.of(outcome))
        };
        let mut fix = Self::default();
        for _ in 0..ROUNDS {
            match next(&fix) {
                Ok(Some((side, edits))) if first.is_some() => fix.0[side].extend(edits),
                Ok(Some((_, edits))) => fix.0[SECOND].extend(edits),
                Ok(None) => {
                    // Once the first group leads the client elsewhere, the second need not change.
                    let shorter = Self([fix.0[FIRST].clone(), Vec::new()]);
                    let both = fix.0.iter().all(|edits| !edits.is_empty());
                    return if both && matches!(next(&shorter), Ok(None)) { shorter } else { fix };
                }
                Err(_) => break,
            }
        }
        Self::default()
    }

    /// What to do, given the first and the second groups as words.
    pub(super) fn words(&self, names: [&str; 2]) -> String {
        let sides = self.0.iter().zip(names);
        let words = sides.flat_map(|(edits, on)| edits.iter().map(move |edit| edit.words(on)));
        match words.collect::<Vec<_>>().join("; ") {
            none if none.is_empty() => {
                "a list that has to grow is full; remove unused versions and protocols first".into()
            }
            words => words,
        }
    }
}

/// Picks the next edits. It goes back to an earlier step of RFC 9368 §5 where it can, as that
/// asks no server to learn anything new.
struct Remedy<'r, 'a> {
    fleet: &'r Fleet<'a>,
    sample: &'r Sample<'a>,
    servers: [&'r ServerConfig; 2],
}

impl<'a> Remedy<'_, 'a> {
    /// The side to edit and how, or `None` if nothing fails.
    fn of(&self, outcome: Outcome) -> Option<(usize, Vec<Edit<'a>>)> {
        let ([first, second], anchor) = (self.servers, self.fleet.anchor);
        let attempted = outcome.attempted;
        Some(match outcome.ending {
            Ending::Negotiated(_) | Ending::NoCommonVersion => return None,
            Ending::Stalled if attempted != anchor && first.offered().len() > 1 => {
                let mut edits = self.stop_deploying(first, attempted);
                edits.push(Edit::StopOffering(attempted));
                (FIRST, edits)
            }
            Ending::Stalled => (SECOND, self.serve(second, attempted)),
            _ if !answers(second.settings().dialect, self.sample.dialect) => {
                (SECOND, [Edit::BothDialects].into())
            }
            Ending::ServerClosed(_) => (SECOND, self.serve(second, attempted)),
            Ending::ClientClosed(error) if error.reason() == Reason::EmptyAvailable => {
                (SECOND, self.deploy(second, anchor))
            }
            Ending::ClientClosed(_) => self.downgrade(attempted, outcome.replied),
        })
    }

    fn downgrade(&self, attempted: Version, replied: Option<Version>) -> (usize, Vec<Edit<'a>>) {
        let [first, second] = self.servers;
        let better = || self.sample.versions.iter().copied().take_while(|&v| v != attempted);
        let can_stay =
            second.acceptable().contains(&attempted) && self.sample.has_protocol(second, attempted);
        let switched_down = !better().any(|version| Some(version) == replied);
        match better().find(|version| second.fully_deployed().contains(version)) {
            // The second server lists a version that the first did not offer.
            Some(listed) if listed == self.fleet.anchor => (FIRST, self.offer(first, listed)),
            Some(listed) => (SECOND, self.stop_deploying(second, listed)),
            // Otherwise it has switched, by choice or for want of a protocol or of the version.
            None if can_stay && second.settings().switch == Switch::Any => {
                (SECOND, [Edit::SwitchOnlyDeployed].into())
            }
            None if switched_down && self.fleet.all(|one| one.offered().contains(&attempted)) => {
                (SECOND, [Edit::Deploy(attempted)].into())
            }
            None => (SECOND, self.serve(second, attempted)),
        }
    }

    /// Makes the server complete this client's handshake in `version`.
    fn serve(&self, server: &ServerConfig, version: Version) -> Vec<Edit<'a>> {
        let mut edits = Vec::new();
        if !server.acceptable().contains(&version) {
            edits.push(Edit::Accept(version));
        }
        if !self.sample.has_protocol(server, version) {
            let protocols = || self.sample.protocols.iter().copied();
            let known = protocols().find(|protocol| self.fleet.runs(protocol, version));
            edits.extend(known.or(protocols().next()).map(|protocol| {
                match alpn::carries(&server.settings().protocols, version) {
                    true => Edit::AddProtocol(version, protocol),
                    false => Edit::GiveProtocol(version, protocol),
                }
            }));
        }
        edits
    }

    fn offer(&self, server: &ServerConfig, version: Version) -> Vec<Edit<'a>> {
        let accept = (!server.acceptable().contains(&version)).then_some(Edit::Accept(version));
        let bare = !alpn::carries(&server.settings().protocols, version);
        let mut protocols =
            self.fleet.groups.iter().flat_map(|one| protocols_on(one.config, version));
        let protocol =
            bare.then(|| protocols.next()).flatten().map(|one| Edit::GiveProtocol(version, one));
        let offer = (!server.offered().contains(&version)).then_some(Edit::Offer(version));
        [accept, protocol, offer].into_iter().flatten().collect()
    }

    fn deploy(&self, server: &ServerConfig, version: Version) -> Vec<Edit<'a>> {
        [self.offer(server, version), [Edit::Deploy(version)].into()].concat()
    }

    /// An empty list would fail every restart (RFC 9368 §4), so the last version is replaced.
    fn stop_deploying(&self, server: &ServerConfig, version: Version) -> Vec<Edit<'a>> {
        let stop = Vec::from([Edit::StopDeploying(version)]);
        match server.fully_deployed() {
            [only] if *only == version => [self.deploy(server, self.fleet.anchor), stop].concat(),
            listed if listed.contains(&version) => stop,
            _ => Vec::new(),
        }
    }
}

//! What a client offers, how it takes Version Negotiation, and its checks.

use quicvn::{Basis, ClientConfig, Dialect, Reason, Version};

use super::{Information, Pairs, Protocols, known_pairs};
use crate::common::V1;

/// The options of docs/configuration.md.
#[derive(Clone, Debug)]
pub struct Client {
    pub versions: Vec<Version>,
    pub original: Option<Version>,
    pub switch: bool,
    pub pairs: Pairs,
    pub protocols: Protocols,
    pub dialect: Dialect,
    pub grease: bool,
}

/// One of the connections of §2.4.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Connection {
    pub chosen: Version,
    /// The Original Version, if a Version Negotiation packet has turned that down.
    pub turned_down: Option<Version>,
}

impl Connection {
    pub fn restart_in(self, chosen: Version) -> Self {
        Self { chosen, turned_down: Some(self.chosen) }
    }

    pub fn restarted(self) -> bool {
        self.turned_down.is_some()
    }

    /// What a result rests on that has passed [`Client::check`].
    pub fn basis(self, information: Option<&Information>) -> Basis {
        match (information, self.restarted()) {
            (Some(_), _) => Basis::Checked,
            (None, false) => Basis::NoInformation,
            (None, true) => Basis::AssumedV1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reaction {
    Restart(Connection),
    Ignore,
    Abort,
}

impl Client {
    pub fn new(versions: &[Version]) -> Self {
        Self {
            versions: versions.to_vec(),
            original: None,
            switch: true,
            pairs: known_pairs(),
            protocols: vec![],
            dialect: Dialect::Rfc,
            grease: true,
        }
    }

    /// The library's configuration with the same options, if it takes them.
    pub fn config(&self) -> Option<ClientConfig> {
        let mut builder = ClientConfig::builder(&self.versions);
        builder.switch(self.switch).compatibility(&self.pairs);
        builder.dialect(self.dialect).grease(self.grease);
        if let Some(original) = self.original {
            builder.original(original);
        }
        for (protocol, versions) in &self.protocols {
            builder.alpn(protocol, Some(versions));
        }
        builder.build().ok()
    }

    /// §6: the versions on which one of its protocols runs, best first.
    pub fn supported(&self) -> impl Iterator<Item = Version> {
        let runs = |v: &Version| self.protocols.iter().any(|(_, versions)| versions.contains(v));
        self.versions.iter().copied().filter(move |v| self.protocols.is_empty() || runs(v))
    }

    /// Whether a connection that starts in `chosen` may end in `version`.
    pub fn offers(&self, chosen: Version, version: Version) -> bool {
        let supports = |version| self.supported().any(|v| v == version);
        let compatible = self.switch && self.pairs.contains(&(chosen, version));
        supports(chosen) && supports(version) && (version == chosen || compatible)
    }

    /// §2.5, and ruling 7 for a client that holds a ticket issued in some version.
    pub fn first_attempt(&self, ticket: Option<Version>) -> Connection {
        let best = self.supported().next().unwrap();
        let leads_to_best = |&version: &Version| self.offers(version, best);
        let default = || ticket.into_iter().chain([V1]).find(leads_to_best).unwrap_or(best);
        Connection { chosen: self.original.unwrap_or_else(default), turned_down: None }
    }

    /// §3, without grease. A reserved Chosen Version is compatible with nothing, but is listed.
    pub fn information(&self, chosen: Version) -> Information {
        let offered = self.supported().filter(|&v| self.offers(chosen, v));
        let available = offered.chain(chosen.is_reserved().then_some(chosen)).collect();
        Information { chosen, available }
    }

    /// §6: the protocols that run on a version of this attempt.
    pub fn alpn(&self, chosen: Version) -> Vec<&'static str> {
        let usable = |versions: &[Version]| versions.iter().any(|&v| self.offers(chosen, v));
        let protocols = self.protocols.iter().filter(|p| chosen.is_reserved() || usable(&p.1));
        protocols.map(|&(protocol, _)| protocol).collect()
    }

    /// §2.1
    fn select(&self, listed: &[Version]) -> Option<Version> {
        self.supported().find(|version| listed.contains(version))
    }

    /// §2.1 and §4, for a Version Negotiation packet that comes before any other packet.
    pub fn react(&self, attempt: Connection, listed: &[Version]) -> Reaction {
        // RFC 8999 §6 has it ignore an empty list.
        if attempt.restarted() || listed.is_empty() || listed.contains(&attempt.chosen) {
            return Reaction::Ignore;
        }
        match self.select(listed) {
            Some(chosen) => Reaction::Restart(attempt.restart_in(chosen)),
            None => Reaction::Abort,
        }
    }

    /// §4, where the server's long headers have shown `negotiated`.
    pub fn check(
        &self,
        attempt: Connection,
        negotiated: Version,
        information: Option<&Information>,
    ) -> Result<Version, Reason> {
        let Some(Information { chosen, available }) = information else {
            // Ruling 3 for a switch. For a restart, §4 with the exception of §8.
            let stayed = negotiated == attempt.chosen && !negotiated.is_reserved();
            let excused = stayed && (!attempt.restarted() || attempt.chosen == V1);
            return if excused { Ok(negotiated) } else { Err(Reason::MissingInformation) };
        };
        if !self.offers(attempt.chosen, *chosen) {
            return Err(Reason::ChosenNotOffered);
        }
        if *chosen != negotiated {
            return Err(Reason::ChosenMismatch);
        }
        if let Some(original) = attempt.turned_down {
            if available.is_empty() {
                return Err(Reason::EmptyAvailable);
            }
            // Ruling 1
            if self.select(&[available, &[negotiated][..]].concat()) != Some(attempt.chosen) {
                return Err(Reason::Downgrade);
            }
            // Ruling 12
            let contradicted = available.contains(&original) && !original.is_reserved();
            if contradicted && negotiated != attempt.chosen {
                return Err(Reason::Downgrade);
            }
        }
        Ok(negotiated)
    }
}

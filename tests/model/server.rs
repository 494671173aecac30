//! The server's checks and its choice.

use quicvn::{Basis, Dialect, Prefer, Reason, ServerConfig, Switch, Version};

use super::{Information, Pairs, Protocols, known_pairs};

/// The options of docs/configuration.md.
#[derive(Clone, Debug)]
pub struct Server {
    pub acceptable: Vec<Version>,
    pub offered: Vec<Version>,
    pub fully_deployed: Vec<Version>,
    pub parse_only: Vec<Version>,
    pub prefer: Prefer,
    pub switch: Switch,
    pub pairs: Pairs,
    pub protocols: Protocols,
    pub dialect: Dialect,
    pub grease: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decision {
    Proceed(Version, Option<&'static str>),
    Incompatible,
}

impl Server {
    pub fn new(acceptable: &[Version]) -> Self {
        Self {
            acceptable: acceptable.to_vec(),
            offered: acceptable.to_vec(),
            fully_deployed: acceptable.to_vec(),
            parse_only: vec![],
            prefer: Prefer::Server,
            switch: Switch::Deployed,
            pairs: known_pairs(),
            protocols: vec![],
            dialect: Dialect::Rfc,
            grease: true,
        }
    }

    /// The library's configuration with the same options, if it takes them.
    pub fn config(&self) -> Option<ServerConfig> {
        let mut builder = ServerConfig::builder(&self.acceptable);
        builder.offered(&self.offered).fully_deployed(&self.fully_deployed);
        builder.parse_only(&self.parse_only).prefer(self.prefer).switch(self.switch);
        builder.compatibility(&self.pairs).dialect(self.dialect).grease(self.grease);
        for (protocol, versions) in &self.protocols {
            builder.alpn(protocol, Some(versions));
        }
        builder.build().ok()
    }

    /// The decision on a first flight whose long header says `header`.
    pub fn decide(
        &self,
        header: Version,
        information: Option<&Information>,
        alpn: &[&str],
    ) -> Result<Decision, Reason> {
        // §2: it cannot parse this version.
        if !self.acceptable.contains(&header) && !self.parse_only.contains(&header) {
            return Ok(Decision::Incompatible);
        }
        let available = match information {
            // §4
            Some(i) if !i.available.contains(&i.chosen) => return Err(Reason::ChosenNotAvailable),
            Some(i) if i.chosen != header => return Err(Reason::ChosenMismatch),
            Some(i) => &i.available[..],
            // Ruling 4
            None => &[header],
        };

        // §2.3: listed by the client, supported, and known to be compatible.
        let mut versions = self.common(available);
        let may_switch = |to| self.switch != Switch::Never && self.pairs.contains(&(header, to));
        versions.retain(|&v| v == header || may_switch(v));
        if versions.is_empty() {
            return Ok(Decision::Incompatible);
        }

        // §6
        versions.retain(|&v| self.protocols.is_empty() || self.protocol(v, alpn).is_some());

        // Ruling 2: a server that can stay moves only between Fully Deployed Versions.
        if self.switch == Switch::Deployed && versions.contains(&header) {
            let deployed = |v| self.fully_deployed.contains(&v);
            versions.retain(|&v| v == header || (deployed(header) && deployed(v)));
        }
        let &best = versions.first().ok_or(Reason::NoApplicationProtocol)?;
        Ok(Decision::Proceed(best, self.protocol(best, alpn)))
    }

    /// The versions that both ends list. §3: in either's order.
    fn common(&self, available: &[Version]) -> Vec<Version> {
        let mut versions = match self.prefer {
            Prefer::Server => self.acceptable.clone(),
            Prefer::Client => available.to_vec(),
        };
        versions.retain(|v| available.contains(v) && self.acceptable.contains(v));
        versions
    }

    /// What a decision rests on, if it is to proceed.
    pub fn basis(&self, information: Option<&Information>, decision: Decision) -> Option<Basis> {
        let Decision::Proceed(version, _) = decision else { return None };
        Some(match information {
            None => Basis::NoInformation,
            Some(i) if self.common(&i.available)[0] == version => Basis::BestCommon,
            Some(_) => Basis::HeldBack,
        })
    }

    /// The server's best protocol among the client's that runs on `version`.
    pub fn protocol(&self, version: Version, alpn: &[&str]) -> Option<&'static str> {
        let mut common = self.protocols.iter().filter(|(protocol, _)| alpn.contains(protocol));
        common.find(|(_, versions)| versions.contains(&version)).map(|&(protocol, _)| protocol)
    }
}

//! A sample: one honest client, and whether the way its handshake ends is the fleet's fault.

use alloc::{format, string::String, string::ToString, vec::Vec};

use super::fleet::{Fleet, answers, protocols_on};
use super::{Ending, Event, Forgery, Rehearsal};
use crate::{ClientConfig, ConfigError, Dialect, ServerConfig, Version, alpn};

/// Stands for any Original Version that the first server turns down.
pub(super) const RESERVED: Version = Version::reserved(0x1020_3040);

#[derive(Clone)]
pub(super) struct Sample<'a> {
    pub(super) versions: Vec<Version>,
    /// The version of the first flight that the last server gets.
    pub(super) attempted: Version,
    pub(super) protocols: Vec<&'a [u8]>,
    pub(super) dialect: Dialect,
    pub(super) switch: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) ending: Ending,
    /// The version of the last first flight, and that of the reply if one came.
    pub(super) attempted: Version,
    pub(super) replied: Option<Version>,
}

impl Outcome {
    pub(super) fn of(rehearsal: Rehearsal<'_>) -> Self {
        let (mut attempted, mut replied) = (RESERVED, None);
        let ending = rehearsal.play(|event| match event {
            Event::FirstFlight { version, .. } => attempted = version,
            Event::Reply { version, .. } => replied = Some(version),
            Event::VersionNegotiation { .. } => {}
        });
        Self { ending, attempted, replied }
    }

    pub(super) fn reason(&self) -> &'static str {
        match self.ending {
            Ending::ClientClosed(error) | Ending::ServerClosed(error) => error.reason().as_str(),
            _ => "stalled",
        }
    }

    /// A server that closes does so whichever way the client came.
    pub(super) fn needs_restart(&self) -> bool {
        !matches!(self.ending, Ending::ServerClosed(_))
    }
}

impl Sample<'_> {
    pub(super) fn client(
        &self,
        fleet: &Fleet<'_>,
        original: Version,
    ) -> Result<ClientConfig, ConfigError> {
        let versions = || self.versions.iter().copied();
        let pairs = versions().flat_map(|from| versions().map(move |to| (from, to)));
        let pairs: Vec<_> = pairs.filter(|pair| fleet.pairs.contains(pair)).collect();
        let mut builder = ClientConfig::builder(&self.versions);
        builder.original(original).dialect(self.dialect).switch(self.switch).compatibility(&pairs);
        for protocol in &self.protocols {
            builder.alpn(protocol, None);
        }
        builder.build()
    }

    /// Plays the restart at `server`, and gives the outcome if that is a failure.
    pub(super) fn fails_at(
        &self,
        fleet: &Fleet<'_>,
        server: &ServerConfig,
    ) -> Result<Option<Outcome>, ConfigError> {
        // The forged packet stands in for that of any group which leads to this version.
        let (client, offered) = (self.client(fleet, RESERVED)?, [self.attempted]);
        let restart = Rehearsal::new(&client, server).forge(Forgery::VersionNegotiation(&offered));
        let outcome = Outcome::of(restart);
        let failed = match outcome.ending {
            Ending::Negotiated(_) | Ending::NoCommonVersion => false,
            Ending::Stalled | Ending::ClientClosed(_) => true,
            Ending::ServerClosed(_) => self.deserves_a_protocol(fleet, server),
        };
        Ok(failed.then_some(outcome))
    }

    /// Whether an offer of `offered` makes this client restart in its attempted version.
    pub(super) fn is_led_by(&self, offered: &[Version]) -> bool {
        self.versions.iter().find(|version| offered.contains(version)) == Some(&self.attempted)
    }

    /// Whether the server has one of this client's protocols on `version`, or leaves ALPN alone.
    pub(super) fn has_protocol(&self, server: &ServerConfig, version: Version) -> bool {
        server.settings().protocols.is_empty()
            || protocols_on(server, version).any(|protocol| self.protocols.contains(&protocol))
    }

    /// A server that finds no protocol is at fault if it accepts a version that has none at all. It
    /// is also at fault if it runs the client's protocol on another of the client's versions, and
    /// either the first flight offered that switch or another group would have served it as it was.
    fn deserves_a_protocol(&self, fleet: &Fleet<'_>, server: &ServerConfig) -> bool {
        let attempted = self.attempted;
        let could_serve = |&version: &Version| {
            let offers_switch = self.switch && fleet.pairs.contains(&(attempted, version));
            server.acceptable().contains(&version)
                && protocols_on(server, version).any(|protocol| {
                    self.protocols.contains(&protocol)
                        && (offers_switch || fleet.runs(protocol, attempted))
                })
        };
        server.acceptable().contains(&attempted)
            && (!alpn::carries(&server.settings().protocols, attempted)
                || self.versions.iter().any(could_serve))
    }

    pub(super) fn message(&self, outcome: Outcome, server: &ServerConfig) -> String {
        match outcome.ending {
            Ending::ClientClosed(error) if !answers(server.settings().dialect, self.dialect) => {
                format!("the server does not know the client's codepoint, so {error}")
            }
            Ending::ClientClosed(error) | Ending::ServerClosed(error) => error.to_string(),
            _ => format!(
                "the first server offers {} and the second turns it down, \
                 but a client restarts only once (RFC 9368 §4)",
                self.attempted
            ),
        }
    }
}

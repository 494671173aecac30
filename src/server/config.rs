//! Checks a server's options and makes its configuration.

use alloc::{borrow::Cow, vec::Vec};

use super::settings::{Prefer, Settings, Switch};
use crate::alpn::{self, Protocol};
use crate::heap::{self, Global, Heap, Shared};
use crate::inline::Inline;
use crate::list::Versions;
use crate::{
    ConfigError, Dialect, KNOWN_COMPATIBILITY, MAX_VERSIONS, Version, VersionList, compatibility,
    list,
};

/// A server's immutable configuration. Clones share it, across threads too.
#[derive(Clone, Debug)]
pub struct ServerConfig(Shared<Prepared>);

#[derive(Debug)]
struct Prepared {
    settings: Settings,
    /// The Offered Versions as they go on the wire.
    offered: Inline<[u8; 4], MAX_VERSIONS>,
}

impl ServerConfig {
    /// The default configuration for the Acceptable Versions, best first.
    ///
    /// # Errors
    ///
    /// Those of [`ServerConfigBuilder::build`].
    pub fn new(acceptable: &[Version]) -> Result<Self, ConfigError> {
        Self::builder(acceptable).build()
    }

    /// Starts a configuration for the Acceptable Versions, best first.
    pub fn builder(acceptable: &[Version]) -> ServerConfigBuilder {
        let settings = Settings {
            acceptable: acceptable.into(),
            offered: Versions::EMPTY,
            fully_deployed: Versions::EMPTY,
            parse_only: Versions::EMPTY,
            prefer: Prefer::default(),
            switch: Switch::default(),
            compatibility: KNOWN_COMPATIBILITY.into(),
            protocols: Vec::new(),
            dialect: Dialect::default(),
            grease: true,
        };
        ServerConfigBuilder { settings, offered: None, fully_deployed: None }
    }

    pub(crate) fn from_settings<H: Heap>(settings: Settings) -> Result<Self, ConfigError> {
        check(&settings)?;
        let offered = settings.offered.iter().map(|version| version.0.to_be_bytes()).collect();
        Ok(Self(H::share(Prepared { settings, offered })?))
    }

    /// The Acceptable Versions, which this server completes handshakes in.
    pub fn acceptable(&self) -> &[Version] {
        &self.settings().acceptable
    }

    /// The Offered Versions, which its Version Negotiation packets list.
    pub fn offered(&self) -> &[Version] {
        &self.settings().offered
    }

    /// The Fully Deployed Versions, which its `version_information` lists.
    pub fn fully_deployed(&self) -> &[Version] {
        &self.settings().fully_deployed
    }

    /// The versions whose first flights it reads only to switch away from them.
    pub fn parse_only(&self) -> &[Version] {
        &self.settings().parse_only
    }

    /// For this project's bindings. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub(super) fn offered_list(&self) -> VersionList<'_> {
        VersionList::encoded(&self.0.offered)
    }
}

/// The options of a [`ServerConfig`]. All are checked by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct ServerConfigBuilder {
    /// For the C binding, which may not abort as it adds pairs and protocols.
    #[doc(hidden)]
    pub settings: Settings,
    /// Each of these follows the set before it until it is given.
    pub(crate) offered: Option<Versions>,
    pub(crate) fully_deployed: Option<Versions>,
}

impl ServerConfigBuilder {
    /// The Offered Versions: some of the Acceptable ones, by default all.
    pub fn offered(&mut self, versions: &[Version]) -> &mut Self {
        self.offered = Some(versions.into());
        self
    }

    /// The Fully Deployed Versions: some or none of the Offered ones, by default all. Only these
    /// are protected against downgrade. A fleet changes its three sets one at a time, and waits
    /// for packets in flight between the steps (RFC 9368 §5).
    pub fn fully_deployed(&mut self, versions: &[Version]) -> &mut Self {
        self.fully_deployed = Some(versions.into());
        self
    }

    /// Versions whose first flight the server can read but not serve (RFC 9368 §2).
    pub fn parse_only(&mut self, versions: &[Version]) -> &mut Self {
        self.settings.parse_only = versions.into();
        self
    }

    /// Whose order picks the version. The default is the server's. This bears on session
    /// resumption; see docs/configuration.md.
    pub fn prefer(&mut self, prefer: Prefer) -> &mut Self {
        self.settings.prefer = prefer;
        self
    }

    /// When to switch. The default is [`Switch::Deployed`].
    pub fn switch(&mut self, switch: Switch) -> &mut Self {
        self.settings.switch = switch;
        self
    }

    /// Directed pairs `(from, to)` to use in place of [`KNOWN_COMPATIBILITY`]. List only pairs
    /// that a specification declares compatible (RFC 9368 §2.2).
    pub fn compatibility(&mut self, pairs: &[(Version, Version)]) -> &mut Self {
        self.settings.compatibility = Cow::Owned(pairs.into());
        self
    }

    /// Adds the next-best ALPN protocol with the versions that it runs on, or `None` for all.
    /// Without any, ALPN is left to your stack.
    pub fn alpn(&mut self, protocol: impl AsRef<[u8]>, versions: Option<&[Version]>) -> &mut Self {
        self.settings.protocols.push(Protocol::new(protocol.as_ref(), versions));
        self
    }

    /// The codepoints to use. The default is the RFC's.
    pub fn dialect(&mut self, dialect: Dialect) -> &mut Self {
        self.settings.dialect = dialect;
        self
    }

    /// Whether to add a reserved version to each list sent. The default is yes.
    pub fn grease(&mut self, grease: bool) -> &mut Self {
        self.settings.grease = grease;
        self
    }

    /// Checks the options and makes the configuration.
    ///
    /// # Errors
    ///
    /// A list is too long, or has a repeated, zero or reserved version, or the Acceptable or
    /// Offered Versions are none, or the options contradict each other. The message names the value
    /// and the fix.
    pub fn build(&self) -> Result<ServerConfig, ConfigError> {
        self.build_on::<Global>()
    }

    /// [`build`](Self::build) on the C binding's heap.
    #[doc(hidden)]
    pub fn build_on<H: Heap>(&self) -> Result<ServerConfig, ConfigError> {
        let offered = self.offered.unwrap_or(self.settings.acceptable);
        ServerConfig::from_settings::<H>(Settings {
            offered,
            fully_deployed: self.fully_deployed.unwrap_or(offered),
            compatibility: compatibility::copy(&self.settings.compatibility)?,
            protocols: heap::collect(self.settings.protocols.iter().copied())?,
            ..self.settings
        })
    }
}

fn check(settings: &Settings) -> Result<(), ConfigError> {
    let Settings { acceptable, offered, fully_deployed, parse_only, .. } = settings;
    list::check_filled(&"acceptable", acceptable)?;
    list::check_filled(&"offered", offered)?;
    list::check(&"fully_deployed", fully_deployed)?;
    list::check(&"parse_only", parse_only)?;
    check_within(("offered", offered), ("acceptable", acceptable))?;
    check_within(("fully_deployed", fully_deployed), ("offered", offered))?;
    if let Some(both) = parse_only.iter().find(|v| acceptable.contains(v)) {
        return refuse!("parse_only version {both} is also acceptable; remove it from one of them");
    }
    compatibility::check(&settings.compatibility)?;
    alpn::check(&settings.protocols, acceptable)
}

fn check_within(
    (inner_name, inner): (&str, &[Version]),
    (outer_name, outer): (&str, &[Version]),
) -> Result<(), ConfigError> {
    match inner.iter().find(|version| !outer.contains(version)) {
        Some(stray) => refuse!(
            "{inner_name} version {stray} is not {outer_name}; add it to {outer_name} first"
        ),
        None => Ok(()),
    }
}

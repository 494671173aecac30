//! What a client supports, worked out once for all of its connections.

use alloc::{borrow::Cow, vec::Vec};

use crate::alpn::{self, Protocol};
use crate::compatibility::Pairs;
use crate::heap::{self, Global, Heap, Shared};
use crate::list::Versions;
use crate::{ConfigError, Dialect, KNOWN_COMPATIBILITY, Version, compatibility, list};

/// A client's immutable configuration. Clones share it, across threads too.
#[derive(Clone, Debug)]
pub struct ClientConfig(pub(super) Shared<Prepared>);

/// Everything that the caller decided.
#[derive(Clone, Debug)]
pub struct Settings {
    pub versions: Versions,
    pub original: Option<Version>,
    pub switch: bool,
    pub compatibility: Pairs,
    pub protocols: Vec<Protocol>,
    pub dialect: Dialect,
    pub grease: bool,
}

#[derive(Debug)]
pub(super) struct Prepared {
    settings: Settings,
    /// One for each version that a restart may use, best first.
    pub(super) openings: Vec<Opening>,
    /// The opening of the Original Version, unless the client resumes in another.
    pub(super) first: Opening,
}

/// What the first flight of a connection attempt in one Chosen Version says.
#[derive(Clone, Debug)]
pub(super) struct Opening {
    pub(super) chosen: Version,
    pub(super) available: Versions,
}

impl ClientConfig {
    /// The default configuration for `versions`, best first.
    ///
    /// # Errors
    ///
    /// Those of [`ClientConfigBuilder::build`].
    pub fn new(versions: &[Version]) -> Result<Self, ConfigError> {
        Self::builder(versions).build()
    }

    /// Starts a configuration for `versions`, best first.
    pub fn builder(versions: &[Version]) -> ClientConfigBuilder {
        ClientConfigBuilder(Settings {
            versions: versions.into(),
            original: None,
            switch: true,
            compatibility: KNOWN_COMPATIBILITY.into(),
            protocols: Vec::new(),
            dialect: Dialect::default(),
            grease: true,
        })
    }

    /// The versions that the client may use, best first: all given that have an ALPN protocol.
    pub fn versions(&self) -> impl Iterator<Item = Version> + Clone {
        self.0.openings.iter().map(|opening| opening.chosen)
    }

    /// The version of the very first packet, for a client that is not resuming.
    pub fn original(&self) -> Version {
        self.0.first.chosen
    }

    /// For this project's bindings. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The index of the opening to start with for a ticket from `issued_in`. Only a version that
    /// can lead to the first choice will do, or an old ticket would hold the client back for good.
    pub(super) fn resumption(&self, issued_in: Version) -> Option<usize> {
        let best = self.versions().next().filter(|_| self.settings().original.is_none())?;
        let suits =
            |opening: &Opening| opening.chosen == issued_in && opening.available.contains(&best);
        self.0.openings.iter().position(suits)
    }
}

/// The options of a [`ClientConfig`]. All are checked by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct ClientConfigBuilder(#[doc(hidden)] pub Settings);

impl ClientConfigBuilder {
    /// The Original Version: one of the client's versions, or a reserved one to provoke Version
    /// Negotiation. The default is v1 if that can switch to the first choice, else the first
    /// choice (RFC 9368 §2.5).
    pub fn original(&mut self, version: Version) -> &mut Self {
        self.0.original = Some(version);
        self
    }

    /// Whether the server may switch to a compatible version. The default is yes.
    pub fn switch(&mut self, allowed: bool) -> &mut Self {
        self.0.switch = allowed;
        self
    }

    /// Directed pairs `(from, to)` to use in place of [`KNOWN_COMPATIBILITY`]. List only pairs
    /// that a specification declares compatible (RFC 9368 §2.2).
    pub fn compatibility(&mut self, pairs: &[(Version, Version)]) -> &mut Self {
        self.0.compatibility = Cow::Owned(pairs.into());
        self
    }

    /// Adds the next-best ALPN protocol with the versions that it runs on, or `None` for all.
    /// Once there is one, versions that no protocol runs on are left out.
    pub fn alpn(&mut self, protocol: impl AsRef<[u8]>, versions: Option<&[Version]>) -> &mut Self {
        self.0.protocols.push(Protocol::new(protocol.as_ref(), versions));
        self
    }

    /// The codepoints to use. The default is the RFC's.
    pub fn dialect(&mut self, dialect: Dialect) -> &mut Self {
        self.0.dialect = dialect;
        self
    }

    /// Whether to add a reserved version to the Available Versions. The default is yes.
    pub fn grease(&mut self, grease: bool) -> &mut Self {
        self.0.grease = grease;
        self
    }

    /// Checks the options and makes the configuration.
    ///
    /// # Errors
    ///
    /// The versions are none, or more than [`MAX_VERSIONS`](crate::MAX_VERSIONS), or one is
    /// repeated, zero or reserved, or an option does not suit them. The message names the value and
    /// the fix.
    pub fn build(&self) -> Result<ClientConfig, ConfigError> {
        self.build_on::<Global>()
    }

    /// [`build`](Self::build) on the C binding's heap.
    #[doc(hidden)]
    pub fn build_on<H: Heap>(&self) -> Result<ClientConfig, ConfigError> {
        let Self(options) = self;
        list::check_filled(&"versions", &options.versions)?;
        compatibility::check(&options.compatibility)?;
        alpn::check(&options.protocols, &options.versions)?;
        let versions = options.versions.only(|version| alpn::carries(&options.protocols, version));

        let opening = |chosen: Version| match chosen.is_reserved() {
            true => Opening { chosen, available: [chosen][..].into() },
            false => Opening { chosen, available: versions.only(|to| options.reaches(chosen, to)) },
        };
        let first = opening(options.choose_original(&versions)?);
        let openings = heap::collect(versions.iter().copied().map(opening))?;
        let settings = Settings {
            compatibility: compatibility::copy(&options.compatibility)?,
            protocols: heap::collect(options.protocols.iter().copied())?,
            ..*options
        };
        Ok(ClientConfig(H::share(Prepared { settings, openings, first })?))
    }
}

impl Settings {
    /// The same configuration with the default Original Version.
    pub fn without_original(&self) -> Result<ClientConfig, ConfigError> {
        ClientConfigBuilder(Self { original: None, ..self.clone() }).build()
    }

    fn reaches(&self, from: Version, to: Version) -> bool {
        let pairs: &[_] = if self.switch { &self.compatibility } else { &[] };
        compatibility::allows(pairs, from, to)
    }

    fn choose_original(&self, versions: &[Version]) -> Result<Version, ConfigError> {
        let best = versions.first().copied().unwrap_or(Version::V1);
        match self.original {
            None if versions.contains(&Version::V1) && self.reaches(Version::V1, best) => {
                Ok(Version::V1)
            }
            None => Ok(best),
            Some(original) if original.is_reserved() || versions.contains(&original) => {
                Ok(original)
            }
            Some(original) if self.versions.contains(&original) => {
                refuse!("original version {original} has no ALPN protocol; let one run on it")
            }
            Some(original) => refuse!(
                "original version {original} is not in versions; use one of them or a reserved one"
            ),
        }
    }
}

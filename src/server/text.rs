//! A server's configuration as one line of text.

use core::{fmt, str::FromStr};

use super::{Prefer, ServerConfig, ServerConfigBuilder, Switch};
use crate::ConfigError;
use crate::config_text as text;
use crate::message::Join;

pub(crate) const OPTIONS: [&str; 9] = [
    "offered",
    "fully_deployed",
    "parse_only",
    "prefer",
    "switch",
    "compatibility",
    "alpn",
    "dialect",
    "grease",
];

impl FromStr for ServerConfig {
    type Err = ConfigError;

    /// Reads the Acceptable Versions, then options that are named like the builder's.
    ///
    /// ```
    /// let config: quicvn::ServerConfig = "V2, v1 fully_deployed=v1".parse().unwrap();
    /// assert_eq!(config.to_string(), "v2,v1 fully_deployed=v1");
    /// ```
    fn from_str(line: &str) -> Result<Self, ConfigError> {
        ServerConfigBuilder::parse(line)?.build()
    }
}

impl ServerConfigBuilder {
    /// Reads a line without checking the result. For the C binding and the tools.
    #[doc(hidden)]
    pub fn parse(line: &str) -> Result<Self, ConfigError> {
        let mut values = [None; OPTIONS.len()];
        Self::read(text::split_line(line, &OPTIONS, &mut values)?, &values)
    }

    /// Reads the Acceptable Versions, and the value that is given for each of [`OPTIONS`].
    pub(crate) fn read(acceptable: &str, values: &[Option<&str>]) -> Result<Self, ConfigError> {
        let mut builder = ServerConfig::builder(&text::versions(acceptable)?);
        let settings = &mut builder.settings;
        text::read_options(&OPTIONS, values, &mut |name, value| {
            match name {
                "offered" => builder.offered = Some(text::versions(value)?),
                "fully_deployed" => builder.fully_deployed = Some(text::versions(value)?),
                "parse_only" => settings.parse_only = text::versions(value)?,
                "prefer" => settings.prefer = value.parse()?,
                "switch" => settings.switch = value.parse()?,
                "compatibility" => settings.compatibility = text::pairs(value)?,
                "alpn" => {
                    let own = [&*settings.acceptable, &settings.parse_only];
                    settings.protocols = text::protocols(value, own)?;
                }
                "dialect" => settings.dialect = value.parse()?,
                _ => settings.grease = text::boolean(value)?,
            }
            Ok(())
        })?;
        Ok(builder)
    }
}

impl fmt::Display for ServerConfig {
    /// Writes what [`FromStr`] reads. A set is left out only if it is all of the Acceptable
    /// Versions, so that an operator sees each of the three during a rollout.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self.settings();
        write!(f, "{}", Join(&settings.acceptable, ","))?;
        let is_offered = settings.offered == settings.acceptable;
        if !is_offered {
            write!(f, " offered={}", Join(&settings.offered, ","))?;
        }
        if !is_offered || settings.fully_deployed != settings.acceptable {
            write!(f, " fully_deployed={}", Join(&settings.fully_deployed, ","))?;
        }
        if !settings.parse_only.is_empty() {
            write!(f, " parse_only={}", Join(&settings.parse_only, ","))?;
        }
        if settings.prefer != Prefer::default() {
            write!(f, " prefer={}", settings.prefer)?;
        }
        if settings.switch != Switch::default() {
            write!(f, " switch={}", settings.switch)?;
        }
        let lists = (&settings.compatibility[..], &settings.protocols[..]);
        let own = [&*settings.acceptable, &settings.parse_only];
        text::write_shared(f, own, lists, (settings.dialect, settings.grease))
    }
}

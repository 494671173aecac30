//! A server's configuration as one line of text.

use core::{fmt, str::FromStr};

use super::{Prefer, ServerConfig, Switch};
use crate::ConfigError;
use crate::config_text::{self as text, Join};

const OPTIONS: &[&str] = &[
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
        let mut builder = Self::builder(&[]);
        builder.acceptable = text::parse(line, OPTIONS, &mut |name, value| {
            match name {
                "offered" => builder.offered = Some(text::versions(value)?),
                "fully_deployed" => builder.fully_deployed = Some(text::versions(value)?),
                "parse_only" => builder.parse_only = text::versions(value)?,
                "prefer" => builder.prefer = value.parse()?,
                "switch" => builder.switch = value.parse()?,
                "compatibility" => builder.compatibility = text::pairs(value)?,
                "alpn" => builder.protocols = text::protocols(value)?,
                "dialect" => builder.dialect = value.parse()?,
                _ => builder.grease = text::boolean(value)?,
            }
            Ok(())
        })?;
        builder.build()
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
        text::write_shared(f, lists, (settings.dialect, settings.grease))
    }
}

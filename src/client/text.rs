//! A client's configuration as one line of text.

use core::{fmt, str::FromStr};

use super::{ClientConfig, ClientConfigBuilder};
use crate::ConfigError;
use crate::config_text as text;
use crate::message::Join;

const OPTIONS: [&str; 6] = ["original", "switch", "compatibility", "alpn", "dialect", "grease"];

impl FromStr for ClientConfig {
    type Err = ConfigError;

    /// Reads the versions, then options that are named like the builder's.
    ///
    /// ```
    /// let config: quicvn::ClientConfig = "v2,v1 original=v2 dialect=both".parse().unwrap();
    /// assert_eq!(config.original(), quicvn::Version::V2);
    /// ```
    fn from_str(line: &str) -> Result<Self, ConfigError> {
        ClientConfigBuilder::parse(line)?.build()
    }
}

impl ClientConfigBuilder {
    /// Reads a line without checking the result. For the C binding.
    #[doc(hidden)]
    pub fn parse(line: &str) -> Result<Self, ConfigError> {
        let mut values = [None; OPTIONS.len()];
        let versions = text::versions(text::split_line(line, &OPTIONS, &mut values)?)?;
        let mut builder = ClientConfig::builder(&versions);
        let settings = &mut builder.0;
        text::read_options(&OPTIONS, &values, &mut |name, value| {
            match name {
                "original" => settings.original = Some(value.parse()?),
                "switch" => settings.switch = text::boolean(value)?,
                "compatibility" => settings.compatibility = text::pairs(value)?,
                "alpn" => settings.protocols = text::protocols(value, [&versions, &[]])?,
                "dialect" => settings.dialect = value.parse()?,
                _ => settings.grease = text::boolean(value)?,
            }
            Ok(())
        })?;
        Ok(builder)
    }
}

impl fmt::Display for ClientConfig {
    /// Writes what [`FromStr`] reads, without the options that have their defaults.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self.settings();
        write!(f, "{}", Join(&settings.versions, ","))?;
        if let Some(original) = settings.original {
            write!(f, " original={original}")?;
        }
        if !settings.switch {
            f.write_str(" switch=false")?;
        }
        let lists = (&settings.compatibility[..], &settings.protocols[..]);
        text::write_shared(f, [&settings.versions, &[]], lists, (settings.dialect, settings.grease))
    }
}

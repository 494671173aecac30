//! Configuration as one line of text.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use quicvn::{ClientConfig, ConfigError, ServerConfig};

/// What is read prints as text that gives the same configuration, and an error is safe to print.
pub fn config(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    round_trip::<ClientConfig>(&text);
    round_trip::<ServerConfig>(&text);
}

fn round_trip<Config: FromStr<Err = ConfigError> + Display + Debug>(text: &str) {
    match text.parse::<Config>() {
        Ok(config) => {
            let again: Config = config.to_string().parse().unwrap();
            assert_eq!(format!("{again:?}"), format!("{config:?}"));
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}

//! Chooses which attempts are printed.

use std::net::{IpAddr, SocketAddr};
use std::{string::String, vec::Vec};

use super::Outcome;
use crate::capture::attempt::Attempt;

/// An attempt has to pass every part that is set, by any one of that part's values.
#[derive(Debug, Default)]
pub struct Filter {
    pub findings: bool,
    pub outcome: Vec<Outcome>,
    /// The first and the last address of each network.
    pub host: Vec<(IpAddr, IpAddr)>,
    pub port: Vec<u16>,
    /// In lower case. One that starts with a dot stands for all names that end so.
    pub server_name: Vec<String>,
}

impl Filter {
    pub fn passes(&self, attempt: &Attempt) -> bool {
        let either_end =
            |test: &dyn Fn(SocketAddr) -> bool| test(attempt.client) || test(attempt.server);
        let within =
            |ip: IpAddr| self.host.iter().any(|&(first, last)| (first..=last).contains(&ip));
        let named = |name: &Vec<u8>| {
            let name = name.strip_suffix(b".").unwrap_or(name).to_ascii_lowercase();
            self.server_name.iter().map(String::as_bytes).any(|wanted| match wanted {
                [b'.', ..] => name.ends_with(wanted),
                _ => name == wanted,
            })
        };
        !(self.findings && attempt.errors.is_empty())
            && (self.host.is_empty()
                || either_end(&|end| within(end.ip()) || within(end.ip().to_canonical())))
            && (self.outcome.is_empty() || self.outcome.contains(&attempt.outcome()))
            && (self.port.is_empty() || either_end(&|end| self.port.contains(&end.port())))
            && (self.server_name.is_empty() || attempt.server_name.as_ref().is_some_and(named))
    }
}

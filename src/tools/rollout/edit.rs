//! One change to a server's configuration: made, put into words, and written for a fleet file.

use alloc::{format, string::String, string::ToString, vec::Vec};

use crate::alpn::Protocol;
use crate::heap::Global;
use crate::message::quoted;
use crate::server::Settings;
use crate::{ConfigError, Dialect, ServerConfig, Switch, Version};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Edit<'a> {
    Accept(Version),
    Offer(Version),
    Deploy(Version),
    StopOffering(Version),
    StopDeploying(Version),
    /// Lets a protocol run on a version that has none.
    GiveProtocol(Version, &'a [u8]),
    /// Lets a protocol run on a version that has others.
    AddProtocol(Version, &'a [u8]),
    SwitchOnlyDeployed,
    BothDialects,
}

impl Edit<'_> {
    /// What to do on the groups that `on` names.
    pub(super) fn words(self, on: &str) -> String {
        let show = |name| quoted(&String::from_utf8_lossy(name));
        match self {
            Self::Accept(v) => format!("let {on} serve {v} by adding it to acceptable"),
            Self::Offer(v) => format!("add {v} to offered on {on}"),
            Self::Deploy(v) => format!("add {v} to fully_deployed on {on}"),
            Self::StopOffering(v) => {
                format!("take {v} out of offered on {on} until every group accepts it")
            }
            Self::StopDeploying(v) => {
                format!("take {v} out of fully_deployed on {on} until every group offers it")
            }
            Self::GiveProtocol(v, name) => {
                format!("give {v} an ALPN protocol on {on}, such as {}", show(name))
            }
            Self::AddProtocol(v, name) => {
                format!("add {v} to the versions of ALPN protocol {} on {on}", show(name))
            }
            Self::SwitchOnlyDeployed => format!("set switch to \"deployed\" on {on}"),
            Self::BothDialects => format!("set dialect to \"both\" on {on}"),
        }
    }
}

/// The configuration after `edits`. It passes the checks that any other has to.
pub(super) fn apply(mut new: Settings, edits: &[Edit<'_>]) -> Result<ServerConfig, ConfigError> {
    for &edit in edits {
        match edit {
            Edit::Accept(version) => {
                new.parse_only = new.parse_only.only(|other| other != version);
                new.acceptable.push(version);
            }
            Edit::Offer(version) => new.offered.push(version),
            Edit::Deploy(version) => {
                new.fully_deployed.push(version);
                new.fully_deployed.sort_by_key(|v| new.offered.iter().position(|one| one == v));
            }
            Edit::StopOffering(version) => new.offered = new.offered.only(|other| other != version),
            Edit::StopDeploying(version) => {
                new.fully_deployed = new.fully_deployed.only(|other| other != version)
            }
            Edit::GiveProtocol(version, name) | Edit::AddProtocol(version, name) => {
                match new.protocols.iter_mut().find(|one| *one.name == *name) {
                    Some(one) => one.versions.iter_mut().for_each(|list| list.push(version)),
                    None => new.protocols.push(Protocol::new(name, Some(&[version]))),
                }
            }
            Edit::SwitchOnlyDeployed => new.switch = Switch::Deployed,
            Edit::BothDialects => new.dialect = Dialect::Both,
        }
    }
    ServerConfig::from_settings::<Global>(new)
}

/// The lines of a fleet file that turn `old` into `new`.
pub(super) fn toml(old: &ServerConfig, new: &ServerConfig) -> String {
    let (old, new) = (old.settings(), new.settings());
    // A set that the file leaves out follows the one before it, so it has to be written too.
    let acceptable = old.acceptable != new.acceptable;
    let offered = acceptable || old.offered != new.offered;
    let fully_deployed = offered || old.fully_deployed != new.fully_deployed;
    let lines = [
        acceptable.then(|| format!("acceptable = {}\n", list(&new.acceptable))),
        offered.then(|| format!("offered = {}\n", list(&new.offered))),
        fully_deployed.then(|| format!("fully_deployed = {}\n", list(&new.fully_deployed))),
        (old.parse_only != new.parse_only)
            .then(|| format!("parse_only = {}\n", list(&new.parse_only))),
        (old.switch != new.switch).then(|| format!("switch = \"{}\"\n", new.switch)),
        (old.dialect != new.dialect).then(|| format!("dialect = \"{}\"\n", new.dialect)),
        (old.protocols != new.protocols).then(|| format!("alpn = {}\n", table(&new.protocols))),
    ];
    lines.into_iter().flatten().collect()
}

fn list(versions: &[Version]) -> String {
    let items: Vec<_> = versions.iter().map(|version| format!("\"{version}\"")).collect();
    format!("[{}]", items.join(", "))
}

fn table(protocols: &[Protocol]) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !"\"\\".contains(c) => c.to_string(),
        _ => format!("\\U{:08x}", u32::from(c)),
    };
    let entry = |protocol: &Protocol| {
        let key: String = String::from_utf8_lossy(&protocol.name).chars().map(escape).collect();
        format!("\"{key}\" = {}", protocol.versions.as_deref().map_or("\"any\"".into(), list))
    };
    format!("{{ {} }}", protocols.iter().map(entry).collect::<Vec<_>>().join(", "))
}

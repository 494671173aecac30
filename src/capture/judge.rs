//! Judges an attempt by replaying it into the real client and the real server.

use std::{format, vec::Vec};

use super::track::{Earlier, Step, Track};
use super::{Attempt, Finding, Information, KeyLog};
use crate::{
    Client, ClientConfig, Dialect, Error, IgnoreReason, MAX_VERSIONS, NegotiationError, PacketType,
    Reaction, Reason, Server, ServerConfig, Version, find_information,
};

/// How many configurations are kept. A capture has few kinds of client.
const CACHED: usize = 16;

/// What the capture shows of a client's configuration.
#[derive(PartialEq)]
struct Guess {
    chosen: Version,
    /// Best first.
    versions: Vec<Version>,
    /// Those that the first flight may be switched to.
    available: Vec<Version>,
    dialect: Dialect,
    restarted: bool,
}

#[derive(Default)]
pub(super) struct Judge {
    clients: Vec<(Guess, ClientConfig)>,
    servers: Vec<(Version, ServerConfig)>,
}

impl Judge {
    pub(super) fn attempt(
        &mut self,
        id: u64,
        mut track: Track,
        followed: bool,
        keys: &KeyLog,
    ) -> Attempt {
        let secret = track.hello.as_ref().and_then(|hello| keys.secret(&hello.random));
        secret.inspect(|secret| track.handshake.read_held(secret));
        let information = |block: &Vec<u8>| {
            find_information(block, Dialect::Both).ok().flatten().map(Information::from)
        };
        let notes = core::mem::take(&mut track.notes);
        let mut attempt = Attempt {
            id,
            follows: track.earlier.as_ref().map(|earlier| earlier.id),
            packet: track.frame,
            client: track.client,
            server: track.server,
            chosen: track.chosen,
            negotiated: None,
            hello: track.hello.is_some(),
            server_name: track.hello.as_mut().and_then(|hello| hello.server_name.take()),
            alpn: track.hello.iter_mut().flat_map(|hello| hello.alpn.drain(..)).collect(),
            client_information: track.hello.as_ref().and_then(|it| information(&it.parameters)),
            server_information: track.handshake.parameters.as_ref().and_then(information),
            version_negotiation: track.lists().cloned().collect(),
            retry: track.replies().any(|(_, kind)| kind == PacketType::Retry),
            errors: Vec::new(),
            notes,
        };
        if let Some(chosen) = track.chosen.filter(|chosen| chosen.is_usable()) {
            self.as_server(chosen, &track, &mut attempt);
            self.as_client(chosen, &track, followed, &mut attempt);
        }
        super::notes::add(&track, secret.is_some(), keys.is_empty(), &mut attempt);
        attempt
    }

    fn as_server(&mut self, chosen: Version, track: &Track, attempt: &mut Attempt) -> Option<()> {
        let block = &track.hello.as_ref()?.parameters;
        let config = cached(&mut self.servers, chosen, |_| {
            ServerConfig::builder(&[chosen]).dialect(Dialect::Both).build().ok()
        })?;
        let error =
            Server::new(config, chosen, 0).ok()?.on_transport_parameters(block, []).err()?;
        add(attempt, error);
        Some(())
    }

    fn as_client(
        &mut self,
        chosen: Version,
        track: &Track,
        followed: bool,
        attempt: &mut Attempt,
    ) -> Option<()> {
        let guess = Guess::new(chosen, track, attempt);
        let mut client = Client::new(cached(&mut self.clients, guess, Guess::config)?, 0);
        if track.earlier.is_some() {
            _ = client.on_offered((&[chosen]).into());
        }

        let mut unoffered = None;
        for step in &track.steps {
            match *step {
                Step::Offered(_) if followed && track.earlier.is_none() => {}
                Step::Offered(ref list) => {
                    let reaction = client.clone().on_offered(list.into());
                    react(reaction, track, followed, attempt);
                }
                Step::Packet { version, packet_type, crypto } => {
                    if client.on_packet(version, packet_type, crypto).is_ok() {
                        continue;
                    }
                    if client.negotiated().is_none() && packet_type == PacketType::Initial {
                        unoffered = Some(version);
                    } else if unoffered.is_none() {
                        attempt.notes.push(format!(
                            "the client has to drop a {version} {packet_type} packet (RFC 9369 §4.1)"
                        ));
                    }
                }
            }
        }

        attempt.negotiated = client.negotiated().or(unoffered);
        let unoffered = unoffered.filter(|_| client.negotiated().is_none());
        let checked = track.handshake.parameters.as_ref().filter(|_| attempt.hello);
        match (checked.map(|block| client.on_transport_parameters(block)), unoffered) {
            (Some(Err(Error::Negotiation(error))), _) => {
                // A client that sends no Version Information does not ask for any.
                let excused = attempt.client_information.is_none() && unoffered.is_none();
                if !(excused && error.reason() == Reason::MissingInformation) {
                    add(attempt, error);
                }
            }
            (Some(_), Some(version)) if attempt.server_information.is_none() => {
                add(attempt, NegotiationError::about(Reason::MissingInformation, version, version));
            }
            (_, Some(version)) => {
                add(attempt, NegotiationError::about(Reason::ChosenNotOffered, version, version));
            }
            _ => {}
        }
        Some(())
    }
}

/// Holds the reaction of a real client against what the captured one did.
fn react(reaction: Reaction<'_>, track: &Track, followed: bool, attempt: &mut Attempt) {
    let carried_on = track.replies().next().is_some();
    let note = match reaction {
        Reaction::Ignore(IgnoreReason::AlreadyReacted) if followed => {
            "the client acts on a second Version Negotiation packet (RFC 9368 §4)".into()
        }
        Reaction::Ignore(reason) => {
            format!("the client has to ignore a Version Negotiation packet: {reason} (RFC 9368 §4)")
        }
        _ if carried_on => "the handshake goes on in spite of Version Negotiation".into(),
        Reaction::Abort(_) if attempt.hello => return add(attempt, Finding::NoCommonVersion),
        _ => "no restart follows the Version Negotiation packet in this capture".into(),
    };
    if !attempt.notes.contains(&note) {
        attempt.notes.push(note);
    }
}

fn add(attempt: &mut Attempt, finding: impl Into<Finding>) {
    let finding = finding.into();
    if attempt.errors.iter().all(|other| other.reason() != finding.reason()) {
        attempt.errors.push(finding);
    }
}

impl Guess {
    fn new(chosen: Version, track: &Track, attempt: &Attempt) -> Self {
        let listed: Vec<_> = match (&attempt.client_information, attempt.hello) {
            (Some(information), _) => information.available.clone(),
            (None, true) => Vec::new(),
            // With no ClientHello to go by, no switch is held against the server.
            (None, false) => track.replies().map(|(version, _)| version).collect(),
        };
        let available = distinct(listed.into_iter(), chosen);
        let mut versions = available.clone();
        // A first flight lists only compatible versions, so the earlier one may show better ones.
        if let Some(Earlier { available: earlier, .. }) = track.earlier.as_deref()
            && let Some(at) = earlier.iter().position(|&version| version == chosen)
        {
            let better = earlier[..at].iter().filter(|version| !available.contains(version));
            versions = distinct(better.chain(&available).copied(), chosen);
        }
        let sends = |dialect| {
            let found = track.hello.as_ref().map(|it| find_information(&it.parameters, dialect));
            matches!(found, Some(Ok(Some(_))))
        };
        let dialect = match attempt.client_information.as_ref().map(|found| found.dialect) {
            Some(Dialect::Rfc) if sends(Dialect::Draft) => Dialect::Both,
            dialect => dialect.unwrap_or(Dialect::Both),
        };
        Self { chosen, versions, available, dialect, restarted: track.earlier.is_some() }
    }

    fn config(&self) -> Option<ClientConfig> {
        let pairs: Vec<_> = self.available.iter().map(|&to| (self.chosen, to)).collect();
        let original = if self.restarted { Version::reserved(0) } else { self.chosen };
        let mut builder = ClientConfig::builder(&self.versions);
        builder.original(original).compatibility(&pairs).dialect(self.dialect).build().ok()
    }
}

/// A list that a configuration takes, with `chosen` in it.
fn distinct(versions: impl Iterator<Item = Version>, chosen: Version) -> Vec<Version> {
    let mut list = Vec::new();
    for version in versions.filter(|version| version.is_usable()).chain([chosen]) {
        if !list.contains(&version) && (list.len() < MAX_VERSIONS - 1 || version == chosen) {
            list.push(version);
        }
    }
    list
}

fn cached<K: PartialEq, V>(
    cache: &mut Vec<(K, V)>,
    key: K,
    make: impl FnOnce(&K) -> Option<V>,
) -> Option<&V> {
    let at = match cache.iter().position(|(known, _)| *known == key) {
        Some(at) => at,
        None => {
            cache.truncate(CACHED - 1);
            let value = make(&key)?;
            cache.insert(0, (key, value));
            0
        }
    };
    Some(&cache[at].1)
}

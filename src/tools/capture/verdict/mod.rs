//! Judges an attempt by replaying it into the real client and the real server.

mod context;
mod fit;
mod guess;
mod notes;
mod replay;
pub(super) mod restart;

use std::time::{Duration, UNIX_EPOCH};
use std::vec::Vec;

use crate::capture::attempt::{Attempt, Close, Finding, Information};
use crate::capture::record::{Closing, Hello, Record, Secret, Stamp};
use crate::flight::Side;
use crate::{Client, ClientConfig, Dialect, Server, ServerConfig, Version, find_information};
pub(crate) use context::{Context, Restart};
use guess::Guess;
pub(crate) use notes::{is_unchecked_restart, lacks_secret};

/// How many configurations are kept. A capture has few kinds of client.
const CACHED: usize = 16;

#[derive(Default)]
pub(crate) struct Judge {
    clients: Vec<(Guess, ClientConfig)>,
    servers: Vec<(Version, ServerConfig)>,
}

impl Judge {
    pub(crate) fn attempt(&mut self, id: u64, record: &Record, context: &Context) -> Attempt {
        let (hello, mut malformed) = (record.hello(), Vec::new());
        let mut information = |side, parameters| {
            let found = find_information(parameters, Dialect::Both);
            found.map_err(|_| malformed.push(side)).ok()?.map(Information::from)
        };
        let client_information =
            hello.and_then(Hello::parameters).and_then(|it| information(Side::Client, it));
        let server_information =
            replay::server_parameters(record).and_then(|it| information(Side::Server, it));
        // A Version Negotiation packet echoes it, and no other packet of the server's does.
        let shows_dcid = record.chosen().is_some() || record.first_version().is_none();
        let mut offers: Vec<_> = record.offers().collect();
        offers.sort_by_key(|(reply, _)| reply.at);
        let mut attempt = Attempt {
            id,
            follows: record.earlier.as_ref().map(|earlier| earlier.id),
            linked_by: record.earlier.as_ref().map(|earlier| earlier.linked_by),
            input: record.first.input,
            packet: record.first.frame,
            time: UNIX_EPOCH + Duration::from_nanos(record.first.time),
            client: record.path().client,
            server: record.path().server,
            dcid: shows_dcid.then(|| record.flights[0].dcid.to_vec()),
            scid: record.client_id.to_vec(),
            client_random: hello.map(|hello| hello.random),
            chosen: record.chosen(),
            negotiated: None,
            hello: hello.is_some(),
            server_name: hello.and_then(|hello| hello.server_name.as_deref()).map(Vec::from),
            alpn: hello.map(|hello| hello.alpn.clone()).unwrap_or_default(),
            client_information,
            server_information,
            malformed,
            version_negotiation: offers.into_iter().fold(Vec::new(), |mut lists, (_, list)| {
                lists.extend(lists.iter().all(|known| known != list).then(|| list.into()));
                lists
            }),
            retry: false,
            checked: false,
            close: None,
            errors: Vec::new(),
            notes: Vec::new(),
        };
        let mut server_close = None;
        if let Some(chosen) = record.first_version().filter(|version| version.is_usable()) {
            // A server that has gone on with an inner hello has not judged the outer one.
            let superseded = matches!(record.secret(), Secret::Inner(_));
            if let Some(hello) = hello.filter(|hello| !(hello.ech && superseded)) {
                self.as_server(hello, &mut attempt);
            }
            let guess = Guess::new(chosen, record, &attempt);
            if let Some(config) = cached(&mut self.clients, guess, Guess::config) {
                server_close =
                    replay::as_client(Client::new(config, 0), record, context, &mut attempt);
            }
        }
        attempt.close = first_close(record, server_close);
        if attempt.errors.is_empty() && record.closed_over_versions() {
            attempt.add_finding(Finding::ClosedOverVersions);
        }
        notes::add(record, context, &mut attempt);
        attempt
    }

    fn as_server(&mut self, hello: &Hello, attempt: &mut Attempt) -> Option<()> {
        let config = cached(&mut self.servers, hello.version, |&version| {
            ServerConfig::builder(&[version]).dialect(Dialect::Both).build().ok()
        })?;
        let mut server = Server::new(config, hello.version, 0).ok()?;
        attempt.add_finding(server.on_transport_parameters(hello.parameters()?, []).err()?);
        Some(())
    }
}

/// `from_server` is the first in an Initial packet that the client would take.
fn first_close(record: &Record, from_server: Option<(Stamp, &Closing)>) -> Option<Close> {
    let closes = [
        from_server.map(|(at, close)| (at, Side::Server, close)),
        record.client_close.as_ref().map(|(at, close)| (*at, Side::Client, close)),
        record
            .handshake()
            .and_then(|it| it.close.as_ref())
            .map(|(at, by, close)| (*at, *by, close)),
    ];
    let (_, by, close) = closes.into_iter().flatten().min_by_key(|&(at, ..)| at)?;
    Some(Close { by, code: close.code, reason: close.reason.to_vec() })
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

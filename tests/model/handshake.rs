//! A whole negotiation, in the model and in the library.

use quicvn::rollout::{Ending, Event, Forgery, Rehearsal};
use quicvn::{ClientConfig, Dialect, Reason, ServerConfig, Version};

use super::{Client, Decision, Information, Reaction, Server};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Negotiated(Version),
    NoCommonVersion,
    Stalled,
    ClientClosed(Reason),
    ServerClosed(Reason),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Played {
    /// The Chosen Version of the client's last first flight.
    pub attempted: Version,
    /// The version and the ALPN protocol that the server selected, if it got that far.
    pub selected: Option<(Version, Option<Vec<u8>>)>,
    pub outcome: Outcome,
}

/// What has to happen between these two.
pub fn handshake(client: &Client, server: &Server, forgery: Option<Forgery>) -> Played {
    // Without a common codepoint, each finds the other's Version Information missing.
    let dialects = [client.dialect, server.dialect];
    let understood = dialects[0] == dialects[1] || dialects.contains(&Dialect::Both);

    let mut attempt = client.first_attempt(None);
    let mut selected = None;
    let mut reaction = match forgery {
        Some(Forgery::VersionNegotiation(listed)) => client.react(attempt, listed),
        _ => Reaction::Ignore,
    };
    let outcome = loop {
        match reaction {
            Reaction::Restart(next) => attempt = next,
            Reaction::Abort => break Outcome::NoCommonVersion,
            Reaction::Ignore => {}
        }
        let header = if let Some(Forgery::ClientHeader(v)) = forgery { v } else { attempt.chosen };
        let sent = understood.then(|| client.information(attempt.chosen));
        match server.decide(header, sent.as_ref(), &client.alpn(attempt.chosen)) {
            Err(reason) => break Outcome::ServerClosed(reason),
            Ok(Decision::Incompatible) => {
                reaction = client.react(attempt, &server.offered);
                if reaction == Reaction::Ignore {
                    break Outcome::Stalled;
                }
            }
            Ok(Decision::Proceed(chosen, alpn)) => {
                selected = Some((chosen, alpn.map(Vec::from)));
                let header = if let Some(Forgery::ServerHeader(v)) = forgery { v } else { chosen };
                if !client.offers(attempt.chosen, header) {
                    break Outcome::Stalled;
                }
                let sent = Information { chosen, available: server.fully_deployed.clone() };
                let checked = client.check(attempt, header, understood.then_some(&sent));
                break checked.map_or_else(Outcome::ClientClosed, Outcome::Negotiated);
            }
        }
    };
    Played { attempted: attempt.chosen, selected, outcome }
}

/// What does happen between the library's client and its server.
pub fn rehearse(client: &ClientConfig, server: &ServerConfig, forgery: Option<Forgery>) -> Played {
    let honest = Rehearsal::new(client, server);
    let (mut attempted, mut selected) = (Version(0), None);
    let ending =
        forgery.map_or(honest, |forgery| honest.forge(forgery)).play(|event| match event {
            Event::FirstFlight { information, .. } => attempted = information.chosen,
            Event::Reply { information, alpn, .. } => {
                selected = Some((information.chosen, alpn.map(Vec::from)));
            }
            _ => {}
        });
    let outcome = match ending {
        Ending::Negotiated(version) => Outcome::Negotiated(version),
        Ending::NoCommonVersion => Outcome::NoCommonVersion,
        Ending::Stalled => Outcome::Stalled,
        Ending::ClientClosed(error) => Outcome::ClientClosed(error.reason()),
        Ending::ServerClosed(error) => Outcome::ServerClosed(error.reason()),
        other => panic!("the model lacks {other:?}"),
    };
    Played { attempted, selected, outcome }
}

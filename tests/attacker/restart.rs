//! How far a forged restart that passes the downgrade check can move the Negotiated Version.

use quicvn::rollout::Forgery;
use quicvn::{Prefer, Reason, Switch, Version};

use crate::common::condition::Condition;
use crate::common::{RESERVED, V1, V2, V2_DRAFT};
use crate::model::small::{orders, subsets, vary};
use crate::model::{Client, Outcome, Server, rehearse};

/// The outcome of an honest path, and that of one with a packet that lists `forged`.
fn outcomes(client: &Client, server: &Server, forged: &[Version]) -> [Outcome; 2] {
    let (client, server) = (client.config().unwrap(), server.config().unwrap());
    [None, Some(Forgery::VersionNegotiation(forged))].map(|f| rehearse(&client, &server, f).outcome)
}

/// Every version is Fully Deployed here. Where an end does not switch, the restart can do what
/// the switch would have done, which is to take the client to its first choice.
#[test]
fn with_v1_and_v2_a_forged_restart_ends_in_the_honest_version_or_a_close() {
    let completes = Condition::new("the handshake completes", 20);
    let lists = orders(&[V1, V2]);
    let mut clients: Vec<_> = lists.iter().map(|versions| Client::new(versions)).collect();
    vary(&mut clients, |c| [&c.versions[..], &[RESERVED]].concat(), |c, v| c.original = Some(v));
    vary(&mut clients, |_| [true, false], |c, switch| c.switch = switch);
    let mut servers: Vec<_> = lists.iter().map(|versions| Server::new(versions)).collect();
    vary(&mut servers, |_| [Prefer::Server, Prefer::Client], |s, prefer| s.prefer = prefer);
    vary(&mut servers, |_| [Switch::Deployed, Switch::Any, Switch::Never], |s, to| s.switch = to);
    for (client, server) in clients.iter().flat_map(|c| servers.iter().map(move |s| (c, s))) {
        for forged in &subsets(&[V1, V2])[1..] {
            let [honest, attacked] = outcomes(client, server, forged);
            if completes.count(matches!(attacked, Outcome::Negotiated(_))) {
                let both_switch = client.switch && server.switch != Switch::Never;
                let lifted = !both_switch && attacked == Outcome::Negotiated(client.versions[0]);
                assert!(attacked == honest || lifted, "{forged:?} {client:?} {server:?}");
            }
        }
    }
}

/// RFC 9368 §4 alone lets this end in v1: the client restarts in its first choice, and from v2 the
/// server cannot reach v2-draft.
#[test]
fn a_forged_restart_cannot_lead_to_a_version_that_both_ends_like_less() {
    let client = Client::new(&[V2, V2_DRAFT, V1]);
    let server = Server::new(&[V2_DRAFT, V1, V2]);
    let closed = Outcome::ClientClosed(Reason::Downgrade);
    assert_eq!(outcomes(&client, &server, &[V2]), [Outcome::Negotiated(V2_DRAFT), closed]);
}

/// This is not protected (see SECURITY.md), since the server never lists a parse-only version.
#[test]
fn from_a_parse_only_version_a_forged_restart_can_end_lower() {
    let (original, best, worst) = (Version(9), V2, V1);
    let pairs = vec![(original, V2_DRAFT), (best, worst)];
    let (client, server) = ([best, V2_DRAFT, worst, original], [V2_DRAFT, worst, best]);
    let client = Client { original: Some(original), pairs: pairs.clone(), ..Client::new(&client) };
    let server = Server { parse_only: vec![original], pairs, ..Server::new(&server) };
    assert_eq!(outcomes(&client, &server, &[best]), [V2_DRAFT, worst].map(Outcome::Negotiated));
}

//! How far a forged restart that passes the downgrade check can move the Negotiated Version.

use quicvn::rollout::Forgery;
use quicvn::{Prefer, Switch, Version};

use crate::common::condition::Condition;
use crate::common::{RESERVED, V1, V2};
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

/// This is not protected (see SECURITY.md). The client restarts in its first choice, which is all
/// that RFC 9368 §4 checks, and from v2 the server cannot reach v2-draft.
#[test]
fn with_three_versions_a_forged_restart_can_end_in_one_that_both_ends_like_less() {
    let client = Client::new(&[V2, Version::V2_DRAFT, V1]);
    let server = Server::new(&[Version::V2_DRAFT, V1, V2]);
    assert_eq!(outcomes(&client, &server, &[V2]), [Version::V2_DRAFT, V1].map(Outcome::Negotiated));
}

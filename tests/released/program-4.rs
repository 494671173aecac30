//! Frozen: a Rust program written against the additions of 0.1.2. It has to pass unchanged.

use quicvn::{Basis, Client, Server, ServerConfig, Version, VersionList};

#[test]
fn a_result_says_what_it_rests_on() {
    let mut client = Client::new(&"v2,v1 original=v2".parse().unwrap(), 0);
    let reaction = client.on_offered_versions(VersionList::encoded(&[[0, 0, 0, 1]])).unwrap();
    assert_eq!((reaction.action(), client.basis()), ("restart", None));
    client.on_server_information(None).unwrap();
    assert_eq!(client.basis(), Some(Basis::AssumedV1));

    let config: ServerConfig = "v2,v1".parse().unwrap();
    assert_eq!(config.on_datagram(&[], 0).action(), "drop");
    let mut server = Server::new(&config, Version::V1, 0).unwrap();
    assert_eq!(server.on_client_information(None, []).unwrap().action(), "proceed");
    assert_eq!(server.basis(), Some(Basis::NoInformation));
    let others = [Basis::Checked, Basis::BestCommon, Basis::HeldBack].map(Basis::as_str);
    assert_eq!(others, ["checked", "best_common", "held_back"]);
}

#[test]
#[cfg(feature = "fleet")]
fn a_group_may_be_text() {
    use quicvn::rollout::{check, parse_fleet};

    let fleet = parse_fleet(include_bytes!("fleet-1-config.toml")).unwrap();
    let texts = Vec::from_iter(fleet.iter().map(|(_, config)| config.to_string()));
    let canary = "v2,v1 offered=v1 fully_deployed=v1 alpn=h3:v1+v2";
    assert_eq!(texts, ["v1 alpn=h3", canary, canary]);

    let hasty = "v2,v1 fully_deployed=v1 alpn=h3".parse().unwrap();
    let report = check([("old", &fleet[0].1), ("hasty", &hasty)]).unwrap();
    assert!(report.failures[0].changes[0].config.contains("offered=v1"));
}

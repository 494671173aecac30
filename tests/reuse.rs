//! One connection after another: resumption, new configurations, and `verified`.

mod common;

use common::*;
use quicvn::*;

/// Plays a handshake with no restart, and gives the Negotiated Version and whether it resumed.
fn connect(mut client: Client, server: &ServerConfig, ticket: Version) -> (Version, bool) {
    let mut server = Server::new(server, client.chosen(), 0).unwrap();
    let block = encoded(|out| client.transport_parameter().encode(out));
    let Ok(Decision::Proceed { version, .. }) = server.on_transport_parameters(&block, []) else {
        panic!("{server:?}")
    };
    client.on_packet(version, PacketType::Initial, true).unwrap();
    assert!(server.verified() && !client.verified());
    let block = encoded(|out| server.transport_parameter().unwrap().encode(out));
    assert_eq!((client.on_transport_parameters(&block), client.verified()), (Ok(version), true));
    (version, client.may_resume(ticket) && server.may_resume(ticket))
}

#[test]
fn a_client_resumes_in_the_version_that_it_was_switched_to() {
    let (clients, servers) = (ClientConfig::new(&[V2, V1]), ServerConfig::new(&[V2, V1]));
    let (clients, servers) = (clients.unwrap(), servers.unwrap());
    assert_eq!(connect(Client::new(&clients, 0), &servers, V2), (V2, false));
    assert_eq!(connect(Client::resuming(&clients, V2, 0), &servers, V2), (V2, true));
}

#[test]
fn a_ticket_holds_no_client_back_from_a_better_version() {
    let start = |builder: &mut ClientConfigBuilder, ticket| {
        let client = Client::resuming(&builder.build().unwrap(), ticket, 0);
        assert_eq!(client.original(), client.chosen());
        client.chosen()
    };
    let all = || ClientConfig::builder(&[V2, V2_DRAFT, V1]);
    assert_eq!(start(&mut all(), V2), V2);
    assert_eq!(start(&mut all(), V1), V1);
    // v2-draft cannot switch to v2, and the others are not the client's at all.
    for useless in [V2_DRAFT, Version::DRAFT_29, RESERVED, Version(0)] {
        assert_eq!(start(&mut all(), useless), V1);
    }
    assert_eq!(start(all().compatibility(&[(V1, V2), (V2_DRAFT, V2)]), V2_DRAFT), V2_DRAFT);
    assert_eq!(start(all().switch(false), V1), V2);
    assert_eq!(start(all().original(V1), V2), V1);
    assert_eq!(start(all().original(RESERVED), V2), RESERVED);
    assert_eq!(start(all().alpn("h3", Some(&[V2_DRAFT, V1])), V2), V1);
}

#[test]
fn the_tickets_version_is_the_original_one_for_the_downgrade_check() {
    let mut client = Client::resuming(&ClientConfig::new(&[V2, V1]).unwrap(), V2, 0);
    let (both, old) = (version_negotiation(&[V2, V1]), version_negotiation(&[V1]));
    let ignored = Reaction::Ignore(IgnoreReason::ListsOriginal);
    assert_eq!(client.on_version_negotiation(&both, DCID, SCID), Ok(ignored));
    assert_eq!(client.on_version_negotiation(&old, DCID, SCID), Ok(Reaction::Restart(V1)));
    assert!(client.original() == V2 && !client.may_resume(V2));

    let mut deceived = client.clone();
    assert_eq!(client.on_server_information(Some(&value(V1, &[V1]))), Ok(V1));
    assert!(deceived.on_server_information(Some(&value(V1, &[V2, V1]))).is_err());
    assert_eq!(deceived.error().map(|error| error.reason()), Some(Reason::Downgrade));
    assert!(client.verified() && !deceived.verified());
}

#[test]
fn a_reset_client_takes_a_new_configuration_and_forgets_its_ticket() {
    let mut client = Client::resuming(&ClientConfig::new(&[V2, V1]).unwrap(), V2, 0);
    assert_eq!((client.on_server_information(None), client.verified()), (Ok(V2), true));
    client.reset(0x1020_3040);
    assert_eq!((client.chosen(), client.verified()), (V1, false));
    assert!(client.information().available.contains(RESERVED));
    client.reset_with(Some(&ClientConfig::new(&[V2_DRAFT, V1]).unwrap()), Some(V2_DRAFT), 0);
    assert_eq!(client.chosen(), V2_DRAFT);
    client.reset_with(None, Some(V2), 0);
    assert!(client.chosen() == V1 && client.information().available.contains(V2_DRAFT));
}

#[test]
fn a_later_violation_takes_verified_away() {
    let mut client = Client::new(&ClientConfig::new(&[V1]).unwrap(), 0);
    let mut server = Server::new(&ServerConfig::new(&[V1]).unwrap(), V1, 0).unwrap();
    for (value, passes) in [(value(V1, &[V1]), true), (vec![0], false), (value(V1, &[V1]), false)] {
        assert_eq!(client.on_server_information(Some(&value)).is_ok(), passes);
        assert_eq!(server.on_client_information(Some(&value), []).is_ok(), passes);
        assert_eq!([client.verified(), server.verified()], [passes; 2]);
    }
}

#[test]
fn a_reset_server_takes_a_new_configuration_unless_that_lacks_the_version() {
    let old = ServerConfig::builder(&[V1]).parse_only(&[V2_DRAFT]).build().unwrap();
    let mut server = Server::new(&old, V2_DRAFT, 0).unwrap();
    assert_eq!(server.on_client_information(None, []), Ok(Decision::Incompatible));
    assert!(!server.verified());

    let (new, offer) = (ServerConfig::new(&[V2, V1]).unwrap(), value(V1, &[V2, V1]));
    let refused = UsageError::NotAccepted { version: V2_DRAFT };
    assert_eq!(server.reset_with(Some(&new), V2_DRAFT, 0), Err(refused));
    for (config, version) in [(None, V1), (Some(&new), V2), (None, V2)] {
        server.reset_with(config, V1, 0).unwrap();
        assert!(!server.verified());
        let decision = server.on_client_information(Some(&offer), []);
        assert_eq!(decision, Ok(Decision::Proceed { version, alpn: None }));
    }
}

#[test]
fn an_empty_fully_deployed_list_is_sent_empty_and_closes_a_restart() {
    let config = ServerConfig::builder(&[V1]).fully_deployed(&[]).grease(true).build().unwrap();
    let mut server = Server::new(&config, V1, 0).unwrap();
    assert!(server.on_client_information(None, []).is_ok());
    let block = encoded(|out| server.transport_parameter().unwrap().encode(out));
    assert_eq!(block, bytes("11 04 00000001"));

    let mut client = Client::resuming(&ClientConfig::new(&[V2, V1]).unwrap(), V2, 0);
    assert!(client.on_version_negotiation(&version_negotiation(&[V1]), DCID, SCID).is_ok());
    assert!(client.on_transport_parameters(&block).is_err());
    assert_eq!(client.error().map(|error| error.reason()), Some(Reason::EmptyAvailable));
}

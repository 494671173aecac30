//! The server's rules that the scenarios in tests/data leave open.

mod common;

use PacketType::{Handshake, Initial, Retry, ZeroRtt};
use common::*;
use quicvn::*;

/// A server for v2 and v1 whose client chose v1.
fn server(options: impl FnOnce(&mut ServerConfigBuilder) -> &mut ServerConfigBuilder) -> Server {
    let config = options(ServerConfig::builder(&[V2, V1]).grease(false)).build();
    Server::new(&config.unwrap(), V1, 0).unwrap()
}

fn decide(
    server: &mut Server,
    available: &[Version],
    alpn: &[&str],
) -> Result<Option<Version>, Reason> {
    let value = value(server.chosen(), available);
    match server.on_client_information(Some(&value), alpn.iter().map(|t| t.as_bytes())) {
        Ok(Decision::Proceed { version, .. }) => Ok(Some(version)),
        Ok(Decision::Incompatible) => Ok(None),
        Err(error) => Err(error.reason()),
    }
}

#[test]
fn grease_is_never_the_clients_version() {
    let config = ServerConfig::new(&[V1]).unwrap();
    let datagram = first_datagram(RESERVED);
    for (random, kept) in [(0x1020_3040, false), (0x5060_7080, true)] {
        let Verdict::Negotiate(packet) = config.on_datagram(&datagram, random) else {
            panic!("a reserved version was not answered");
        };
        let versions: Vec<_> = packet.versions.iter().collect();
        assert!(versions[0].is_reserved() && versions[0] != RESERVED);
        assert_eq!(versions[0] == Version(0x5a6a_7a8a), kept);
        assert_eq!(versions[1..], [V1]);
    }
    let mut server = Server::new(&config, V1, 0x1020_3040).unwrap();
    assert_eq!(decide(&mut server, &[RESERVED, V1], &[]), Ok(Some(V1)));
    assert_eq!(server.information(), Some(VersionInformation::new(V1, &[RESERVED, V1])));
}

#[test]
fn an_incompatible_client_gets_the_offered_versions() {
    let mut builder = ServerConfig::builder(&[V2]);
    builder.parse_only(&[V1]).switch(Switch::Never).grease(false);
    let config = builder.build().unwrap();
    let mut server = Server::new(&config, V1, 0).unwrap();
    assert_eq!(decide(&mut server, &[V2, V1], &[]), Ok(None));
    assert_eq!(server.transport_parameter(), Err(UsageError::Undecided.into()));

    let datagram = first_datagram(V1);
    let packet = config.version_negotiation(&datagram, 0).unwrap();
    assert_eq!(encoded(|out| packet.encode(out)), version_negotiation(&[V2]));
    let reason = DropReason::TooSmall;
    assert_eq!(
        config.version_negotiation(&datagram[..1199], 0),
        Err(UsageError::NotAnswerable { reason })
    );
}

#[test]
fn alpn_forces_a_switch_that_deployment_would_not() {
    let options = |switch| {
        server(|s| {
            s.offered(&[V1]).switch(switch).alpn("new", Some(&[V2])).alpn("old", Some(&[V1]))
        })
    };
    let both = [V2, V1];
    assert_eq!(decide(&mut options(Switch::Deployed), &both, &["new", "old"]), Ok(Some(V1)));
    assert_eq!(decide(&mut options(Switch::Deployed), &both, &["new"]), Ok(Some(V2)));
    let none = Err(Reason::NoApplicationProtocol);
    assert_eq!(decide(&mut options(Switch::Never), &both, &["new"]), none);
    assert_eq!(decide(&mut options(Switch::Any), &both, &[]), none);
}

#[test]
fn the_token_suits_the_version_in_the_servers_order() {
    let mut server = server(|s| s.alpn("old", Some(&[V1])).alpn("b", None).alpn("a", None));
    let decision =
        server.on_client_information(Some(&value(V1, &[V1, V2])), [&b"a"[..], b"b", b"old"]);
    assert_eq!(decision, Ok(Decision::Proceed { version: V2, alpn: Some(b"b") }));
}

#[test]
fn the_clients_preference_skips_what_the_server_cannot_do() {
    let mut server = server(|s| s.prefer(Prefer::Client));
    assert_eq!(decide(&mut server, &[V2_DRAFT, V2, V2, V1], &[]), Ok(Some(V2)));
}

#[test]
fn the_basis_says_whether_a_better_common_version_was_ruled_out() {
    let basis = |mut server: Server, available: &[Version]| {
        assert_eq!(server.basis(), None);
        decide(&mut server, available, &["h3"]).unwrap();
        server.basis().unwrap()
    };
    let (best, held_back) = (Basis::BestCommon, Basis::HeldBack);
    assert_eq!(basis(server(|s| s), &[V1, V2]), best);
    assert_eq!(basis(server(|s| s), &[V2_DRAFT, V1]), best);
    assert_eq!(basis(server(|s| s.switch(Switch::Never)), &[V1, V2]), held_back);
    assert_eq!(basis(server(|s| s.fully_deployed(&[V1])), &[V1, V2]), held_back);
    assert_eq!(basis(server(|s| s.compatibility(&[])), &[V1, V2]), held_back);
    assert_eq!(basis(server(|s| s.alpn("h3", Some(&[V1]))), &[V1, V2]), held_back);
    let by_client = || server(|s| s.prefer(Prefer::Client).switch(Switch::Never));
    assert_eq!(basis(by_client(), &[RESERVED, V1, V2]), best);
    assert_eq!(basis(by_client(), &[V2, V1]), held_back);

    let mut server = server(|s| s);
    assert!(server.on_client_information(None, []).is_ok());
    assert_eq!(server.basis(), Some(Basis::NoInformation));
}

#[test]
fn all_64_versions_can_be_selected() {
    let versions: Vec<_> = (1..=64).map(Version).collect();
    let from = Version(99);
    let pairs: Vec<_> = versions.iter().map(|&to| (from, to)).collect();
    let config = ServerConfig::builder(&versions).parse_only(&[from]).compatibility(&pairs).build();
    let mut server = Server::new(&config.unwrap(), from, 0).unwrap();
    for version in versions {
        server.reset(from, 0).unwrap();
        assert_eq!(decide(&mut server, &[from, version], &[]), Ok(Some(version)));
    }
}

#[test]
fn a_second_value_is_checked_in_full_and_a_closed_server_stays_closed() {
    for (second, reason) in
        [(&[V1][..], Reason::DecisionChanged), (&[V2], Reason::ChosenNotAvailable)]
    {
        let mut server = server(|s| s);
        assert_eq!(decide(&mut server, &[V2, V1], &[]), Ok(Some(V2)));
        assert_eq!(decide(&mut server, second, &[]), Err(reason));
        assert_eq!(decide(&mut server, &[V2, V1], &[]), Err(reason));
        let error = server.error().unwrap();
        assert_eq!(server.on_transport_parameters(&[0xff], []), Err(error));
        assert_eq!(server.transport_parameter(), Err(error.into()));
        assert!(!server.admits(V1, Initial));
    }
}

#[test]
fn the_answer_and_the_error_are_in_the_clients_dialect() {
    for (id, answer, code) in [("11", Dialect::Rfc, 0x11), ("80ff73db", Dialect::Draft, 0x53f8)] {
        let mut server = server(|s| s.dialect(Dialect::Both));
        let block = bytes(&format!("{id} 08 00000001 00000001"));
        assert!(server.on_transport_parameters(&block, []).is_ok());
        assert_eq!(decide(&mut server, &[V1], &[]), Ok(Some(V1)));
        assert_eq!(server.transport_parameter().unwrap().dialect, answer);
        server.reset(V2, 0).unwrap();
        assert_eq!(server.on_transport_parameters(&block, []).unwrap_err().code(), code);
    }
    let mut server = server(|s| s.dialect(Dialect::Both));
    assert!(server.on_transport_parameters(&[], []).is_ok());
    assert_eq!(server.transport_parameter().unwrap().dialect, Dialect::Rfc);
}

#[test]
fn a_version_that_the_gate_would_answer_starts_nothing() {
    let mut server = server(|s| s);
    assert_eq!(decide(&mut server, &[V2, V1], &[]), Ok(Some(V2)));
    assert_eq!(server.reset(V2_DRAFT, 0), Err(UsageError::NotAccepted { version: V2_DRAFT }));
    assert_eq!(server.negotiated(), Some(V2));
}

#[test]
fn zero_rtt_retry_and_tickets_stay_with_the_chosen_version() {
    let mut server = server(|s| s);
    assert!(!server.admits(V2, Initial));
    assert_eq!(decide(&mut server, &[V2, V1], &[]), Ok(Some(V2)));
    assert_eq!(
        [Initial, ZeroRtt, Handshake, Retry].map(|t| server.admits(V1, t)),
        [true, true, false, false]
    );
    assert_eq!([Handshake, Retry].map(|t| server.version_for(t)), [V2, V1]);
    assert_eq!([V1, V2].map(|issued_in| server.may_resume(issued_in)), [true, false]);
}

#[test]
fn the_largest_reply_just_fits_a_batchs_buffer() {
    let config = ServerConfig::new(&(1..=64).map(Version).collect::<Vec<_>>()).unwrap();
    // Every byte is 255, so both connection IDs have that length.
    let reply = config.version_negotiation(&[0xff; 1200], 0).unwrap();
    assert_eq!(reply.encoded_len(), MAX_REPLY_SIZE);
}

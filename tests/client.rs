//! The client's rules that the scenarios in tests/data leave open.

mod common;

use PacketType::{Handshake, Initial, Retry, ZeroRtt};
use common::*;
use quicvn::*;

fn client(options: impl FnOnce(&mut ClientConfigBuilder) -> &mut ClientConfigBuilder) -> Client {
    let config = options(&mut ClientConfig::builder(&[V2, V1])).build();
    Client::new(&config.unwrap(), 0x1020_3040)
}

/// A client that wanted v2 and was told to use v1.
fn restarted(dialect: Dialect) -> Client {
    let mut client = client(|c| c.original(V2).dialect(dialect));
    let packet = version_negotiation(&[V1]);
    assert_eq!(client.on_version_negotiation(&packet, DCID, SCID), Ok(Reaction::Restart(V1)));
    client
}

fn closed(result: Result<Version, Error>) -> (u64, Reason) {
    match result {
        Err(Error::Negotiation(error)) => (error.code(), error.reason()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn admission_follows_the_table_of_rfc_9369() {
    let admitted = |client: &Client, packet_type| {
        let versions = [V1, V2, Version::DRAFT_29].into_iter();
        versions.filter(|&v| client.admits(v, packet_type)).collect::<Vec<_>>()
    };
    let table = |client: &Client| [Initial, ZeroRtt, Handshake, Retry].map(|t| admitted(client, t));
    let mut client = client(|c| c);
    assert_eq!(table(&client), [vec![V1, V2], vec![], vec![V1, V2], vec![V1]]);
    client.on_packet(V2, Initial, false).unwrap();
    assert_eq!(table(&client), [vec![V1, V2], vec![], vec![V2], vec![]]);
    // A late packet in the Chosen Version does not move the client back.
    client.on_packet(V1, Initial, true).unwrap();
    assert_eq!(client.negotiated(), Some(V2));
}

#[test]
fn a_handshake_packet_settles_the_version_and_a_retry_does_not() {
    let mut client = client(|c| c);
    client.on_packet(V1, Retry, true).unwrap();
    assert_eq!(client.negotiated(), None);
    client.on_packet(V1, Handshake, false).unwrap();
    assert_eq!(client.negotiated(), Some(V1));
}

#[test]
fn a_retry_is_admitted_only_as_the_first_packet_of_an_attempt() {
    // RFC 9000 §17.2.5.2
    for (first, crypto) in [(Retry, false), (Initial, false), (Initial, true), (Handshake, true)] {
        for mut client in [client(|c| c), restarted(Dialect::Rfc)] {
            assert!(client.admits(V1, Retry));
            client.on_packet(V1, first, crypto).unwrap();
            let refused = UsageError::NotAdmitted { version: V1, packet_type: Retry };
            assert_eq!(client.on_packet(V1, Retry, false), Err(refused.into()), "after {first}");
        }
    }
}

#[test]
fn grease_is_sent_but_never_admitted_or_selected() {
    let mut client = client(|c| c);
    assert_eq!(client.information(), VersionInformation::new(V1, &[RESERVED, V2, V1]));
    assert!(!client.admits(RESERVED, Initial));
    let result = client.on_server_information(Some(&value(RESERVED, &[V1])));
    assert_eq!(closed(result), (0x11, Reason::ChosenNotOffered));
}

#[test]
fn a_reserved_original_completes_no_handshake() {
    let mut client = client(|c| c.original(RESERVED).alpn("h3", Some(&[V1])));
    let available: Vec<_> = client.information().available.iter().collect();
    assert!(available[0].is_reserved() && available[0] != RESERVED);
    assert_eq!(available[1..], [RESERVED]);
    assert!(client.alpn().eq([b"h3"]));
    assert!(!client.admits(RESERVED, Initial));
    assert_eq!(closed(client.on_server_information(None)).1, Reason::MissingInformation);
}

#[test]
fn a_mistake_changes_nothing() {
    let mut client = client(|c| c.original(V2));
    let error = client.on_packet(Version::DRAFT_29, Initial, true).unwrap_err();
    let refused = UsageError::NotAdmitted { version: Version::DRAFT_29, packet_type: Initial };
    assert_eq!(error, refused.into());
    assert_names(error, &["draft-29", "initial", "drop"]);
    let ignored = Ok(Reaction::Ignore(IgnoreReason::Malformed));
    assert_eq!(client.on_offered_versions(&[V1][..0]), ignored);
    let packet = version_negotiation(&[V1]);
    let too_long = Err(UsageError::ConnectionIdTooLong { len: 256 }.into());
    assert_eq!(client.on_version_negotiation(&packet, &[0; 256], SCID), too_long);
    assert_eq!(client.on_version_negotiation(&packet, DCID, &[0; 256]), too_long);
    assert_eq!(client.on_version_negotiation(&packet, DCID, SCID), Ok(Reaction::Restart(V1)));
}

#[test]
fn a_closed_client_repeats_its_error_until_reset() {
    let mut client = restarted(Dialect::Rfc);
    let error = client.on_server_information(Some(&value(V1, &[V1, V2]))).unwrap_err();
    assert_eq!(closed(Err(error)), (0x11, Reason::Downgrade));
    assert_names(error, &["v1", "v2", "§4"]);
    assert_eq!(client.error().map(Error::from), Some(error));
    assert_eq!(client.on_server_information(Some(&value(V1, &[V1]))), Err(error));
    assert_eq!(client.on_transport_parameters(&[]), Err(error));
    assert_eq!(client.on_packet(V1, Initial, true), Err(error));
    assert_eq!(client.on_version_negotiation(&[], DCID, SCID), Err(error));
    assert!(!client.admits(V1, Initial));
    client.reset(0);
    assert_eq!((client.chosen(), client.error()), (V2, None));
}

/// Ruling 12. The client starts in `original`, restarts in v2 and is switched to v1.
#[test]
fn no_switch_follows_a_restart_that_the_server_contradicts() {
    let switched = |mut client: Client, listed: &[Version]| {
        assert_eq!(client.on_offered_versions(&[V2]), Ok(Reaction::Restart(V2)));
        client.on_packet(V1, Initial, true).unwrap();
        client.on_server_information(Some(&value(V1, listed)))
    };
    let config = || ClientConfig::builder(&[V2, V1, V2_DRAFT]);
    let from = |original| Client::new(&config().original(original).build().unwrap(), 0);
    let result = switched(from(V2_DRAFT), &[V1, V2, V2_DRAFT]);
    assert_eq!(closed(result), (0x11, Reason::Downgrade));
    assert_names(result.unwrap_err(), &["switch to v1", "Original Version v2-draft"]);
    assert_eq!(switched(from(V2_DRAFT), &[V1, V2]), Ok(V1));
    assert_eq!(switched(from(RESERVED), &[RESERVED, V1, V2]), Ok(V1));

    // A ticket moves the Original Version, and the check goes with it.
    let config = config().compatibility(&[(V1, V2), (V2, V1), (V2_DRAFT, V2)]).build().unwrap();
    let resuming = || Client::resuming(&config, V2_DRAFT, 0);
    assert_eq!(switched(resuming(), &[V1, V2]), Ok(V1));
    assert_eq!(closed(switched(resuming(), &[V2, V2_DRAFT])).1, Reason::Downgrade);
}

#[test]
fn the_basis_tells_a_checked_restart_from_a_believed_one() {
    let listed = value(V1, &[V1]);
    for (mut client, value, basis) in [
        (client(|c| c), Some(&listed[..]), Basis::Checked),
        (client(|c| c), None, Basis::NoInformation),
        (restarted(Dialect::Rfc), Some(&listed), Basis::Checked),
        (restarted(Dialect::Rfc), None, Basis::AssumedV1),
    ] {
        assert_eq!(client.basis(), None);
        assert_eq!((client.on_server_information(value), client.basis()), (Ok(V1), Some(basis)));
    }
}

#[test]
fn an_abort_is_final() {
    let mut client = client(|c| c);
    let (foreign, genuine) = (version_negotiation(&[Version(9)]), version_negotiation(&[V2]));
    let offered = VersionList::from(&[Version(9)]);
    assert_eq!(client.on_version_negotiation(&foreign, DCID, SCID), Ok(Reaction::Abort(offered)));
    let ignored = Reaction::Ignore(IgnoreReason::AlreadyReacted);
    assert_eq!(client.on_version_negotiation(&genuine, DCID, SCID), Ok(ignored));
    assert_eq!(client.on_server_information(None), Err(UsageError::Aborted.into()));
    assert_eq!(client.error(), None);
}

#[test]
fn no_restart_follows_the_servers_parameters() {
    let mut client = client(|c| c);
    assert_eq!(client.on_server_information(None), Ok(V1));
    let packet = version_negotiation(&[V2]);
    let ignored = Reaction::Ignore(IgnoreReason::TooLate);
    assert_eq!(client.on_version_negotiation(&packet, DCID, SCID), Ok(ignored));
}

#[test]
fn the_error_code_follows_the_servers_parameter() {
    let body = "0c 00000001 00000001 6b3343cf";
    for (ours, block, code) in [
        (Dialect::Both, format!("11 {body}"), 0x11),
        (Dialect::Both, format!("80ff73db {body}"), 0x53f8),
        (Dialect::Both, format!("80ff73db {body} 11 {body}"), 0x11),
    ] {
        let result = restarted(ours).on_transport_parameters(&bytes(&block));
        assert_eq!(closed(result), (code, Reason::Downgrade));
    }
    let result = restarted(Dialect::Draft).on_transport_parameters(&[0x11]);
    assert_eq!(closed(result), (0x08, Reason::MalformedParameters));
}

#[test]
fn the_v1_exception_does_not_cover_a_switch_or_another_dialect() {
    for (ours, block, code) in [
        (Dialect::Both, "", 0x11),
        (Dialect::Rfc, "80ff73db 04 6b3343cf", 0x11),
        (Dialect::Draft, "11 04 6b3343cf", 0x53f8),
    ] {
        let mut client = restarted(ours);
        client.on_packet(V2, Initial, true).unwrap();
        let result = client.on_transport_parameters(&bytes(block));
        assert_eq!(closed(result), (code, Reason::MissingInformation));
    }
}

#[test]
fn tickets_follow_the_chosen_version() {
    let mut client = restarted(Dialect::Rfc);
    client.on_packet(V2, Initial, true).unwrap();
    assert_eq!(
        (client.original(), client.may_resume(V1), client.may_resume(V2)),
        (V2, true, false)
    );
}

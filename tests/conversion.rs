//! Conversion, keys and Retry tags against RFC 9001 and RFC 9369, appendix A.
#![cfg(feature = "flight")]

mod common;

use common::sender::*;
use common::*;
use quicvn::flight::*;
use quicvn::*;

fn converted(mut datagram: Vec<u8>, to: Version) -> Vec<u8> {
    convert_datagram(&mut datagram, to).unwrap();
    datagram
}

#[test]
fn the_rfcs_initial_packets_convert_into_each_other() {
    assert_eq!(converted(rfc_initial(9001), V2), rfc_initial(9369));
    assert_eq!(converted(rfc_initial(9369), V1), rfc_initial(9001));
    assert_eq!(converted(rfc_initial(9001), V1), rfc_initial(9001));
}

#[test]
fn initial_keys_and_retry_tags_match_the_rfcs() {
    for (version, side, keys) in [
        (
            V1,
            Side::Client,
            "1f369613dd76d5467730efcbe3b1a22d fa044b2f42a3fd3b46fb255c 9f50449e04a0e810283a1e9933adedd2",
        ),
        (
            V1,
            Side::Server,
            "cf3a5331653c364c88f0f379b6067e37 0ac1493ca1905853b0bba03e c206b8d9b9f0f37644430b490eeaa314",
        ),
        (
            V2,
            Side::Client,
            "8b1a0bc121284290a29e0971b5cd045d 91f73e2351d8fa91660e909f 45b95e15235d6f45a6b19cbcb0294ba9",
        ),
        (
            V2,
            Side::Server,
            "82db637861d55e1d011f19ea71d5d2a7 dd13c276499c0249d3310652 edf6d05c83121201b436e16877593c3a",
        ),
    ] {
        let InitialKeys { key, iv, hp, .. } =
            VersionProfile::known(version).unwrap().initial_keys(DCID, side);
        assert_eq!([&key[..], &iv, &hp].concat(), bytes(keys));
    }
    for (version, retry) in [
        (V1, "ff000000010008f067a5502a4262b5746f6b656e 04a265ba2eff4d829058fb3f0f2496ba"),
        (V2, "cf6b3343cf0008f067a5502a4262b5746f6b656e c8646ce8bfe33952d955543665dcc7b6"),
        // draft-ietf-quic-tls-29, appendix A.4
        (
            Version::DRAFT_29,
            "ffff00001d0008f067a5502a4262b5746f6b656e d16926d81f6f9ca2953a8aa4575e1e49",
        ),
    ] {
        let (profile, retry) = (VersionProfile::known(version).unwrap(), bytes(retry));
        assert_eq!(profile.retry_tag(DCID, &retry[..20]).unwrap(), retry[20..]);
        assert_eq!(profile.packet_type(retry[0]), PacketType::Retry);
    }
}

#[test]
fn type_bits_match_the_rfcs() {
    let types =
        [PacketType::Initial, PacketType::ZeroRtt, PacketType::Handshake, PacketType::Retry];
    for (version, bits) in
        [(V1, [0, 1, 2, 3]), (V2, [1, 2, 3, 0]), (Version::V2_DRAFT, [1, 2, 3, 0])]
    {
        let profile = VersionProfile::known(version).unwrap();
        assert_eq!(types.map(|packet_type| profile.type_bits(packet_type)), bits);
        assert_eq!(bits.map(|bits| profile.packet_type(0xcf | bits << 4)), types);
    }
}

#[test]
fn only_initial_packets_change() {
    let datagram = |version| {
        let sender = Sender { version, token: b"token", fixed_bit: false, number: 0x1ff, ..SENDER };
        let next = Sender { number: 0x280, number_len: 1, ..sender };
        [sender.initial(&crypto(9, b"one")), SENDER.zero_rtt(), next.initial(&[1]), vec![7; 30]]
            .concat()
    };
    assert_eq!(converted(datagram(V1), V2), datagram(V2));
    assert_eq!(converted(datagram(V2), V1), datagram(V1));
}

#[test]
fn a_refused_datagram_is_unchanged() {
    let good = SENDER.initial(&[1]);
    let bad = [good.clone(), Sender { original: b"other id", ..SENDER }.initial(&[1])].concat();
    let not_compatible = |from, to| FlightError::NotCompatible { from, to };
    for (datagram, to, error) in [
        (bad, V2, FlightError::DecryptionFailed),
        (good, Version::DRAFT_29, not_compatible(V1, Version::DRAFT_29)),
        (rfc_initial(9369), Version::V2_DRAFT, not_compatible(V2, Version::V2_DRAFT)),
    ] {
        let mut copy = datagram.clone();
        assert_eq!(convert_datagram(&mut copy, to), Err(error));
        assert_eq!(copy, datagram);
    }
}

#[test]
fn a_fed_flight_converts_datagrams_with_the_servers_id() {
    let later = |version| Sender { version, dcid: b"server's", ..SENDER }.initial(&[1]);
    let mut flight = FirstFlight::new();
    flight.feed(&SENDER.initial(&[1])).unwrap();
    let mut datagram = later(V1);
    flight.convert(&mut datagram, V2, KNOWN_COMPATIBILITY).unwrap();
    assert_eq!(datagram, later(V2));
}

#[test]
fn a_converted_flight_is_checked_against_the_clients_version() {
    let hello = hello(&[b"\x11\x0c", &value(V1, &[V2, V1])[..]].concat(), 200);
    let mut flight = FirstFlight::new();
    assert_eq!(flight.feed(&converted(SENDER.initial(&crypto(0, &hello)), V2)), Ok(true));
    let config = ServerConfig::new(&[V2, V1]).unwrap();
    let mut server = Server::new(&config, V1, 0).unwrap();
    assert_eq!(server.on_first_flight(&flight), Ok(Decision::Proceed { version: V2, alpn: None }));
    server.reset(V2, 0).unwrap();
    assert!(server.on_first_flight(&flight).is_err());
    assert_eq!(server.error().unwrap().reason(), Reason::ChosenMismatch);
}

#[test]
fn a_profile_with_the_constants_of_rfc_9369_is_version_2() {
    let describe = |version| {
        let salt = bytes("0dede3def700a6db819381be6e269dcbf9bd2ed9");
        let mut profile = VersionProfile::new(version, &salt).unwrap();
        profile.set_labels(b"quicv2 key", b"quicv2 iv", b"quicv2 hp").unwrap();
        profile.set_type_bits([1, 2, 3, 0]).unwrap();
        profile.set_retry_key(
            bytes("8fb4b01b56ac48e260fbcbcead7ccc92").try_into().unwrap(),
            bytes("d86969bc2d7c6d9990efb04a").try_into().unwrap(),
        );
        profile
    };
    assert_eq!(Some(describe(V2)), VersionProfile::known(V2));
    assert_ne!(Some(describe(V1)), VersionProfile::known(V1));

    let private = Version(0x5156_4e01);
    let pairs = [(V1, private), (private, V2)];
    let (mut flight, mut datagram) = (FirstFlight::new(), rfc_initial(9001));
    assert_eq!(
        flight.convert(&mut datagram, private, &pairs),
        Err(FlightError::UnsupportedVersion(private))
    );
    flight.add_profile(VersionProfile::new(private, b"replaced").unwrap());
    flight.add_profile(describe(private));
    flight.convert(&mut datagram, private, &pairs).unwrap();
    // The same keys and frames give the same ciphertext; only the tag covers the version.
    assert_eq!(datagram[5..1184], rfc_initial(9369)[5..1184]);
    assert_eq!((flight.feed(&datagram), flight.version()), (Ok(true), Some(private)));
}

#[test]
fn a_bad_profile_is_named() {
    assert_refused(VersionProfile::new(RESERVED, b"salt"), &["0x1a2a3a4a"]);
    assert_refused(VersionProfile::new(V1, b""), &["salt", "0 bytes"]);
    let mut profile = VersionProfile::known(V1).unwrap();
    assert_refused(profile.set_labels(b"k", &[0; 250], b"h"), &["iv", "250"]);
    assert_refused(profile.set_type_bits([0, 1, 2, 2]), &["[0, 1, 2, 2]"]);
    assert_eq!(Some(profile), VersionProfile::known(V1));
}

//! Reading first flights: the RFCs' packets, browsers', and odd ones that rustls protects.
#![cfg(feature = "flight")]

mod common;

use common::sender::*;
use common::*;
use proptest::collection::vec;
use quicvn::flight::{FirstFlight, FlightError};
use quicvn::*;

fn read(datagrams: &[Vec<u8>]) -> FirstFlight {
    let mut flight = FirstFlight::new();
    for (at, datagram) in datagrams.iter().enumerate() {
        assert_eq!(flight.feed(datagram), Ok(at + 1 == datagrams.len()), "datagram {at}");
    }
    flight
}

fn feed_frames(flight: &mut FirstFlight, frames: &[Vec<u8>]) -> Result<bool, FlightError> {
    flight.feed(&SENDER.initial(&frames.concat()))
}

#[test]
fn the_rfcs_initial_packets_are_read() {
    for (rfc, version) in [(9001, V1), (9369, V2)] {
        let flight = read(&[rfc_initial(rfc)]);
        assert_eq!((flight.version(), flight.dcid()), (Some(version), Some(DCID)));
        assert_eq!((flight.scid(), flight.token()), (Some(&b""[..]), Some(&b""[..])));
        assert_eq!(flight.server_name().unwrap(), b"example.com");
        assert!(flight.alpn().eq([b"alpn"]));
        assert_eq!(flight.client_hello().unwrap().len(), 0xf1);
        assert_eq!(flight.transport_parameters().unwrap().len(), 0x32);
    }
}

#[test]
fn browsers_datagrams_are_read_in_either_order() {
    let Some(folder) = public("") else { return };
    let load = |name| std::fs::read(folder.join(format!("QUIC_IETF_{name}.bin"))).unwrap();
    let (one, two) = (load("Chrome_125_PKN1"), load("Chrome_125_PKN2"));
    for order in [[one.clone(), two.clone()], [two, one]] {
        let flight = read(&order);
        let found = find_information(flight.transport_parameters().unwrap(), Dialect::Draft);
        let expected = VersionInformation::new(V1, &[Version(0xbada_ea5a), V1]);
        assert_eq!(found.unwrap().unwrap().information, expected);
    }
    for name in ["Firefox_126", "Firefox_126_0-RTT"] {
        assert!(read(&[load(name)]).alpn().eq([b"h3"]));
    }
}

#[test]
fn drafts_29_to_34_are_read_and_unknown_ones_named() {
    for draft in (29..=35).chain([22]) {
        let version = Version(0xff00_0000 + draft);
        let packet = Sender { version, ..SENDER }.initial(&crypto(0, &hello(PARAMETERS, 200)));
        let expected = if (29..=34).contains(&draft) {
            Ok(true)
        } else {
            Err(FlightError::UnsupportedVersion(version))
        };
        assert_eq!(FirstFlight::new().feed(&packet), expected);
    }
}

#[test]
fn shuffled_overlapping_and_repeated_frames_among_others_are_read() {
    let hello = hello(PARAMETERS, 3000);
    let part = |from, to| crypto(from, &hello[from..to]);
    let (ack, ack_ecn) = (bytes("02 09 00 02 00 01 01 01 01"), bytes("03 4009 00 00 00 0a0b0c"));
    let sender = Sender { token: b"a token", fixed_bit: false, number: 0xfff_fff0, ..SENDER };
    let second = [part(900, 2100), vec![0; 70], ack_ecn, part(1000, 1001), bytes("1c 00 00 01 78")];
    let flight = read(&[
        sender.zero_rtt(),
        [sender.initial(&[vec![1], part(2000, 3000), ack].concat()), sender.zero_rtt()].concat(),
        [sender.initial(&second.concat()), vec![0xff; 99]].concat(),
        [sender.initial(&part(2, 950)), sender.zero_rtt(), sender.initial(&part(0, 3)), vec![0; 9]]
            .concat(),
    ]);
    assert_eq!(flight.client_hello().unwrap(), hello);
    assert_eq!((flight.scid().unwrap(), flight.token().unwrap()), (SCID, &b"a token"[..]));
}

#[test]
fn packet_numbers_may_be_short_and_the_server_id_may_take_over() {
    let hello = hello(PARAMETERS, 300);
    let part = |from| crypto(from, &hello[from..from + 100]);
    read(&[
        Sender { number: 0x1ff, number_len: 2, ..SENDER }.initial(&part(0)),
        Sender { number: 5, number_len: 1, ..SENDER }.initial(&part(100)),
        Sender { number: 0x280, number_len: 1, dcid: b"server's", ..SENDER }.initial(&part(200)),
    ]);
}

#[test]
fn one_byte_frames_in_reverse_order_fill_the_largest_hello() {
    let hello = hello(PARAMETERS, FirstFlight::MAX_LIMIT);
    let frames: Vec<_> = (0..hello.len()).rev().map(|at| crypto(at, &hello[at..=at])).collect();
    let mut flight = FirstFlight::new();
    flight.set_limit(FirstFlight::MAX_LIMIT).unwrap();
    frames.chunks(110).for_each(|frames| assert!(feed_frames(&mut flight, frames).is_ok()));
    assert_eq!(flight.client_hello().unwrap(), hello);
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config {
        cases: 500,
        rng_seed: proptest::test_runner::RngSeed::Fixed(9000),
        failure_persistence: None,
        ..Default::default()
    })]

    /// The model is an array of the bytes that have come.
    #[test]
    fn any_frames_are_put_together_and_any_disagreement_is_found(
        packets in vec(vec((4..200usize, 0..40usize, 0..400usize), 1..6), 1..25),
    ) {
        let hello = hello(PARAMETERS, 240);
        let (mut flight, mut known) = (FirstFlight::new(), [false; 240]);
        for parts in packets {
            let (mut model, mut agree, mut frames) = (known, true, vec![]);
            for (start, len, flipped) in parts {
                let mut data = hello[start..][..len].to_vec();
                // Only a byte that has come is flipped, so the hello itself stays intact.
                if flipped < len && model[start + flipped] {
                    (data[flipped], agree) = (!data[flipped], false);
                }
                model[start..][..len].fill(true);
                frames.push(crypto(start, &data));
            }
            let expected = if agree { Ok(false) } else { Err(FlightError::ConflictingCrypto) };
            assert_eq!(feed_frames(&mut flight, &frames), expected);
            known = if agree { model } else { known };
        }
        let missing: Vec<_> = (0..240).rev().filter(|&at| !known[at]).collect();
        for &at in &missing {
            assert_eq!(feed_frames(&mut flight, &[crypto(at, &hello[at..=at])]), Ok(at == 0));
        }
        assert_eq!(flight.client_hello().unwrap(), hello);
    }
}

#[test]
fn a_refused_packet_changes_nothing() {
    use FlightError::*;
    let hello = hello(PARAMETERS, 300);
    let wrong = crypto(200, &[0xee; 100]);
    let mut corrupt = SENDER.initial(&wrong);
    *corrupt.last_mut().unwrap() ^= 1;
    let too_large = |needed| HelloTooLarge { needed, limit: 16384 };
    let with_wrong = |frames: &[u8]| SENDER.initial(&[&wrong, frames].concat());

    let mut flight = FirstFlight::new();
    assert_eq!((flight.feed(&corrupt), flight.version()), (Err(DecryptionFailed), None));
    assert_eq!(feed_frames(&mut flight, &[crypto(0, &hello[..200])]), Ok(false));
    for (datagram, error, code) in [
        (corrupt, DecryptionFailed, None),
        (
            Sender { original: b"other id", dcid: b"other id", ..SENDER }.initial(&wrong),
            OtherConnection,
            None,
        ),
        (Sender { scid: b"other", ..SENDER }.initial(&wrong), OtherConnection, None),
        (Sender { version: V2, ..SENDER }.initial(&wrong), OtherConnection, None),
        (with_wrong(&crypto(199, &[0xee])), ConflictingCrypto, Some(0x0a)),
        (with_wrong(&crypto(250, &[0xdd])), ConflictingCrypto, Some(0x0a)),
        (with_wrong(&bytes("08 00")), ForbiddenFrame { frame_type: 8 }, Some(0x0a)),
        (with_wrong(&bytes("06 00 3f")), MalformedFrame, Some(0x07)),
        (with_wrong(&bytes("02 00 00 ffffffffffffffff")), MalformedFrame, Some(0x07)),
        (with_wrong(&crypto(16384, &[0])), too_large(16385), Some(0x0d)),
        (with_wrong(&bytes("06 ffffffffffffffff 01 00")), too_large(1 << 62), Some(0x0d)),
        (SENDER.initial(&wrong)[..90].to_vec(), Truncated, None),
        (vec![], Truncated, None),
        (vec![0x40; 50], NotInitial, None),
        (version_negotiation(&[V1]), NotInitial, None),
        (bytes("e0 00000001 00 00 00"), NotInitial, None),
    ] {
        assert_eq!((flight.feed(&datagram), error.code()), (Err(error), code));
    }
    assert_eq!(feed_frames(&mut flight, &[crypto(200, &hello[200..])]), Ok(true));
    assert_eq!(flight.client_hello().unwrap(), hello);
}

#[test]
fn a_good_packet_is_kept_beside_a_bad_one() {
    let bad = Sender { original: b"other id", ..SENDER }.initial(&[1]);
    let datagram = [bad, SENDER.initial(&crypto(0, &hello(PARAMETERS, 200)))].concat();
    let mut flight = FirstFlight::new();
    assert_eq!(flight.feed(&datagram), Err(FlightError::DecryptionFailed));
    assert!(flight.is_complete());
}

#[test]
fn the_limit_is_exact_and_spares_a_second_hello() {
    let mut flight = FirstFlight::new();
    assert!(flight.set_limit(0).is_err() && flight.set_limit(65_537).is_err());
    flight.set_limit(500).unwrap();
    let refused = Err(FlightError::HelloTooLarge { needed: 501, limit: 500 });
    let (fits, over) = (hello(PARAMETERS, 500), hello(PARAMETERS, 501));
    assert_eq!(feed_frames(&mut flight, &[crypto(0, &over[..4])]), refused);
    assert_eq!(
        feed_frames(&mut flight, &[crypto(0, &over[..2]), crypto(2, &over[2..4])]),
        Ok(false)
    );
    assert_eq!(feed_frames(&mut flight, &[crypto(4, &over[4..9])]), refused);
    flight.reset();
    assert_eq!(feed_frames(&mut flight, &[crypto(0, &fits)]), Ok(true));
    assert_eq!(feed_frames(&mut flight, &[crypto(500, &fits)]), Ok(true));
}

#[test]
fn the_old_extension_number_is_read_and_the_new_one_wins() {
    let (old, new) = (extension(0xffa5, b"old"), extension(0x39, b"new"));
    for (extensions, expected) in [(old.clone(), b"old"), ([new, old].concat(), b"new")] {
        let flight = read(&[SENDER.initial(&crypto(0, &hello_with(&extensions)))]);
        assert_eq!(flight.transport_parameters().unwrap(), expected);
        assert_eq!((flight.server_name(), flight.alpn().count()), (None, 0));
    }
}

#[test]
fn a_malformed_hello_is_final() {
    let twice = [extension(0x39, b""), extension(0x39, b"")].concat();
    for message in [
        [&[2], &hello(PARAMETERS, 200)[1..]].concat(),
        bytes("01000001 00"),
        hello_with(&twice),
        hello_with(&bytes("0039 0005 00")),
        hello_with(&extension(16, &bytes("0003 05 6833"))),
        hello_with(&extension(16, &bytes("0001 00"))),
        hello_with(&extension(16, &bytes("0002 0168 00"))),
        hello_with(&extension(0, &bytes("0003 00 0009"))),
    ] {
        let mut flight = FirstFlight::new();
        assert_eq!(
            feed_frames(&mut flight, &[crypto(0, &message)]),
            Err(FlightError::MalformedHello)
        );
        assert_eq!(feed_frames(&mut flight, &[vec![1]]), Err(FlightError::MalformedHello));
        assert_eq!(flight.client_hello(), None);
    }
}

#[test]
fn a_server_decides_from_the_flight_and_again_from_tls() {
    let config = ServerConfig::builder(&[V2, V1]).alpn("h3", None).build().unwrap();
    let mut server = Server::new(&config, V1, 0).unwrap();
    assert_eq!(
        server.on_first_flight(&FirstFlight::new()),
        Err(UsageError::FlightIncomplete.into())
    );
    let flight = read(&[SENDER.initial(&crypto(0, &hello(PARAMETERS, 200)))]);
    let switch = Decision::Proceed { version: V2, alpn: Some(b"h3") };
    assert_eq!(server.on_first_flight(&flight), Ok(switch));
    assert_eq!(server.on_transport_parameters(PARAMETERS, [&b"h3"[..]]), Ok(switch));
    let error = server.on_transport_parameters(&[], [&b"h3"[..]]).unwrap_err();
    assert_eq!((error.reason(), error.code()), (Reason::DecisionChanged, 0x11));
}

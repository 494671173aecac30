//! First flights that RFC 9000, RFC 9001 and RFC 8446 refuse, and honest ones that look odd.
#![cfg(feature = "flight")]

mod common;

use common::sender::*;
use common::*;
use quicvn::flight::FirstFlight;
use quicvn::*;

fn packet(hello: &[u8]) -> Vec<u8> {
    SENDER.initial(&crypto(0, hello))
}

fn server(acceptable: &[Version], chosen: Version) -> Server {
    Server::new(&ServerConfig::new(acceptable).unwrap(), chosen, 0).unwrap()
}

/// A flight refuses the datagram, and a tolerant one shows what it holds but leads to no decision.
#[track_caller]
fn refused(datagram: &[u8], reason: &str, code: Option<u64>) {
    let mut flight = FirstFlight::new();
    let error = flight.feed(datagram).unwrap_err();
    assert_eq!((error.reason(), error.code(), flight.is_complete()), (reason, code, false));

    flight.reset();
    flight.set_tolerant(true);
    assert_eq!((flight.feed(datagram), flight.fault()), (Ok(true), Some(error)));
    assert_eq!(flight.transport_parameters(), Some(PARAMETERS));
    assert_eq!(server(&[V1], V1).on_first_flight(&flight), Err(UsageError::FlightFaulty.into()));
}

#[test]
fn a_connection_id_has_at_most_20_bytes() {
    let frames = crypto(0, &hello(PARAMETERS, 200));
    for version in [V1, V2] {
        let with = |dcid, scid| Sender { version, original: dcid, dcid, scid, ..SENDER };
        assert_eq!(FirstFlight::new().feed(&with(&[1; 20], &[2; 20]).initial(&frames)), Ok(true));
        // RFC 9000 §17.2 has it dropped, so there is no code.
        refused(&with(&[1; 21], SCID).initial(&frames), "long_connection_id", None);
        refused(&with(DCID, &[2; 21]).initial(&frames), "long_connection_id", None);
    }
}

#[test]
fn reserved_bits_and_a_packet_without_frames_are_violations() {
    let frames = crypto(0, &hello(PARAMETERS, 200));
    for reserved_bits in 1..=3 {
        refused(&Sender { reserved_bits, ..SENDER }.initial(&frames), "reserved_bits", Some(0x0a));
    }
    let error = FirstFlight::new().feed(&SENDER.unpadded(&[])).unwrap_err();
    assert_eq!((error.reason(), error.code()), ("no_frames", Some(0x0a)));
}

#[test]
fn each_frame_of_other_packet_types_is_a_violation() {
    let hello = crypto(0, &hello(PARAMETERS, 200));
    let (id, data) = ("ab".repeat(8), "cd".repeat(16));
    // RFC 9000 §19, in order. Then PING and PADDING in two bytes, which §12.4 forbids.
    let frames = format!(
        "04 3f3f3f, 05 3f3f, 07 02 ffff, 0a 3f 01ff, 0b 3f 00, 0e 3f3f 01ff, 0f 3f3f 00, 10 3f, \
         11 3f3f, 12 3f, 13 3f, 14 3f, 15 3f3f, 16 3f, 17 3f, 18 3f3f 08 {id} {data}, 19 3f, \
         1a {id}, 1b {id}, 1d 3f 01ff, 1e, 4001, 4000"
    );
    for frame in frames.split(',').map(bytes) {
        refused(&SENDER.initial(&[frame, hello.clone()].concat()), "forbidden_frame", Some(0x0a));
    }
    // These STREAM frames have no length, so they end the packet.
    for frame in ["08 3f 00 0600ff", "09 3f ff", "0c 3f3f ff", "0d 3f3f ff"].map(bytes) {
        refused(&SENDER.initial(&[hello.clone(), frame].concat()), "forbidden_frame", Some(0x0a));
    }
}

#[test]
fn a_crypto_frame_with_a_long_type_is_refused_but_can_be_shown() {
    let frame = crypto(0, &hello(PARAMETERS, 200));
    for start in ["40", "800000", "c0000000000000"].map(bytes) {
        refused(&SENDER.initial(&[start, frame.clone()].concat()), "forbidden_frame", Some(0x0a));
    }
}

#[test]
fn unknown_frames_and_negative_acknowledgments_are_encoding_errors() {
    let after =
        |frame| SENDER.initial(&[crypto(0, &hello(PARAMETERS, 200)), bytes(frame)].concat());
    // §19.3.1: 5 - 1 - (1 + 2) - 1 is packet 0.
    assert_eq!(FirstFlight::new().feed(&after("02 05 00 01 01 01 01")), Ok(true));
    for frame in
        ["1f", "3f", "4321", "02 05 00 00 06", "02 05 00 01 01 01 02", "02 05 00 01 01 03 00"]
    {
        refused(&after(frame), "malformed_frame", Some(0x07));
    }
}

#[test]
fn no_crypto_frame_passes_the_largest_offset_even_after_the_hello() {
    let mut flight = FirstFlight::new();
    flight.feed(&packet(&hello(PARAMETERS, 200))).unwrap();
    // §19.6
    assert_eq!(flight.feed(&SENDER.initial(&bytes("06 fffffffffffffffe 01 00"))), Ok(true));
    let error = flight.feed(&SENDER.initial(&bytes("06 ffffffffffffffff 01 00"))).unwrap_err();
    assert_eq!(error.code(), Some(0x0d));
}

#[test]
fn the_fields_of_a_client_hello_are_checked() {
    let session = |len| format!("{len:02x} {} 0002 1301 0100", "aa".repeat(len));
    for (version, lists, reason, code) in [
        ([3, 4], session(0), "illegal_hello", 0x146),
        ([3, 0], session(0), "illegal_hello", 0x146),
        ([3, 3], session(32), "illegal_hello", 0x0a),
        ([3, 3], session(33), "malformed_hello", 0x132),
        ([3, 3], "00 0000 0100".into(), "malformed_hello", 0x132),
        ([3, 3], "00 0003 130113 0100".into(), "malformed_hello", 0x132),
        ([3, 3], "00 0002 1301 00".into(), "malformed_hello", 0x132),
        ([3, 3], "00 0002 1301 0101".into(), "illegal_hello", 0x12f),
        ([3, 3], "00 0002 1301 020001".into(), "illegal_hello", 0x12f),
    ] {
        let hello = hello_of(version, &bytes(&lists), &extension(0x39, PARAMETERS));
        refused(&packet(&hello), reason, Some(code));
    }
}

#[test]
fn the_extensions_of_a_client_hello_are_checked() {
    let with = |others| packet(&hello_with(&[extension(0x39, PARAMETERS), bytes(others)].concat()));
    for (others, reason, code) in [
        ("0000 000a 0008 00000161 00000162", "illegal_hello", 0x12f),
        ("0000 0000", "malformed_hello", 0x132),
        ("0000 0002 0000", "malformed_hello", 0x132),
        ("0000 0005 0003 000000", "malformed_hello", 0x132),
        ("0010 0002 0000", "malformed_hello", 0x132),
        ("0029 0000 0015 0000", "illegal_hello", 0x12f),
        ("002b 0003 02 0303", "illegal_hello", 0x146),
        ("002b 0004 03 030403", "malformed_hello", 0x132),
        ("0033 0000 0015 0000 0033 0000", "malformed_hello", 0x132),
        ("fafa 0000 fafa 0000", "malformed_hello", 0x132),
    ] {
        refused(&with(others), reason, Some(code));
    }
    let many: String = (0x100..0x500).map(|kind| format!("{kind:04x}0000")).collect();
    for honest in ["002b 0005 04 0a0a 0304 0029 0000", "0000 000a 0008 01000161 00000162", &many] {
        assert_eq!(FirstFlight::new().feed(&with(honest)), Ok(true));
    }
}

#[test]
fn the_transport_parameters_have_to_bear_their_versions_number() {
    let (draft_32, draft_33) = (Version(0xff00_0020), Version(0xff00_0021));
    for (version, number, good) in [
        (V1, 0x15, false),
        (V1, 0xffa5, false),
        (V2, 0xffa5, false),
        (draft_33, 0xffa5, false),
        (draft_32, 0x15, false),
        (draft_32, 0xffa5, true),
        (V2, 0x39, true),
    ] {
        let frames = crypto(0, &hello_with(&extension(number, b"")));
        let (mut flight, mut server) = (FirstFlight::new(), server(&[version], version));
        assert_eq!(flight.feed(&Sender { version, ..SENDER }.initial(&frames)), Ok(true));
        assert_eq!(server.on_first_flight(&flight).is_ok(), good);
        // RFC 9001 §8.2
        let code = (!good).then_some(0x16d);
        assert_eq!(server.error().map(|error| error.code()), code);
        assert_eq!(flight.fault().and_then(|fault| fault.code()), code);
        assert_eq!(server.on_transport_parameters(&[], []).is_ok(), good);
    }
}

/// The decisions on a first flight with the `outer` token, and then twice on the `inner` one.
fn decisions(ech: bool, outer: &str, inner: &str) -> String {
    let mut builder = ServerConfig::builder(&[V2, V1]);
    builder.alpn("h3", None).alpn("doq", None).alpn("old", Some(&[V1])).alpn("new", Some(&[V2]));
    let mut server = Server::new(&builder.build().unwrap(), V1, 0).unwrap();
    let mut extensions = extension(0x39, PARAMETERS);
    if !outer.is_empty() {
        extensions.extend(extension(16, &u16_prefixed(&[&[3][..], outer.as_bytes()].concat())));
    }
    extensions.extend(extension(if ech { 0xfe0d } else { 0x15 }, b"sealed"));
    let mut flight = FirstFlight::new();
    assert_eq!((flight.feed(&packet(&hello_with(&extensions))), flight.has_ech()), (Ok(true), ech));

    let show = |decision: Result<Decision<'_>, Error>| match decision {
        Ok(Decision::Proceed { version, alpn }) => {
            format!("{version} {}", str::from_utf8(alpn.unwrap_or(b"-")).unwrap())
        }
        Err(Error::Negotiation(error)) => error.reason().to_string(),
        other => panic!("{other:?}"),
    };
    let first = show(server.on_first_flight(&flight));
    assert!(!server.verified());
    let [second, third] = [(); 2].map(|()| {
        show(server.on_transport_parameters(PARAMETERS, [inner.as_bytes()]).map_err(Error::from))
    });
    assert_eq!((&second, server.verified()), (&third, second.starts_with('v')));
    format!("{first}, {second}")
}

#[test]
fn an_inner_hello_may_have_other_tokens_than_the_outer_one() {
    for (ech, outer, inner, expected) in [
        (true, "doq", "h3", "v2 doq, v2 h3"),
        (true, "", "doq", "v2 -, v2 doq"),
        (true, "foo", "doq", "v2 -, v2 doq"),
        (true, "old", "doq", "v1 old, decision_changed"),
        (true, "old", "new", "v1 old, decision_changed"),
        (true, "", "old", "v2 -, decision_changed"),
        (true, "", "foo", "v2 -, no_application_protocol"),
        (false, "doq", "h3", "v2 doq, v2 h3"),
        (false, "old", "doq", "v1 old, decision_changed"),
        (false, "", "doq", "no_application_protocol, no_application_protocol"),
    ] {
        assert_eq!(decisions(ech, outer, inner), expected);
    }
}

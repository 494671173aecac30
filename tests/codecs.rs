//! Versions, Version Information, parameters and packets against the RFCs' own layouts.

mod common;

use common::*;
use quicvn::*;

#[test]
fn versions_parse_in_any_spelling() {
    for (number, spellings) in [
        (1, &["v1", "V1", "1", "0x1", "00000001", " 0X00000001\n"][..]),
        (0x6b33_43cf, &["v2", "V2", "6b3343cf", "0X6B3343CF"]),
        (0x709a_50c4, &["v2-draft", "V2_DRAFT", "v2draft"]),
        (0xff00_001d, &["draft-29", "DRAFT_29", "draft29", "FF00001D"]),
        (0xff00_0022, &["draft-34"]),
        (0xff00_0005, &["draft-05", "draft-5"]),
        (0xff00_0023, &["0xff000023"]),
        (0x1a2a_3a4a, &["0x1a2a3a4a"]),
        (2, &["0x00000002", "0x2"]),
    ] {
        assert_eq!(Version(number).to_string(), spellings[0]);
        for text in spellings {
            assert_eq!(text.parse::<Version>().map(u32::from), Ok(number), "{text}");
        }
    }
}

#[test]
fn bad_versions_are_named_safely() {
    let message = |text: &str| text.parse::<Version>().unwrap_err().to_string();
    assert_names(message("2"), &["v2", "0x6b3343cf"]);
    for text in ["", "0x", "v3", "+1", "-1", "0x+1", "123456789", "draft-35", "draft-", "é"] {
        assert_names(message(text), &[&format!("{text:?}"), "version"]);
    }
    assert!(!message("\x1b[2J").contains('\x1b'));
    assert!(message(&"z".repeat(10_000)).len() < 200);
    assert_names("rfc9368".parse::<Dialect>().unwrap_err(), &["\"rfc9368\"", "rfc, draft, both"]);
}

/// The Retry values are those in ngtcp2 0.12's header. Each generation has secrets of its own.
#[test]
fn the_drafts_have_their_own_constants() {
    let retry = |version: Version| {
        let constants = version.constants().unwrap();
        hex::encode([&constants.retry_key[..], &constants.retry_nonce].concat())
    };
    assert_eq!(retry(V2_DRAFT), "ba858dc7b43de5dbf87617ff4ab253db141b99c239b03e785d6a2e9f");
    assert_eq!(
        retry(Version::DRAFT_29),
        "ccce187ed09a09d05728155a6cb96be1e54930f97f2136f0530a8c1c"
    );

    let distinct = |part: fn(&Constants) -> Vec<u8>| {
        Constants::KNOWN.iter().map(part).collect::<std::collections::BTreeSet<_>>().len()
    };
    assert_eq!(distinct(|it| it.version.0.to_be_bytes().into()), Constants::KNOWN.len());
    // v1, v2, v2-draft, drafts 29 to 32, and the drafts before those.
    assert_eq!(distinct(|it| it.initial_salt.into()), 5);
    assert_eq!(distinct(|it| it.retry_key.into()), 5);
    assert_eq!(distinct(|it| it.retry_nonce.into()), 5);
}

#[test]
fn reserved_versions_follow_the_pattern() {
    assert_eq!(Version::reserved(0x1234_5678), Version(0x1a3a_5a7a));
    assert!(Version(0xfafa_0a0a).is_reserved());
    for number in [0, 1, 0x1a2a_3a4b, 0x1b2a_3a4a, 0xa1a2_a3a4, 0xffff_ffff] {
        assert!(!Version(number).is_reserved());
    }
}

#[test]
fn information_is_as_long_as_the_peer_likes() {
    let many: Vec<_> = (1..=16_000).map(Version).collect();
    let wire = value(V2, &many);
    let decoded = VersionInformation::decode(&wire).unwrap();
    assert_eq!(decoded, VersionInformation::new(V2, &many));
    assert_ne!(decoded, VersionInformation::new(V2, &many[1..]));
    assert_eq!((decoded.available.len(), decoded.encoded_len()), (16_000, wire.len()));
    assert!(std::ptr::eq(decoded.available.as_bytes().unwrap(), &wire[4..]));
    assert_eq!(encoded(|out| decoded.encode(out)), wire);
}

#[test]
fn parameters_carry_each_dialects_codepoint() {
    let information = VersionInformation::new(V1, &[V2, V1]);
    let body = "0c 00000001 6b3343cf 00000001";
    for (dialect, wire) in [
        (Dialect::Rfc, format!("11 {body}")),
        (Dialect::Draft, format!("80ff73db {body}")),
        (Dialect::Both, format!("11 {body} 80ff73db {body}")),
    ] {
        let parameter = TransportParameter { dialect, information };
        assert_eq!(encoded(|out| parameter.encode(out)), bytes(&wire));
        assert_eq!(parameter.encoded_len(), bytes(&wire).len());
    }
    let long = TransportParameter {
        dialect: Dialect::Rfc,
        information: VersionInformation::new(V1, &[V1; 15]),
    };
    assert_eq!(encoded(|out| long.encode(out))[..3], bytes("11 4040"));
    assert_eq!(long.encoded_len(), 67);
}

#[test]
fn finding_follows_the_dialect_and_the_order_of_reasons() {
    use {Dialect::*, Reason::*};
    let (rfc, draft) = ("11 04 00000001", "80ff73db 04 6b3343cf");
    for (block, dialect, expected) in [
        (String::new(), Both, Ok(None)),
        (format!("{draft} 0100 {rfc}"), Both, Ok(Some((Rfc, V1)))),
        (format!("{draft} {rfc}"), Draft, Ok(Some((Draft, V2)))),
        (draft.into(), Both, Ok(Some((Draft, V2)))),
        (format!("{draft} {draft}"), Rfc, Ok(None)),
        (rfc.into(), Draft, Ok(None)),
        ("c000000000000011 4004 00000001".into(), Rfc, Ok(Some((Rfc, V1)))),
        (format!("{rfc} 80ff73db 01 00"), Both, Ok(Some((Rfc, V1)))),
        (format!("{rfc} {rfc} {draft}"), Both, Err(DuplicateParameter)),
        (format!("{draft} {rfc} {draft}"), Both, Err(DuplicateParameter)),
        (format!("{rfc} {rfc} 01"), Rfc, Err(MalformedParameters)),
        (format!("{rfc} 40"), Rfc, Err(MalformedParameters)),
        ("01 ffffffffffffffff".into(), Rfc, Err(MalformedParameters)),
        ("11 00".into(), Rfc, Err(MalformedInformation)),
        ("11 05 0000000000".into(), Rfc, Err(MalformedInformation)),
    ] {
        let wire = bytes(&block);
        let found = find_information(&wire, dialect)
            .map(|found| found.map(|found| (found.dialect, found.information.chosen)))
            .map_err(|error| (error.reason(), error.code()));
        assert_eq!(found, expected.map_err(|reason| (reason, 0x08)), "{block}");
    }
}

#[test]
fn long_headers_take_every_id_length_and_no_truncation() {
    for len in 0..=255 {
        let (dcid, scid) = (vec![1; len], vec![2; 255 - len]);
        let wire = [b"\x85\0\0\0\x07", &[len as u8][..], &dcid, &[!(len as u8)], &scid].concat();
        let header = LongHeader::decode(&wire).unwrap();
        assert_eq!((header.first_byte, header.version), (0x85, Version(7)));
        assert_eq!((header.dcid, header.scid), (&dcid[..], &scid[..]));
        assert_eq!(encoded(|out| header.encode(out)), wire);
        for cut in 0..wire.len() {
            assert_eq!(LongHeader::decode(&wire[..cut]), Err(PacketError::Truncated));
        }
    }
}

#[test]
fn version_negotiation_packets_have_both_top_bits() {
    let wire = version_negotiation(&[V2, V1]);
    let mut packet = VersionNegotiation::decode(&wire).unwrap();
    assert_eq!(format!("{:?}", packet.versions), "[v2, v1]");
    assert_eq!(packet.encoded_len(), wire.len());
    for (first_byte, written) in [(0, 0xc0), (0xff, 0xff), (0x15, 0xd5)] {
        packet.first_byte = first_byte;
        assert_eq!(encoded(|out| packet.encode(out)), [&[written], &wire[1..]].concat());
    }
    let initial = first_datagram(V1);
    assert_eq!(VersionNegotiation::decode(&initial), Err(PacketError::NotVersionNegotiation(V1)));
}

#[test]
fn a_greased_list_does_not_lie_in_one_piece() {
    let (config, datagram) = (ServerConfig::new(&[V1]).unwrap(), first_datagram(V2));
    let packet = config.version_negotiation(&datagram, 0).unwrap();
    assert_eq!((packet.versions.len(), packet.versions.as_bytes()), (2, None));
}

#[test]
fn a_short_buffer_gets_the_size_and_no_bytes() {
    let information = VersionInformation::new(V1, &[V1]);
    let parameter = TransportParameter { dialect: Dialect::Both, information };
    let wire = version_negotiation(&[V1]);
    let packet = VersionNegotiation::decode(&wire).unwrap();
    let header = LongHeader::decode(&wire).unwrap();
    type Encode<'a> = &'a dyn Fn(&mut [u8]) -> Result<(), UsageError>;
    let encoders: [(usize, Encode); 4] = [
        (8, &|mut out| information.encode(&mut out)),
        (23, &|mut out| parameter.encode(&mut out)),
        (23, &|mut out| packet.encode(&mut out)),
        (19, &|mut out| header.encode(&mut out)),
    ];
    for (needed, encode) in encoders {
        let mut buffer = vec![0xee; needed];
        assert_eq!(encode(&mut buffer[1..]), Err(UsageError::BufferTooSmall { needed }));
        assert_eq!(buffer, vec![0xee; needed]);
        assert_eq!(encode(&mut buffer), Ok(()));
    }
    let long = LongHeader { dcid: &[0; 256], ..header };
    assert_eq!(long.encode(&mut Vec::new()), Err(UsageError::ConnectionIdTooLong { len: 256 }));
}

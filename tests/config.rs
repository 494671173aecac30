//! Defaults, and the message for each configuration that cannot work.

mod common;

use common::*;
use quicvn::*;

#[test]
fn the_original_version_avoids_a_round_trip() {
    let original = |builder: &mut ClientConfigBuilder| builder.build().unwrap().original();
    let draft = Version::DRAFT_29;
    assert_eq!(original(&mut ClientConfig::builder(&[V2, V1])), V1);
    assert_eq!(original(&mut ClientConfig::builder(&[V2])), V2);
    assert_eq!(original(&mut ClientConfig::builder(&[draft, V1])), draft);
    assert_eq!(original(ClientConfig::builder(&[V2, V1]).switch(false)), V2);
    assert_eq!(original(ClientConfig::builder(&[V2, V1]).compatibility(&[(V2, V1)])), V2);
    assert_eq!(original(ClientConfig::builder(&[V2, V1]).alpn("new", Some(&[V2]))), V2);
}

#[test]
fn each_server_set_defaults_to_the_one_before() {
    let mut builder = ServerConfig::builder(&[V2, V1]);
    let config = builder.offered(&[V1]).parse_only(&[Version(9)]).build().unwrap();
    assert_eq!(config.acceptable(), [V2, V1]);
    assert_eq!(config.offered(), [V1]);
    assert_eq!(config.fully_deployed(), [V1]);
    assert_eq!(config.parse_only(), [Version(9)]);
}

#[test]
fn bad_lists_name_the_value() {
    let many: Vec<_> = (1..=65).map(Version).collect();
    for (list, named) in [
        (&[V1, Version(0)][..], &["0x00000000", "zero"][..]),
        (&[RESERVED], &["0x1a2a3a4a", "reserved"]),
        (&[V2, V1, V2], &["repeats", "v2"]),
        (&many, &["64", "0x00000041"]),
    ] {
        let server = || ServerConfig::builder(&[V1]);
        assert_refused(ClientConfig::new(list), named);
        assert_refused(ServerConfig::new(list), named);
        assert_refused(server().offered(list).build(), named);
        assert_refused(server().fully_deployed(list).build(), named);
        assert_refused(server().parse_only(list).build(), named);
        assert_refused(server().alpn("h3", Some(list)).build(), named);
    }
    assert_refused(ClientConfig::new(&[]), &["versions", "empty"]);
    assert_refused(ServerConfig::new(&[]), &["acceptable", "empty"]);
    assert!(ClientConfig::new(&many[..64]).is_ok());
}

#[test]
fn server_sets_nest() {
    let server = || ServerConfig::builder(&[V1]);
    assert_refused(server().offered(&[]).build(), &["offered", "empty"]);
    assert_refused(server().offered(&[V2]).build(), &["offered", "v2", "acceptable"]);
    assert_refused(server().fully_deployed(&[V2]).build(), &["fully_deployed", "v2", "offered"]);
    assert_refused(server().parse_only(&[V1]).build(), &["parse_only", "v1", "acceptable"]);
}

#[test]
fn client_options_are_checked() {
    let client = || ClientConfig::builder(&[V2, V1]);
    assert_refused(
        client().original(Version(0)).build(),
        &["original", "0x00000000", "not in versions"],
    );
    assert_refused(
        client().original(V2).alpn("old", Some(&[V1])).build(),
        &["original", "v2", "ALPN"],
    );
    assert_refused(client().alpn("x", Some(&[Version(9)])).build(), &["ALPN", "v2, v1"]);
    assert_refused(client().alpn("", None).build(), &["ALPN", "0 bytes"]);
    assert_refused(client().alpn([b'x'; 256], None).build(), &["ALPN", "256"]);
    assert_refused(client().alpn("h3", None).alpn("h3", None).build(), &["h3", "repeated"]);
    assert_refused(
        client().compatibility(&[(V1, RESERVED)]).build(),
        &["compatibility", "0x1a2a3a4a"],
    );
}

#[test]
fn pairs_and_tokens_have_limits() {
    let mut builder = ServerConfig::builder(&[V1]);
    assert!(builder.compatibility(&[(V1, V2); 8192]).build().is_ok());
    assert_refused(
        builder.clone().compatibility(&[(V1, V2); 8193]).build(),
        &["compatibility", "8192"],
    );
    for n in 0..256 {
        builder.alpn(n.to_string(), None);
    }
    assert!(builder.build().is_ok());
    assert_refused(builder.alpn("h3", None).build(), &["alpn", "256"]);
}

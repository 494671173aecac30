//! Defaults, and the message for each configuration that cannot work.

mod common;

use common::*;
use quicvn::*;

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T, ConfigError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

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
    for (list, words) in [
        (&[V1, Version(0)][..], "0x00000000, but zero"),
        (&[RESERVED], "0x1a2a3a4a, which is reserved"),
        (&[V2, V1, V2], "repeats v2"),
        (&many, "more than 64 versions; remove 0x00000041"),
    ] {
        let server = || ServerConfig::builder(&[V1]);
        refused(ClientConfig::new(list), words);
        refused(ServerConfig::new(list), words);
        refused(server().offered(list).build(), words);
        refused(server().fully_deployed(list).build(), words);
        refused(server().parse_only(list).build(), words);
        refused(server().alpn("h3", Some(list)).build(), words);
    }
    refused(ClientConfig::new(&[]), "versions is empty");
    refused(ServerConfig::new(&[]), "acceptable is empty");
    assert!(ClientConfig::new(&many[..64]).is_ok());
}

#[test]
fn server_sets_nest() {
    let server = || ServerConfig::builder(&[V1]);
    refused(server().offered(&[]).build(), "offered is empty");
    refused(
        server().offered(&[V2]).build(),
        "offered version v2 is not acceptable; add it to acceptable first",
    );
    refused(server().fully_deployed(&[V2]).build(), "v2 is not offered");
    refused(server().parse_only(&[V1]).build(), "v1 is also acceptable");
}

#[test]
fn client_options_are_checked() {
    let client = || ClientConfig::builder(&[V2, V1]);
    refused(client().original(Version(0)).build(), "0x00000000 is not in versions");
    refused(client().original(V2).alpn("old", Some(&[V1])).build(), "v2 has no ALPN protocol");
    refused(client().alpn("x", Some(&[Version(9)])).build(), "no ALPN protocol runs on");
    refused(client().alpn("", None).build(), "has 0 bytes");
    refused(client().alpn([b'x'; 256], None).build(), "has 256 bytes");
    refused(client().alpn("h3", None).alpn("h3", None).build(), "\"h3\" is repeated");
    refused(client().compatibility(&[(V1, RESERVED)]).build(), "compatibility has 0x1a2a3a4a");
}

#[test]
fn pairs_and_tokens_have_limits() {
    let mut builder = ServerConfig::builder(&[V1]);
    assert!(builder.compatibility(&[(V1, V2); 8192]).build().is_ok());
    refused(builder.clone().compatibility(&[(V1, V2); 8193]).build(), "more than 8192");
    for n in 0..256 {
        builder.alpn(n.to_string(), None);
    }
    assert!(builder.build().is_ok());
    refused(builder.alpn("h3", None).build(), "more than 256");
}

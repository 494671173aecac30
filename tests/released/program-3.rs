//! Frozen: a Rust program written against the additions of 0.1.1. It has to pass unchanged.

use quicvn::{
    Client, ClientConfig, Constants, IgnoreReason, PacketType, Reaction, ServerConfig, Version,
};

#[test]
fn stored_configurations_are_read_and_print_the_same() {
    for line in include_str!("server-config-1.txt").lines() {
        assert_eq!(line.parse::<ServerConfig>().unwrap().to_string(), line);
    }
    for line in include_str!("client-config-1.txt").lines() {
        assert_eq!(line.parse::<ClientConfig>().unwrap().to_string(), line);
    }
}

#[test]
fn a_parsed_list_restarts_a_client() {
    let mut client = Client::new(&"v2,v1 original=v2".parse().unwrap(), 0);
    assert_eq!(client.on_offered_versions(&[]), Ok(Reaction::Ignore(IgnoreReason::Malformed)));
    assert_eq!(client.on_offered_versions(&[Version::V1]), Ok(Reaction::Restart(Version::V1)));
}

#[test]
fn the_constants_need_no_cipher() {
    let v2: &Constants = Version::V2.constants().unwrap();
    assert!(Constants::KNOWN.contains(v2) && v2.version == Version::V2);
    assert_eq!([v2.initial_salt[0], v2.retry_key[0], v2.retry_nonce[0]], [0x0d, 0x8f, 0xd8]);
    assert_eq!([v2.initial_bits, v2.zero_rtt_bits, v2.handshake_bits, v2.retry_bits], [1, 2, 3, 0]);
    let labels = [v2.key_label, v2.iv_label, v2.hp_label, v2.ku_label];
    assert_eq!(labels, ["quicv2 key", "quicv2 iv", "quicv2 hp", "quicv2 ku"]);
    assert_eq!((v2.type_bits(PacketType::Retry), v2.packet_type(0xc0)), (0, PacketType::Retry));
    assert!(!quicvn::may_resume(Version::V1, Version::V2));
}

//! From an Initial to a decision, beside rustls with ring deriving its keys and decrypting it.
//! The datagrams come as hex arguments. Each line of output is one round, in nanoseconds a call.

use std::hint::black_box;
use std::time::Instant;

use quicvn::flight::FirstFlight;
use quicvn::{Decision, Dialect, Server, ServerConfig, Verdict, Version};
use rustls::crypto::ring::cipher_suite::TLS13_AES_128_GCM_SHA256;
use rustls::quic;

const CALLS: usize = 5000;
const ROUNDS: usize = 31;

fn ours(config: &ServerConfig, datagram: &[u8]) {
    let Verdict::Accept(chosen) = config.on_datagram(datagram, 0) else { panic!("not accepted") };
    let mut flight = FirstFlight::new();
    assert_eq!(flight.feed(datagram), Ok(true));
    let mut server = Server::new(config, chosen, 0).unwrap();
    assert!(matches!(server.on_first_flight(&flight), Ok(Decision::Proceed { .. })));
}

fn peer(suite: &quic::Suite, datagram: &[u8]) {
    let version = if datagram[4] == 1 { quic::Version::V1 } else { quic::Version::V2 };
    let dcid_end = 6 + usize::from(datagram[5]);
    // These packets have no token, and they fill their datagrams.
    let length_at = dcid_end + 1 + usize::from(datagram[dcid_end]) + 1;
    let number_at = length_at + (1 << (datagram[length_at] >> 6));
    let keys = suite.keys(&datagram[6..dcid_end], rustls::Side::Server, version).remote;

    let mut packet: [u8; 1200] = datagram.try_into().unwrap();
    let ([first, ..], rest) = packet.split_at_mut(number_at) else { unreachable!() };
    let (number, sample) = rest.split_at_mut(4);
    keys.header.decrypt_in_place(&sample[..16], first, number).unwrap();
    let header_len = number_at + 1 + usize::from(*first & 3);
    let (header, payload) = packet.split_at_mut(header_len);
    let number = header[number_at..].iter().fold(0, |n, &byte| n * 256 + u64::from(byte));
    black_box(keys.packet.decrypt_in_place(number, header, payload).unwrap());
}

fn time(datagrams: &[Vec<u8>], run: impl Fn(&[u8])) -> f64 {
    let start = Instant::now();
    datagrams.iter().cycle().take(CALLS).for_each(|datagram| run(black_box(datagram)));
    start.elapsed().as_nanos() as f64 / CALLS as f64
}

fn main() {
    let datagrams: Vec<_> = std::env::args().filter_map(|text| hex::decode(text).ok()).collect();
    assert!(!datagrams.is_empty(), "run this through `make bench`");
    let versions = [Version::V2, Version::V2_DRAFT, Version::V1];
    let config = ServerConfig::builder(&versions).dialect(Dialect::Both).build().unwrap();
    let suite = TLS13_AES_128_GCM_SHA256.tls13().and_then(|suite| suite.quic_suite()).unwrap();
    for _ in 0..ROUNDS {
        let ours = time(&datagrams, |datagram| ours(&config, datagram));
        println!("first_flight {ours} {}", time(&datagrams, |datagram| peer(&suite, datagram)));
    }
}

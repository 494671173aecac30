//! What the integration tests share.
#![allow(dead_code, reason = "each test program uses its own part")]

pub mod condition;
pub mod sender;

use std::path::{Path, PathBuf};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestCaseResult, TestRunner};
use quicvn::{ConfigError, Version};
use serde_json::Value;

pub const V1: Version = Version::V1;
pub const V2: Version = Version::V2;
pub const V2_DRAFT: Version = Version::V2_DRAFT;
pub const RESERVED: Version = Version(0x1a2a_3a4a);
/// The connection IDs that the client sends in the vectors.
pub const DCID: &[u8] = b"\x83\x94\xc8\xf0\x3e\x51\x57\x08";
pub const SCID: &[u8] = b"\xc0\xff\xee\x01";

pub fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.split_whitespace().collect::<String>()).unwrap()
}

pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// A file among other projects' captures, which stay outside this repository.
pub fn public(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("QUICVN_CAPTURES").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        // Written past the harness, which would hide `eprintln!` in a passing test.
        let notice = "skipped: QUICVN_CAPTURES names no folder of other projects' captures\n";
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    Some(Path::new(&folder?).join(name))
}

pub fn json_lines(path: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().map(|line| line.parse().unwrap()).collect()
}

/// A message has to name these values, in whatever sentence.
#[track_caller]
pub fn assert_names(message: impl ToString, values: &[&str]) {
    let message = message.to_string();
    for value in values {
        assert!(message.contains(value), "{message:?} does not name {value:?}");
    }
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T, ConfigError>, values: &[&str]) {
    assert_names(result.unwrap_err(), values);
}

/// Runs an `encode` method into a new vector.
pub fn encoded<E: std::fmt::Debug>(encode: impl FnOnce(&mut Vec<u8>) -> Result<(), E>) -> Vec<u8> {
    let mut out = Vec::new();
    encode(&mut out).unwrap();
    out
}

/// Version Information as RFC 9368 §3 draws it, written without the library.
pub fn value(chosen: Version, available: &[Version]) -> Vec<u8> {
    let all = [&[chosen], available].concat();
    all.iter().flat_map(|v| v.0.to_be_bytes()).collect()
}

/// A Version Negotiation packet for the client of the vectors, written without the library.
pub fn version_negotiation(versions: &[Version]) -> Vec<u8> {
    let mut packet = [b"\xc0\0\0\0\0\x04", SCID, b"\x08", DCID].concat();
    packet.extend(versions.iter().flat_map(|v| v.0.to_be_bytes()));
    packet
}

/// A 1200-byte datagram from the client of the vectors.
pub fn first_datagram(version: Version) -> Vec<u8> {
    let mut datagram =
        [b"\xc0", &version.0.to_be_bytes()[..], b"\x08", DCID, b"\x04", SCID].concat();
    datagram.resize(1200, 0);
    datagram
}

/// The client's Initial packet in appendix A.2 of `rfc`.
pub fn rfc_initial(rfc: u32) -> Vec<u8> {
    bytes(&std::fs::read_to_string(data(&format!("rfc{rfc}-a2.hex"))).unwrap())
}

/// Checks 20,000 random cases, the same ones in each run, and shrinks one that fails.
pub fn for_random<S: Strategy>(cases: S, check: impl Fn(S::Value) -> TestCaseResult) {
    let config = Config {
        cases: 20_000,
        max_local_rejects: 200_000,
        // The default generator takes most of the time in an unoptimised build.
        rng_algorithm: RngAlgorithm::XorShift,
        rng_seed: RngSeed::Fixed(9368),
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config).run(&cases, check).unwrap_or_else(|failure| panic!("{failure}"));
}

//! One function for each fuzz target. Each panics where its property fails.

mod calls;
mod config;
mod files;
mod flights;
mod handles;
#[allow(dead_code, reason = "the integration tests use the rest")]
#[path = "../../tests/common/sender.rs"]
mod sender;
mod wire;

pub use calls::c_calls;
pub use config::config;
pub use files::{capture, fleet, keylog, words};
pub use flights::{datagrams, frames};
pub use wire::codecs;

use quicvn::Version;

const V1: Version = Version::V1;
const V2: Version = Version::V2;
const DCID: &[u8] = b"a server";
const SCID: &[u8] = b"a client";

/// Splits the input at each `||`, so that it can stand for several packets.
fn pieces(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    core::iter::from_fn(move || {
        let end = data.windows(2).position(|pair| pair == b"||").unwrap_or(data.len());
        let piece = (!data.is_empty()).then_some(&data[..end]);
        data = data.get(end + 2..).unwrap_or_default();
        piece
    })
}

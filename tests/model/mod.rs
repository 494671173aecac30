//! A reference model of version negotiation, to which the tests hold the library.
//!
//! It is written from RFC 9368, RFC 9369 and the rulings in docs/rfc-compliance.md, to be read beside
//! them. It borrows the library's names for versions, options and reasons, and none of its logic.
#![allow(dead_code, unused_imports, reason = "each test program uses its own part")]

mod client;
mod handshake;
mod parameters;
mod server;
pub mod small;

pub use client::{Client, Connection, Reaction};
pub use handshake::{Outcome, Played, handshake, rehearse};
pub use parameters::{Information, Parameters};
use quicvn::Version;
pub use server::{Decision, Server};

use crate::common::{V1, V2};

/// The pairs `(from, to)` of compatible versions that an endpoint knows (RFC 9368 §2.2).
pub type Pairs = Vec<(Version, Version)>;
/// ALPN protocols, best first, each with the versions that it runs on.
pub type Protocols = Vec<(&'static str, Vec<Version>)>;

/// RFC 9369 §4, and the same in its draft.
fn known_pairs() -> Pairs {
    vec![(V1, V2), (V2, V1), (V1, Version::V2_DRAFT), (Version::V2_DRAFT, V1)]
}

//! An attacker on the path against every small configuration.
//!
//! The attacker writes everything that a context takes in, but for the copy of the peer's transport
//! parameters and ALPN protocols that TLS delivers. Every game has to end in what the reference
//! model makes of that copy alone, or in a close. This is all that a context takes in unvouched,
//! and a new input needs a row and a move:
//!
//! | End | Input | What it may do, other than end the connection |
//! |---|---|---|
//! | server | the long header's version | Nothing, unless the client sends no Version Information (ruling 4). |
//! | server | a first flight: its parameters, their codepoint, its ALPN protocols and Encrypted Client Hello | Nothing. |
//! | server | further flights, before TLS's copy or after it | Nothing. |
//! | server | the version of a ticket, a token or a later packet | Nothing. `may_resume` and `admits` only answer, and the games check their answers. |
//! | client | a Version Negotiation packet | Cause one restart, in a version that the server's own list leads to. No switch follows if the server lists the Original Version (ruling 12). A server that sends no Version Information is believed in v1 (RFC 9368 §8). |
//! | client | a Retry, Initial or Handshake packet in any version, with or without CRYPTO frames | Make it ignore later Version Negotiation packets. |
//! | client | any of those after TLS's copy | Nothing. |
//! | client | the version of a stored ticket or token | Pick an Original Version that can lead to the first choice (ruling 7). |
//!
//! `random` picks only grease, which is never selected. The stateless check of a datagram has no
//! context, and its Version Negotiation packet is one that the attacker could have written.
//! tests/exhaustive.rs plays forged headers and Version Negotiation packets from end to end.

#[path = "../common/mod.rs"]
mod common;
#[path = "../model/mod.rs"]
mod model;

mod client;
#[cfg(feature = "flight")]
mod hello;
mod restart;
#[cfg(feature = "flight")]
mod server;

use common::{V1, V2, value};
use model::{Parameters, Protocols};
use quicvn::{Dialect, Version};

/// v1 is compatible with the others, which are not with each other.
const POOL: [Version; 3] = [V1, V2, Version::V2_DRAFT];
const DIALECTS: [Dialect; 3] = [Dialect::Rfc, Dialect::Draft, Dialect::Both];

/// ALPN is left to the stack, or the protocol bears on the version.
fn protocols() -> [Protocols; 2] {
    [vec![], vec![("old", vec![V1]), ("h3", POOL.to_vec()), ("new", vec![V2])]]
}

/// One of each kind of transport parameters that neither end can parse.
fn unparsable() -> Vec<Parameters> {
    let good = value(V1, &[V1]);
    vec![
        Parameters { truncated: true, ..Parameters::of(&[(Dialect::Rfc, &good)]) },
        Parameters::of(&[(Dialect::Rfc, &good), (Dialect::Rfc, &good)]),
        Parameters::of(&[(Dialect::Rfc, &good[..7])]),
        Parameters::of(&[(Dialect::Draft, &value(V1, &[V1, Version(0)]))]),
    ]
}

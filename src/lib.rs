//! Compatible version negotiation for QUIC (RFC 9368), for a stack that keeps its own sockets, TLS
//! and recovery.
#![cfg_attr(all(feature = "capture", feature = "fleet"), doc = include_str!("../docs/rust.md"))]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unreachable_pub, clippy::missing_errors_doc)]

extern crate alloc;
#[cfg(any(feature = "capture", feature = "fleet"))]
extern crate std;

#[macro_use]
mod words;
#[macro_use]
mod config_error;

mod alpn;
mod basis;
mod client;
mod compatibility;
mod config_text;
mod constants;
mod dialect;
mod encode;
mod error;
mod heap;
mod information;
mod inline;
mod list;
mod message;
mod packet;
mod packet_type;
mod parameter;
mod server;
mod version;
mod wire;

#[cfg(feature = "flight")]
pub mod flight;
#[doc(hidden)]
pub mod tools;

#[cfg(feature = "capture")]
#[doc(inline)]
pub use tools::capture;
#[doc(inline)]
pub use tools::rollout;

/// What this project's C binding needs in order never to abort. It is no stable interface.
#[doc(hidden)]
pub mod binding {
    pub use crate::alpn::{Protocol, add as add_protocol};
    pub use crate::heap::{Block, Exhausted, Heap, Shared, collect};
}

pub use basis::Basis;
pub use client::{Client, ClientConfig, ClientConfigBuilder, IgnoreReason, Reaction};
pub use compatibility::{KNOWN_COMPATIBILITY, MAX_PAIRS, may_resume};
pub use config_error::{ConfigError, ParseError};
pub use constants::Constants;
pub use dialect::Dialect;
pub use error::{DropReason, Error, NegotiationError, Reason, UsageError};
pub use information::VersionInformation;
pub use list::{MAX_VERSIONS, VersionList};
pub use packet::{LongHeader, PacketError, VersionNegotiation};
pub use packet_type::PacketType;
pub use parameter::{TransportParameter, find_information};
pub use server::{
    Decision, MAX_REPLY_SIZE, Prefer, Server, ServerConfig, ServerConfigBuilder, Switch, Verdict,
};
pub use version::Version;

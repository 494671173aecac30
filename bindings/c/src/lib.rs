//! libquicvn. The doc comments here become quicvn.h, so they are written for the C reader.
//!
//! Handles and outputs arrive as `Option` references, which have the layout of pointers that may
//! be NULL. Only arrays and strings are raw, and `boundary` alone turns those into slices.
#![no_std]
#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::missing_safety_doc, reason = "the conventions atop quicvn.h are the contract")]

extern crate alloc;
// The library is built with the profile `c`, which aborts. Tests and the fuzzer bring std.
#[cfg(panic = "unwind")]
extern crate std;

mod boundary;
mod context;
mod memory;
/// cbindgen:ignore
#[cfg(panic = "abort")]
mod runtime;
mod text;

// quicvn.h lists its functions in this order.
mod status;

mod failure;
mod reason;
mod types;
mod version;

mod constants;

mod codecs;

mod client_config;

mod client;

mod server_config;

mod stateless;

mod server;

#[cfg(feature = "flight")]
mod flight;
#[cfg(feature = "flight")]
mod profile;

pub use {client::*, client_config::*, codecs::*, constants::*, failure::*};
#[cfg(feature = "flight")]
pub use {flight::*, profile::*};
pub use {reason::*, server::*, server_config::*, stateless::*, status::*, types::*, version::*};

//! libquicvn. The doc comments here become quicvn.h, so they are written for the C reader.
//!
//! `boundary` says how their pointers are handled.
#![no_std]
#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::missing_safety_doc, reason = "the conventions atop quicvn.h are the contract")]
#![allow(unsafe_op_in_unsafe_fn, reason = "an entry point only passes on its caller's promise")]

extern crate alloc;
// The library is built with the profile `c`, which aborts. Tests and the fuzzer bring std.
#[cfg(panic = "unwind")]
extern crate std;

#[deny(unsafe_op_in_unsafe_fn)]
mod boundary;
mod context;
#[deny(unsafe_op_in_unsafe_fn)]
mod memory;
/// cbindgen:ignore
#[cfg(panic = "abort")]
#[deny(unsafe_op_in_unsafe_fn)]
mod runtime;
#[deny(unsafe_op_in_unsafe_fn)]
mod text;

// quicvn.h lists its functions in this order.
mod status;

mod basis;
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

pub use {basis::*, client::*, client_config::*, codecs::*, constants::*, failure::*};
#[cfg(feature = "flight")]
pub use {flight::*, profile::*};
pub use {reason::*, server::*, server_config::*, stateless::*, status::*, types::*, version::*};

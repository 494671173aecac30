//! libquicvn. The doc comments here become quicvn.h, so they are written for the C reader.
//!
//! Handles and outputs arrive as `Option` references, which have the layout of pointers that may
//! be NULL. Only arrays and strings are raw, and `boundary` alone turns those into slices.
#![allow(non_camel_case_types, reason = "the types have their C names")]
#![allow(clippy::missing_safety_doc, reason = "the conventions atop quicvn.h are the contract")]

mod boundary;
mod context;
mod sink;

// quicvn.h lists its functions in this order.
mod status;

mod failure;
mod reason;
mod types;
mod version;

mod codecs;

mod client_config;

mod client;

mod server_config;

mod gate;
mod server;

#[cfg(feature = "flight")]
mod flight;
#[cfg(feature = "flight")]
mod profile;

pub use {client::*, client_config::*, codecs::*, failure::*, gate::*};
#[cfg(feature = "flight")]
pub use {flight::*, profile::*};
pub use {reason::*, server::*, server_config::*, status::*, types::*, version::*};

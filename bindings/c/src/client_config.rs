//! Builds a client's configuration.

use alloc::boxed::Box;
use core::ffi::c_char;

use quicvn::binding::add_protocol;
use quicvn::{ClientConfig, ClientConfigBuilder, Version};

use crate::boundary::*;
use crate::memory::{Malloc, boxed, pair_list};
use crate::text::utf8;
use crate::*;

/// The options of a client's configuration.
pub struct quicvn_client_builder(ClientConfigBuilder);

/// A client's immutable configuration.
pub struct quicvn_client_config(pub(crate) ClientConfig);

/// Starts a configuration for `versions`, best first. The caller owns `builder`. The
/// values given to a builder are checked by quicvn_client_config_new.
///
/// Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_builder_new(
    versions: *const u32,
    count: usize,
    builder: *mut Box<quicvn_client_builder>,
) -> quicvn_status {
    guard(|| {
        let versions = version_slice(versions, count)?;
        deliver(builder, || boxed(quicvn_client_builder(ClientConfig::builder(versions))))
    })
}

/// Releases a builder. What was built from it lives on.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_builder_free(builder: Option<Box<quicvn_client_builder>>) {
    drop(builder);
}

/// Sets the Original Version: one of the client's, or a reserved one. The default is v1 if that
/// can switch to the first choice, else the first choice. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_builder_original(
    builder: Option<&mut quicvn_client_builder>,
    version: u32,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.original(Version(version))))
}

/// Sets whether the server may switch to a compatible version, as by default. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_builder_switch(
    builder: Option<&mut quicvn_client_builder>,
    allowed: bool,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.switch(allowed)))
}

/// Replaces the directed pairs of quicvn_known_compatibility. Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_builder_compatibility(
    builder: Option<&mut quicvn_client_builder>,
    pairs: *const quicvn_pair,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| pair_list(pairs, count).map(|pairs| builder.0.0.compatibility = pairs))
}

/// Adds the next-best ALPN protocol with the versions that it runs on; a count of zero means all.
/// Once there is one, versions that no protocol runs on are left out.
///
/// Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_builder_alpn(
    builder: Option<&mut quicvn_client_builder>,
    name: *const u8,
    name_len: usize,
    versions: *const u32,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| {
        let protocol = protocol((name, name_len), (versions, count))?;
        Ok(add_protocol(&mut builder.0.0.protocols, protocol)?)
    })
}

/// Sets the codepoints, by default the RFC's. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_builder_dialect(
    builder: Option<&mut quicvn_client_builder>,
    dialect: quicvn_dialect,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.dialect(member(&DIALECTS, dialect)?)))
}

/// Sets whether each list sent gains a reserved version, as by default. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_builder_grease(
    builder: Option<&mut quicvn_client_builder>,
    grease: bool,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.grease(grease)))
}

/// Checks the options and makes the configuration. The caller owns `config`.
///
/// Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the value and the fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_config_new(
    builder: Option<&quicvn_client_builder>,
    config: *mut Box<quicvn_client_config>,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(config, || boxed(quicvn_client_config(non_null(builder)?.0.build_on::<Malloc>()?)))
    })
}

/// Reads a configuration from one line of text, such as "v2,v1 original=v2 dialect=both":
/// the versions, best first, then options that are named like the builder's. The text has at most
/// 1 MiB. The caller owns `config`.
///
/// Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the word and the fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_config_parse(
    text: *const c_char,
    config: *mut Box<quicvn_client_config>,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(config, || {
            let builder = ClientConfigBuilder::parse(utf8(text, Failure::Config)?)?;
            boxed(quicvn_client_config(builder.build_on::<Malloc>()?))
        })
    })
}

/// Lists the client's versions, so that a stack can refuse a text that names one it lacks.
///
/// Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_config_versions(
    config: Option<&quicvn_client_config>,
    versions: *mut u32,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let ours = non_null(config)?.0.versions().map(|version| version.0);
        fill(versions, capacity, count, ours)
    })
}

/// Releases a configuration. Its contexts live on.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_config_free(config: Option<Box<quicvn_client_config>>) {
    drop(config);
}

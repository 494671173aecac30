//! Builds a server's configuration.

use alloc::boxed::Box;
use core::ffi::c_char;

use quicvn::binding::add_protocol;
use quicvn::{Prefer, ServerConfig, ServerConfigBuilder, Switch};

use crate::boundary::*;
use crate::memory::{Malloc, boxed, pair_list};
use crate::text::utf8;
use crate::*;

/// Whose order of preference picks the version.
pub type quicvn_prefer = u32;
/// The order of the Acceptable Versions.
pub const QUICVN_PREFER_SERVER: quicvn_prefer = 1;
/// The order of the client's Available Versions.
pub const QUICVN_PREFER_CLIENT: quicvn_prefer = 2;
const PREFERENCES: [Prefer; 2] = [Prefer::Server, Prefer::Client];

/// When a server moves a client to a compatible version.
pub type quicvn_switch = u32;
/// Switch only between Fully Deployed Versions, unless the Chosen Version cannot be served.
pub const QUICVN_SWITCH_DEPLOYED: quicvn_switch = 1;
/// Switch to any compatible Acceptable Version. During a rollout this can look like a downgrade.
pub const QUICVN_SWITCH_ANY: quicvn_switch = 2;
/// Never switch, not even from a parse-only version.
pub const QUICVN_SWITCH_NEVER: quicvn_switch = 3;
const POLICIES: [Switch; 3] = [Switch::Deployed, Switch::Any, Switch::Never];

/// The options of a server's configuration.
pub struct quicvn_server_builder(ServerConfigBuilder);

/// A server's immutable configuration.
pub struct quicvn_server_config(pub(crate) ServerConfig);

/// Starts a configuration for the Acceptable Versions, best first. The caller owns `builder`. The
/// values given to a builder are checked by quicvn_server_config_new.
///
/// Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_new(
    acceptable: *const u32,
    count: usize,
    builder: *mut Box<quicvn_server_builder>,
) -> quicvn_status {
    guard(|| {
        let acceptable = version_slice(acceptable, count)?;
        deliver(builder, || boxed(quicvn_server_builder(ServerConfig::builder(acceptable))))
    })
}

/// Releases a builder. What was built from it lives on.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_builder_free(builder: Option<Box<quicvn_server_builder>>) {
    drop(builder);
}

/// Sets the Offered Versions: some of the Acceptable ones, by default all. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_offered(
    builder: Option<&mut quicvn_server_builder>,
    versions: *const u32,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.offered(version_slice(versions, count)?)))
}

/// Sets the Fully Deployed Versions: any of the Offered ones, by default all. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_fully_deployed(
    builder: Option<&mut quicvn_server_builder>,
    versions: *const u32,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.fully_deployed(version_slice(versions, count)?)))
}

/// Sets the versions whose first flight is read only to switch away. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_parse_only(
    builder: Option<&mut quicvn_server_builder>,
    versions: *const u32,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.parse_only(version_slice(versions, count)?)))
}

/// Sets whose order counts, by default the server's. This bears on session resumption; see
/// docs/configuration.md. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_builder_prefer(
    builder: Option<&mut quicvn_server_builder>,
    prefer: quicvn_prefer,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.prefer(member(&PREFERENCES, prefer)?)))
}

/// Sets when to switch, by default QUICVN_SWITCH_DEPLOYED. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_builder_switch(
    builder: Option<&mut quicvn_server_builder>,
    policy: quicvn_switch,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.switch(member(&POLICIES, policy)?)))
}

/// Replaces the directed pairs of quicvn_known_compatibility. Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_compatibility(
    builder: Option<&mut quicvn_server_builder>,
    pairs: *const quicvn_pair,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| {
        pair_list(pairs, count).map(|pairs| builder.0.settings.compatibility = pairs)
    })
}

/// Adds the next-best ALPN protocol with the versions that it runs on; a count of zero means all.
/// Without any, ALPN is left to your stack. Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_builder_alpn(
    builder: Option<&mut quicvn_server_builder>,
    name: *const u8,
    name_len: usize,
    versions: *const u32,
    count: usize,
) -> quicvn_status {
    set(builder, |builder| {
        let protocol = protocol((name, name_len), (versions, count))?;
        Ok(add_protocol(&mut builder.0.settings.protocols, protocol)?)
    })
}

/// Sets the codepoints, by default the RFC's. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_builder_dialect(
    builder: Option<&mut quicvn_server_builder>,
    dialect: quicvn_dialect,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.dialect(member(&DIALECTS, dialect)?)))
}

/// Sets whether each list sent gains a reserved version, as by default. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_builder_grease(
    builder: Option<&mut quicvn_server_builder>,
    grease: bool,
) -> quicvn_status {
    set(builder, |builder| Ok(builder.0.grease(grease)))
}

/// Checks the options and makes the configuration. The caller owns `config`.
///
/// Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the value and the fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_new(
    builder: Option<&quicvn_server_builder>,
    config: *mut Box<quicvn_server_config>,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(config, || boxed(quicvn_server_config(non_null(builder)?.0.build_on::<Malloc>()?)))
    })
}

/// Reads a configuration from one line of text, such as "v2,v1 fully_deployed=v1 prefer=client":
/// the versions, best first, then options that are named like the builder's. The text has at most
/// 1 MiB. The caller owns `config`.
///
/// Errors: QUICVN_ERR_MEMORY, QUICVN_ERR_CONFIG. `error` names the word and the fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_parse(
    text: *const c_char,
    config: *mut Box<quicvn_server_config>,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(config, || {
            let builder = ServerConfigBuilder::parse(utf8(text, Failure::Config)?)?;
            boxed(quicvn_server_config(builder.build_on::<Malloc>()?))
        })
    })
}

/// Lists the Acceptable Versions, so that a stack can refuse a text that names one it lacks.
///
/// Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_acceptable(
    config: Option<&quicvn_server_config>,
    versions: *mut u32,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let ours = non_null(config)?.0.acceptable().iter().map(|version| version.0);
        fill(versions, capacity, count, ours)
    })
}

/// Lists the Fully Deployed Versions. Warn if there are none: every client that restarts closes.
///
/// Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_fully_deployed(
    config: Option<&quicvn_server_config>,
    versions: *mut u32,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let ours = non_null(config)?.0.fully_deployed().iter().map(|version| version.0);
        fill(versions, capacity, count, ours)
    })
}

/// Lists the parse-only versions, whose first flights the server reads only to switch away.
///
/// Errors: QUICVN_ERR_BUFFER. Room for QUICVN_MAX_VERSIONS always does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_config_parse_only(
    config: Option<&quicvn_server_config>,
    versions: *mut u32,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let ours = non_null(config)?.0.parse_only().iter().map(|version| version.0);
        fill(versions, capacity, count, ours)
    })
}

/// Releases a configuration. Its contexts live on.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_config_free(config: Option<Box<quicvn_server_config>>) {
    drop(config);
}

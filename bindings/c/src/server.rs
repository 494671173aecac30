//! The server's context.

use alloc::boxed::Box;
use core::ffi::c_void;

use quicvn::{Decision, Server, Version};

use crate::boundary::*;
use crate::context::{Context, describe_last};
use crate::memory::{boxed, drop_placed, place};
use crate::*;

/// One connection's negotiation at a server.
pub struct quicvn_server(pub(crate) Context<Server>);

/// How a server goes on once it has read the client's Version Information.
#[repr(C)]
pub struct quicvn_decision {
    /// QUICVN_PROCEED or QUICVN_INCOMPATIBLE.
    pub action: quicvn_action,
    /// The Negotiated Version, or zero.
    pub version: u32,
    /// The ALPN protocol to select, if any are configured. It lives until the server is freed or
    /// gets another configuration.
    pub alpn: quicvn_bytes,
}

impl From<Decision<'_>> for quicvn_decision {
    fn from(decision: Decision<'_>) -> Self {
        match decision {
            Decision::Proceed { version, alpn } => {
                Self { action: QUICVN_PROCEED, version: version.0, alpn: alpn.into() }
            }
            Decision::Incompatible => {
                Self { action: QUICVN_INCOMPATIBLE, version: 0, alpn: None.into() }
            }
        }
    }
}

/// Starts on a first flight whose long header says `chosen`. The caller owns `server`.
///
/// Errors: QUICVN_ERR_NOT_ACCEPTED, QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_new(
    config: Option<&quicvn_server_config>,
    chosen: u32,
    random: u32,
    server: *mut Box<quicvn_server>,
) -> quicvn_status {
    get(config, server, |config| {
        let core = Server::new(&config.0, Version(chosen), random)?;
        boxed(quicvn_server(Context::new(core)))
    })
}

/// Releases a server.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_free(server: Option<Box<quicvn_server>>) {
    drop(server);
}

/// The bytes that quicvn_server_init needs. A later release may need more. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_size() -> usize {
    size_of::<quicvn_server>()
}

/// quicvn_server_new in the caller's memory, which has quicvn_server_size bytes or more and is
/// aligned as malloc aligns, or at least for a uint64_t and a pointer. Nothing is allocated. Do
/// not move or copy the memory until you have ended the server with quicvn_server_deinit.
///
/// Errors: QUICVN_ERR_ARGUMENT if the memory is too small, QUICVN_ERR_NOT_ACCEPTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_init(
    memory: *mut c_void,
    size: usize,
    config: Option<&quicvn_server_config>,
    chosen: u32,
    random: u32,
    server: *mut *mut quicvn_server,
) -> quicvn_status {
    let make = || {
        let core = Server::new(&non_null(config)?.0, Version(chosen), random)?;
        Ok(quicvn_server(Context::new(core)))
    };
    guard(|| place((memory, size), server, make))
}

/// Ends a server that quicvn_server_init made. It lets go of the configuration, and frees nothing
/// of the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_deinit(server: *mut quicvn_server) {
    drop_placed(server)
}

/// Starts over for another connection. After an error the server is still the old connection's, so
/// it must not be used for the new one.
///
/// Errors: QUICVN_ERR_NOT_ACCEPTED.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_reset(
    server: Option<&mut quicvn_server>,
    chosen: u32,
    random: u32,
) -> quicvn_status {
    set(server, |server| server.0.reset(|core| Ok(core.reset(Version(chosen), random)?)))
}

/// Starts over on `new_config`, as after a reload, or on the same configuration if that is NULL.
///
/// Errors: QUICVN_ERR_NOT_ACCEPTED, as in quicvn_server_reset.
#[must_use]
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_reset_with(
    server: Option<&mut quicvn_server>,
    new_config: Option<&quicvn_server_config>,
    chosen: u32,
    random: u32,
) -> quicvn_status {
    let config = new_config.map(|config| &config.0);
    set(server, |server| {
        server.0.reset(|core| Ok(core.reset_with(config, Version(chosen), random)?))
    })
}

/// Whether the client's parameters, as TLS delivered them, have led to QUICVN_PROCEED. Complete no
/// handshake unless this is true. A first flight does not count. It is false after a violation,
/// after a reset and for NULL. Cannot fail.
#[must_use]
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_verified(server: Option<&quicvn_server>) -> bool {
    server.is_some_and(|server| server.0.core.verified())
}

/// What the decision rests on, or zero unless quicvn_server_verified is true. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_server_basis(server: Option<&quicvn_server>) -> quicvn_basis {
    server.and_then(|server| server.0.core.basis()).map_or(0, basis_number)
}

/// Decides from the value of the client's parameter, or its absence if `present` is false, and the
/// client's ALPN protocols: one quicvn_bytes for each, without its length byte. They are needed
/// only if the configuration has any. The value may be handed over again and has to lead to the
/// same version. With QUICVN_DIALECT_BOTH hand over all the transport parameters, which show the
/// codepoint.
///
/// Errors, which close the connection with quicvn_server_error's code:
/// QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION, QUICVN_ERR_CHOSEN_NOT_AVAILABLE,
/// QUICVN_ERR_CHOSEN_MISMATCH, QUICVN_ERR_NO_APPLICATION_PROTOCOL, QUICVN_ERR_DECISION_CHANGED.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_on_client_information(
    server: Option<&mut quicvn_server>,
    present: bool,
    value: *const u8,
    value_len: usize,
    alpn: *const quicvn_bytes,
    alpn_count: usize,
    decision: *mut quicvn_decision,
) -> quicvn_status {
    set(server, |server| {
        server.0.answer(decision, |core| {
            let (value, alpn) = (input(value, value_len)?, slices(alpn, alpn_count, [])?);
            Ok(core.on_client_information(present.then_some(value), alpn)?.into())
        })
    })
}

/// Like quicvn_server_on_client_information, from all of the client's transport parameters as they
/// are encoded. Call it before TLS writes the ServerHello.
///
/// Errors: also QUICVN_ERR_MALFORMED_PARAMETERS, QUICVN_ERR_DUPLICATE_PARAMETER.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_on_transport_parameters(
    server: Option<&mut quicvn_server>,
    parameters: *const u8,
    parameters_len: usize,
    alpn: *const quicvn_bytes,
    alpn_count: usize,
    decision: *mut quicvn_decision,
) -> quicvn_status {
    set(server, |server| {
        server.0.answer(decision, |core| {
            let (parameters, alpn) =
                (input(parameters, parameters_len)?, slices(alpn, alpn_count, [])?);
            Ok(core.on_transport_parameters(parameters, alpn)?.into())
        })
    })
}

/// Writes the server's Version Information.
///
/// Errors: QUICVN_ERR_ORDER before QUICVN_PROCEED, QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_information(
    server: Option<&quicvn_server>,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let value = non_null(server)?.0.core.transport_parameter()?.information;
        encode(out, capacity, len, |out| value.encode(out))
    })
}

/// Writes the Version Information with its ID and length, under the client's codepoint.
///
/// Errors: QUICVN_ERR_ORDER before QUICVN_PROCEED, QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_transport_parameter(
    server: Option<&quicvn_server>,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let parameter = non_null(server)?.0.core.transport_parameter()?;
        encode(out, capacity, len, |out| parameter.encode(out))
    })
}

/// The version of the client's current first flight. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_chosen(
    server: Option<&quicvn_server>,
    version: *mut u32,
) -> quicvn_status {
    get(server, version, |server| Ok(server.0.core.chosen().0))
}

/// The Negotiated Version, or zero while it is not known. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_negotiated(
    server: Option<&quicvn_server>,
    version: *mut u32,
) -> quicvn_status {
    get(server, version, |server| Ok(server.0.core.negotiated().map_or(0, u32::from)))
}

/// Whether a long-header packet is worth decrypting (RFC 9369 section 4.1). If
/// quicvn_packet_type_of gives zero for a packet, drop it without asking.
///
/// Errors: QUICVN_ERR_ENUMERATOR, also for a type of zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_admits(
    server: Option<&quicvn_server>,
    version: u32,
    packet_type: quicvn_packet_type,
    admitted: *mut bool,
) -> quicvn_status {
    get(server, admitted, |server| {
        Ok(server.0.core.admits(Version(version), member(&PACKET_TYPES, packet_type)?))
    })
}

/// The version to send a packet of this type in. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_version_for(
    server: Option<&quicvn_server>,
    packet_type: quicvn_packet_type,
    version: *mut u32,
) -> quicvn_status {
    get(server, version, |server| {
        Ok(server.0.core.version_for(member(&PACKET_TYPES, packet_type)?).0)
    })
}

/// Whether a session ticket or NEW_TOKEN token may be used, given the Negotiated Version of the
/// connection that issued it (RFC 9369 section 5). Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_may_resume(
    server: Option<&quicvn_server>,
    issued_in: u32,
    allowed: *mut bool,
) -> quicvn_status {
    get(server, allowed, |server| Ok(server.0.core.may_resume(Version(issued_in))))
}

/// The violation that closed this context, with its wire code. If there is none, the last failure
/// of a call that would have changed it, or QUICVN_OK. That does not mean that the checks have run:
/// ask quicvn_server_verified.
///
/// Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_server_error(
    server: Option<&quicvn_server>,
    details: *mut quicvn_error,
) -> quicvn_status {
    describe_last(server, details, |server| server.0.describe(server.0.core.error()))
}

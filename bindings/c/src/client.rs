//! The client's context.

use alloc::boxed::Box;
use core::ffi::c_void;

use quicvn::{Client, Reaction, Version, VersionList};

use crate::boundary::*;
use crate::context::{Context, describe_last};
use crate::memory::{boxed, drop_placed, place};
use crate::*;

/// One client's negotiation, across a restart if there is one.
pub struct quicvn_client(Context<Client>);

/// What to do about a Version Negotiation packet. Fields of other actions are zero.
#[repr(C)]
pub struct quicvn_reaction {
    /// QUICVN_RESTART, QUICVN_IGNORE or QUICVN_ABORT.
    pub action: quicvn_action,
    /// The version to restart in.
    pub version: u32,
    /// Why to ignore the packet.
    pub reason: quicvn_reason,
    /// On an abort, the Offered Versions. They point into the datagram.
    pub offered: quicvn_version_list,
}

impl From<Reaction<'_>> for quicvn_reaction {
    fn from(reaction: Reaction<'_>) -> Self {
        let bare = |action| Self { action, version: 0, reason: 0, offered: None.into() };
        match reaction {
            Reaction::Restart(version) => Self { version: version.0, ..bare(QUICVN_RESTART) },
            Reaction::Ignore(why) => Self { reason: ignore_reason(why), ..bare(QUICVN_IGNORE) },
            Reaction::Abort(list) => Self { offered: Some(list).into(), ..bare(QUICVN_ABORT) },
        }
    }
}

/// The whole of a function that handles a Version Negotiation packet.
unsafe fn react<'a>(
    client: Option<&mut quicvn_client>,
    reaction: *mut quicvn_reaction,
    call: impl FnOnce(&mut Client) -> Result<Reaction<'a>>,
) -> quicvn_status {
    set(client, |client| {
        client.0.answer(reaction, |core| Ok(call(core)?.into()))?;
        if (*reaction).action == QUICVN_ABORT {
            client.0.last = Failure::Aborted;
        }
        Ok(())
    })
}

/// Starts a negotiation. The caller owns `client`. Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_new(
    config: Option<&quicvn_client_config>,
    random: u32,
    client: *mut Box<quicvn_client>,
) -> quicvn_status {
    get(config, client, |config| boxed(quicvn_client(Context::new(Client::new(&config.0, random)))))
}

/// Starts a negotiation that holds a session ticket or a NEW_TOKEN token from a connection whose
/// Negotiated Version was `issued_in`. The client starts in that version if it is its first choice
/// or can switch to it, and no Original Version is set. quicvn_client_may_resume tells whether it
/// did.
///
/// Errors: QUICVN_ERR_MEMORY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_new_resuming(
    config: Option<&quicvn_client_config>,
    issued_in: u32,
    random: u32,
    client: *mut Box<quicvn_client>,
) -> quicvn_status {
    get(config, client, |config| {
        let core = Client::resuming(&config.0, Version(issued_in), random);
        boxed(quicvn_client(Context::new(core)))
    })
}

/// Releases a client.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_free(client: Option<Box<quicvn_client>>) {
    drop(client);
}

/// The bytes that quicvn_client_init needs. A later release may need more. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_size() -> usize {
    size_of::<quicvn_client>()
}

/// quicvn_client_new_resuming in the caller's memory, which has quicvn_client_size bytes or more
/// and is aligned as malloc aligns, or at least for a uint64_t and a pointer. An `issued_in` of
/// zero resumes nothing. Nothing is allocated. Do not move or copy the memory until you have ended
/// the client with quicvn_client_deinit.
///
/// Errors: QUICVN_ERR_ARGUMENT if the memory is too small.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_init(
    memory: *mut c_void,
    size: usize,
    config: Option<&quicvn_client_config>,
    issued_in: u32,
    random: u32,
    client: *mut *mut quicvn_client,
) -> quicvn_status {
    let make = || {
        let core = Client::resuming(&non_null(config)?.0, Version(issued_in), random);
        Ok(quicvn_client(Context::new(core)))
    };
    guard(|| place((memory, size), client, make))
}

/// Ends a client that quicvn_client_init made. It lets go of the configuration, and frees nothing
/// of the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_deinit(client: *mut quicvn_client) {
    drop_placed(client)
}

/// Starts over for a new connection. Never call this on QUICVN_RESTART: the downgrade check has
/// to remember that packet. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_reset(
    client: Option<&mut quicvn_client>,
    random: u32,
) -> quicvn_status {
    quicvn_client_reset_with(client, None, 0, random)
}

/// Starts over on `new_config`, or on the same configuration if that is NULL. `issued_in` is as in
/// quicvn_client_new_resuming, or zero. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_reset_with(
    client: Option<&mut quicvn_client>,
    new_config: Option<&quicvn_client_config>,
    issued_in: u32,
    random: u32,
) -> quicvn_status {
    let resuming = (issued_in != 0).then_some(Version(issued_in));
    set(client, |client| {
        client.0.reset(|core| {
            core.reset_with(new_config.map(|config| &config.0), resuming, random);
            Ok(())
        })
    })
}

/// Whether the server's transport parameters have passed the checks. Complete no handshake unless
/// this is true. It is false after a violation, after a reset and for NULL. Cannot fail.
#[must_use]
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_verified(client: Option<&quicvn_client>) -> bool {
    client.is_some_and(|client| client.0.core.verified())
}

/// What the result rests on, or zero unless quicvn_client_verified is true. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_basis(client: Option<&quicvn_client>) -> quicvn_basis {
    client.and_then(|client| client.0.core.basis()).map_or(0, basis_number)
}

/// The version of the very first packet. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_original(
    client: Option<&quicvn_client>,
    version: *mut u32,
) -> quicvn_status {
    get(client, version, |client| Ok(client.0.core.original().0))
}

/// Writes the Version Information for the current first flight. Errors: QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_information(
    client: Option<&quicvn_client>,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let value = non_null(client)?.0.core.information();
        encode(out, capacity, len, |out| value.encode(out))
    })
}

/// Writes the Version Information with its ID and length, to append to your other transport
/// parameters. Errors: QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_transport_parameter(
    client: Option<&quicvn_client>,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let parameter = non_null(client)?.0.core.transport_parameter();
        encode(out, capacity, len, |out| parameter.encode(out))
    })
}

/// Lists the ALPN protocols for the current first flight, best first. They live until `client`
/// is freed or gets another configuration.
///
/// Errors: QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_alpn(
    client: Option<&quicvn_client>,
    protocols: *mut quicvn_bytes,
    capacity: usize,
    count: *mut usize,
) -> quicvn_status {
    guard(|| {
        let ours = non_null(client)?.0.core.alpn().map(|name| Some(name).into());
        fill(protocols, capacity, count, ours)
    })
}

/// Handles a datagram whose Version field is zero. `dcid` and `scid` are the connection IDs that
/// the client sent. An ignored packet leaves no trace.
///
/// Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_on_version_negotiation(
    client: Option<&mut quicvn_client>,
    datagram: *const u8,
    datagram_len: usize,
    dcid: *const u8,
    dcid_len: usize,
    scid: *const u8,
    scid_len: usize,
    reaction: *mut quicvn_reaction,
) -> quicvn_status {
    react(client, reaction, |core| {
        let datagram = input(datagram, datagram_len)?;
        let (dcid, scid) = (input(dcid, dcid_len)?, input(scid, scid_len)?);
        Ok(core.on_version_negotiation(datagram, dcid, scid)?)
    })
}

/// The same for a stack that has parsed the packet, and has checked that it echoes the client's
/// connection IDs. `offered` is its list of versions. `reaction` has no list of its own then.
///
/// Errors: none.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_on_offered_versions(
    client: Option<&mut quicvn_client>,
    offered: *const u32,
    count: usize,
    reaction: *mut quicvn_reaction,
) -> quicvn_status {
    react(client, reaction, |core| Ok(core.on_offered_versions(version_slice(offered, count)?)?))
}

/// quicvn_client_on_offered_versions for a list that still lies in the packet, at any alignment.
///
/// Errors: none.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_on_offered_list(
    client: Option<&mut quicvn_client>,
    offered: quicvn_version_list,
    reaction: *mut quicvn_reaction,
) -> quicvn_status {
    react(client, reaction, |core| {
        Ok(core.on_offered_versions(VersionList::encoded(offered.items()?))?)
    })
}

/// Reports a long-header packet that decrypted, or a Retry that has a token and the right tag, just
/// before it is acted on. `crypto` says whether it holds a CRYPTO frame.
///
/// Errors: QUICVN_ERR_NOT_ADMITTED, which means: drop the packet, and carry on. It can follow a yes
/// from quicvn_client_admits, if another packet was reported in between. Also
/// QUICVN_ERR_ENUMERATOR, and QUICVN_ERR_ORDER after an abort.
#[must_use]
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_client_on_packet(
    client: Option<&mut quicvn_client>,
    version: u32,
    packet_type: quicvn_packet_type,
    crypto: bool,
) -> quicvn_status {
    set(client, |client| {
        client.0.change(|core| {
            Ok(core.on_packet(Version(version), member(&PACKET_TYPES, packet_type)?, crypto)?)
        })
    })
}

/// Validates the value of the server's parameter, or its absence if `present` is false, and gives
/// the Negotiated Version. Every handshake needs this call or
/// quicvn_client_on_transport_parameters.
///
/// Errors: QUICVN_ERR_ORDER after an abort. These close the connection, with quicvn_client_error's
/// code: QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION,
/// QUICVN_ERR_MISSING_INFORMATION, QUICVN_ERR_CHOSEN_NOT_OFFERED, QUICVN_ERR_CHOSEN_MISMATCH,
/// QUICVN_ERR_EMPTY_AVAILABLE, QUICVN_ERR_DOWNGRADE.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_on_server_information(
    client: Option<&mut quicvn_client>,
    present: bool,
    value: *const u8,
    value_len: usize,
    negotiated: *mut u32,
) -> quicvn_status {
    set(client, |client| {
        client.0.answer(negotiated, |core| {
            let value = input(value, value_len)?;
            Ok(core.on_server_information(present.then_some(value))?.0)
        })
    })
}

/// Like quicvn_client_on_server_information, from all of the server's transport parameters as they
/// are encoded.
///
/// Errors: also QUICVN_ERR_MALFORMED_PARAMETERS, QUICVN_ERR_DUPLICATE_PARAMETER.
#[must_use]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_on_transport_parameters(
    client: Option<&mut quicvn_client>,
    parameters: *const u8,
    parameters_len: usize,
    negotiated: *mut u32,
) -> quicvn_status {
    set(client, |client| {
        client.0.answer(negotiated, |core| {
            Ok(core.on_transport_parameters(input(parameters, parameters_len)?)?.0)
        })
    })
}

/// The version of the client's current first flight. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_chosen(
    client: Option<&quicvn_client>,
    version: *mut u32,
) -> quicvn_status {
    get(client, version, |client| Ok(client.0.core.chosen().0))
}

/// The Negotiated Version, or zero while it is not known. Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_negotiated(
    client: Option<&quicvn_client>,
    version: *mut u32,
) -> quicvn_status {
    get(client, version, |client| Ok(client.0.core.negotiated().map_or(0, u32::from)))
}

/// Whether a long-header packet is worth decrypting (RFC 9369 section 4.1). If
/// quicvn_packet_type_of gives zero for a packet, drop it without asking.
///
/// Errors: QUICVN_ERR_ENUMERATOR, also for a type of zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_admits(
    client: Option<&quicvn_client>,
    version: u32,
    packet_type: quicvn_packet_type,
    admitted: *mut bool,
) -> quicvn_status {
    get(client, admitted, |client| {
        Ok(client.0.core.admits(Version(version), member(&PACKET_TYPES, packet_type)?))
    })
}

/// The version to send a packet of this type in. Errors: QUICVN_ERR_ENUMERATOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_version_for(
    client: Option<&quicvn_client>,
    packet_type: quicvn_packet_type,
    version: *mut u32,
) -> quicvn_status {
    get(client, version, |client| {
        Ok(client.0.core.version_for(member(&PACKET_TYPES, packet_type)?).0)
    })
}

/// Whether a session ticket or NEW_TOKEN token may be used, given the Negotiated Version of the
/// connection that issued it (RFC 9369 section 5). Errors: none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_may_resume(
    client: Option<&quicvn_client>,
    issued_in: u32,
    allowed: *mut bool,
) -> quicvn_status {
    get(client, allowed, |client| Ok(client.0.core.may_resume(Version(issued_in))))
}

/// The violation that closed this context, with its wire code. If there is none, the last failure
/// of a call that would have changed it, or QUICVN_OK. That does not mean that the checks have run:
/// ask quicvn_client_verified. QUICVN_ABORT is no failure of a call, so it leaves QUICVN_OK, with a
/// message that no version is common.
///
/// Errors: none. For a NULL handle, `details` too says QUICVN_ERR_NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_client_error(
    client: Option<&quicvn_client>,
    details: *mut quicvn_error,
) -> quicvn_status {
    describe_last(client, details, |client| client.0.describe(client.0.core.error()))
}

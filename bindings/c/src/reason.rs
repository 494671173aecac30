//! The numbers of the reasons to drop a datagram or to ignore a Version Negotiation packet.
#![deny(clippy::wildcard_enum_match_arm)]

use core::ffi::c_char;
use quicvn::{DropReason, IgnoreReason};

/// Why a datagram is dropped or ignored. Later releases may add reasons.
pub type quicvn_reason = u32;
/// The datagram has a short header. Your stack may still owe it a Stateless Reset.
pub const QUICVN_DROP_SHORT_HEADER: quicvn_reason = 1;
/// The datagram ends inside its long header.
pub const QUICVN_DROP_TRUNCATED: quicvn_reason = 2;
/// The datagram is a Version Negotiation packet, which servers ignore.
pub const QUICVN_DROP_VERSION_NEGOTIATION: quicvn_reason = 3;
/// The datagram is under 1200 bytes.
pub const QUICVN_DROP_TOO_SMALL: quicvn_reason = 4;
/// The Version Negotiation packet is not well formed.
pub const QUICVN_IGNORE_MALFORMED: quicvn_reason = 5;
/// The Version Negotiation packet does not echo the client's connection IDs.
pub const QUICVN_IGNORE_CONNECTION_ID: quicvn_reason = 6;
/// The client has acted on a Version Negotiation packet before.
pub const QUICVN_IGNORE_ALREADY_REACTED: quicvn_reason = 7;
/// Another packet of the server's came before the Version Negotiation packet.
pub const QUICVN_IGNORE_TOO_LATE: quicvn_reason = 8;
/// The Version Negotiation packet lists the Original Version.
pub const QUICVN_IGNORE_LISTS_ORIGINAL: quicvn_reason = 9;

pub(crate) fn drop_reason(reason: DropReason) -> quicvn_reason {
    match reason {
        DropReason::ShortHeader => QUICVN_DROP_SHORT_HEADER,
        DropReason::Truncated => QUICVN_DROP_TRUNCATED,
        DropReason::VersionNegotiation => QUICVN_DROP_VERSION_NEGOTIATION,
        DropReason::TooSmall => QUICVN_DROP_TOO_SMALL,
        _ => 0,
    }
}

pub(crate) fn ignore_reason(reason: IgnoreReason) -> quicvn_reason {
    match reason {
        IgnoreReason::Malformed => QUICVN_IGNORE_MALFORMED,
        IgnoreReason::ConnectionId => QUICVN_IGNORE_CONNECTION_ID,
        IgnoreReason::AlreadyReacted => QUICVN_IGNORE_ALREADY_REACTED,
        IgnoreReason::TooLate => QUICVN_IGNORE_TOO_LATE,
        IgnoreReason::ListsOriginal => QUICVN_IGNORE_LISTS_ORIGINAL,
        _ => 0,
    }
}

/// The fixed word for any integer, such as "too_small". The string is static. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_reason_name(reason: quicvn_reason) -> *const c_char {
    // Two reasons with one number would make an arm unreachable.
    #[deny(unreachable_patterns)]
    let name = match reason {
        QUICVN_DROP_SHORT_HEADER => c"short_header",
        QUICVN_DROP_TRUNCATED => c"truncated",
        QUICVN_DROP_VERSION_NEGOTIATION => c"version_negotiation",
        QUICVN_DROP_TOO_SMALL => c"too_small",
        QUICVN_IGNORE_MALFORMED => c"malformed",
        QUICVN_IGNORE_CONNECTION_ID => c"connection_id",
        QUICVN_IGNORE_ALREADY_REACTED => c"already_reacted",
        QUICVN_IGNORE_TOO_LATE => c"too_late",
        QUICVN_IGNORE_LISTS_ORIGINAL => c"lists_original",
        _ => c"unknown",
    };
    name.as_ptr()
}

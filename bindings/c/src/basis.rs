//! The numbers of what a verified result rests on.
#![deny(clippy::wildcard_enum_match_arm)]

use core::ffi::c_char;
use quicvn::Basis;

/// What a verified result rests on, to count and to log. Later releases may add values.
pub type quicvn_basis = u32;
/// At a client: the server's Version Information passed every check.
pub const QUICVN_BASIS_CHECKED: quicvn_basis = 1;
/// The peer sent no Version Information. At a client, there was no restart either.
pub const QUICVN_BASIS_NO_INFORMATION: quicvn_basis = 2;
/// At a client: a restart in v1 was believed under RFC 9368 section 8, so nothing has confirmed it.
pub const QUICVN_BASIS_ASSUMED_V1: quicvn_basis = 3;
/// At a server: it is the best version that both ends list, in the order that `prefer` names.
pub const QUICVN_BASIS_BEST_COMMON: quicvn_basis = 4;
/// At a server: both ends list a better version, but `switch`, `fully_deployed`, `compatibility` or
/// ALPN ruled it out.
pub const QUICVN_BASIS_HELD_BACK: quicvn_basis = 5;

pub(crate) fn basis_number(basis: Basis) -> quicvn_basis {
    match basis {
        Basis::Checked => QUICVN_BASIS_CHECKED,
        Basis::NoInformation => QUICVN_BASIS_NO_INFORMATION,
        Basis::AssumedV1 => QUICVN_BASIS_ASSUMED_V1,
        Basis::BestCommon => QUICVN_BASIS_BEST_COMMON,
        Basis::HeldBack => QUICVN_BASIS_HELD_BACK,
        _ => 0,
    }
}

/// The fixed word for any integer, such as "held_back", and "unknown" for zero. The string is
/// static. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_basis_name(basis: quicvn_basis) -> *const c_char {
    let name = match basis {
        QUICVN_BASIS_CHECKED => c"checked",
        QUICVN_BASIS_NO_INFORMATION => c"no_information",
        QUICVN_BASIS_ASSUMED_V1 => c"assumed_v1",
        QUICVN_BASIS_BEST_COMMON => c"best_common",
        QUICVN_BASIS_HELD_BACK => c"held_back",
        _ => c"unknown",
    };
    name.as_ptr()
}

//! Enumerators and plain structures. No enumerator is zero, so a forgotten one is caught.

use core::ffi::c_char;

use quicvn::{Dialect, PacketType, VersionList};

use crate::Failure;
use crate::boundary::{Result, input};

/// A kind of long-header packet. These are not the type bits, which differ between versions.
pub type quicvn_packet_type = u32;
/// An Initial packet.
pub const QUICVN_PACKET_INITIAL: quicvn_packet_type = 1;
/// A 0-RTT packet.
pub const QUICVN_PACKET_0RTT: quicvn_packet_type = 2;
/// A Handshake packet.
pub const QUICVN_PACKET_HANDSHAKE: quicvn_packet_type = 3;
/// A Retry packet.
pub const QUICVN_PACKET_RETRY: quicvn_packet_type = 4;
pub(crate) const PACKET_TYPES: [PacketType; 4] =
    [PacketType::Initial, PacketType::ZeroRtt, PacketType::Handshake, PacketType::Retry];

/// Which codepoints to use. RFC 9368's checks apply in each, and a parameter under a codepoint that
/// is not in use counts as missing.
pub type quicvn_dialect = u32;
/// Parameter 0x11 and error 0x11.
pub const QUICVN_DIALECT_RFC: quicvn_dialect = 1;
/// Parameter 0xFF73DB and error 0x53F8.
pub const QUICVN_DIALECT_DRAFT: quicvn_dialect = 2;
/// A client sends both parameters, and a server answers in the client's.
pub const QUICVN_DIALECT_BOTH: quicvn_dialect = 3;
pub(crate) const DIALECTS: [Dialect; 3] = [Dialect::Rfc, Dialect::Draft, Dialect::Both];

/// What your stack is to do next. Each function names the actions that it gives.
pub type quicvn_action = u32;
/// The server reads this version, and the datagram is large enough for a first flight. The packet's
/// type and its version's limits are not checked, so parse and decrypt it as you would anyway.
pub const QUICVN_ACCEPT: quicvn_action = 1;
/// Send the Version Negotiation packet that was written.
pub const QUICVN_NEGOTIATE: quicvn_action = 2;
/// Discard the datagram.
pub const QUICVN_DROP: quicvn_action = 3;
/// Send a new first flight, with new connection IDs and with the client's new parameter and ALPN
/// protocols. Keep the same client, which has to check this packet later. Discard the Initial keys,
/// the CRYPTO stream, the Initial packets in flight, and all packets that are received but not yet
/// handled, even decrypted ones. Keep a token or a ticket only if quicvn_client_may_resume agrees.
pub const QUICVN_RESTART: quicvn_action = 4;
/// Carry on as if the packet had not come.
pub const QUICVN_IGNORE: quicvn_action = 5;
/// Give up: no version is common.
pub const QUICVN_ABORT: quicvn_action = 6;
/// Go on in the Negotiated Version. Complete the handshake only once quicvn_server_verified is
/// true.
pub const QUICVN_PROCEED: quicvn_action = 7;
/// Send quicvn_server_config_version_negotiation's packet and forget the connection.
pub const QUICVN_INCOMPATIBLE: quicvn_action = 8;

/// The fixed word for any integer, such as "restart". The string is static. Cannot fail.
#[unsafe(no_mangle)]
pub extern "C" fn quicvn_action_name(action: quicvn_action) -> *const c_char {
    let name = match action {
        QUICVN_ACCEPT => c"accept",
        QUICVN_NEGOTIATE => c"negotiate",
        QUICVN_DROP => c"drop",
        QUICVN_RESTART => c"restart",
        QUICVN_IGNORE => c"ignore",
        QUICVN_ABORT => c"abort",
        QUICVN_PROCEED => c"proceed",
        QUICVN_INCOMPATIBLE => c"incompatible",
        _ => c"unknown",
    };
    name.as_ptr()
}

/// The member that an enumerator stands for, where `members` are numbered from one.
pub(crate) fn member<T: Copy>(members: &[T], enumerator: u32) -> Result<T> {
    let at = enumerator.wrapping_sub(1) as usize;
    members.get(at).copied().ok_or(Failure::Enumerator(enumerator))
}

pub(crate) fn enumerator<T: PartialEq>(members: &[T], wanted: T) -> u32 {
    members.iter().position(|member| *member == wanted).map_or(0, |at| at as u32 + 1)
}

/// Borrowed bytes, with no terminator. In an output, NULL `data` means that there are none.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_bytes {
    /// The first byte.
    pub data: *const u8,
    /// How many bytes there are.
    pub len: usize,
}

impl From<Option<&[u8]>> for quicvn_bytes {
    fn from(bytes: Option<&[u8]>) -> Self {
        match bytes {
            None => Self { data: core::ptr::null(), len: 0 },
            // Rust's empty slices may dangle, which `printf("%.*s")` and sanitizers mind.
            Some([]) => Self { data: c"".as_ptr().cast(), len: 0 },
            Some(bytes) => Self { data: bytes.as_ptr(), len: bytes.len() },
        }
    }
}

/// Versions inside the bytes that were decoded. Read them with quicvn_version_list_at.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_version_list {
    /// Four bytes for each version, in network byte order.
    pub data: *const u8,
    /// How many versions there are.
    pub count: usize,
}

impl quicvn_version_list {
    pub(crate) unsafe fn items<'a>(self) -> Result<&'a [[u8; 4]]> {
        input(self.data.cast(), self.count)
    }
}

impl From<Option<VersionList<'_>>> for quicvn_version_list {
    fn from(list: Option<VersionList<'_>>) -> Self {
        let quicvn_bytes { data, len } = list.and_then(|list| list.as_bytes()).into();
        Self { data, count: len / 4 }
    }
}

/// A first flight of version `from` can be converted into one of version `to`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_pair {
    /// The client's Chosen Version.
    pub from: u32,
    /// A version that the server may switch to.
    pub to: u32,
}

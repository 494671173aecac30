//! Why a first flight cannot be read or converted.

use crate::error::MISSING_EXTENSION;
use crate::{PacketError, Version};

// RFC 9000 §20.1. From 0x100 on, a code carries a TLS alert (RFC 9001 §4.8).
const FRAME_ENCODING_ERROR: u64 = 0x07;
pub(super) const PROTOCOL_VIOLATION: u64 = 0x0a;
const CRYPTO_BUFFER_EXCEEDED: u64 = 0x0d;
pub(super) const ILLEGAL_PARAMETER: u64 = 0x12f;
const DECODE_ERROR: u64 = 0x132;
pub(super) const PROTOCOL_VERSION: u64 = 0x146;

/// A packet that was refused. It has changed nothing, and the flight can be fed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlightError {
    /// The datagram ends inside a packet.
    #[error("the datagram ends inside a packet")]
    Truncated,
    /// The datagram does not start with an Initial or 0-RTT packet.
    #[error("the datagram does not start with an Initial or 0-RTT packet")]
    NotInitial,
    /// No [`VersionProfile`](super::VersionProfile) describes this version.
    #[error("the Initial protection of {0} is not known; describe it with a version profile")]
    UnsupportedVersion(Version),
    /// The Initial packet does not decrypt with a client's keys.
    #[error("the Initial packet does not decrypt with a client's keys")]
    DecryptionFailed,
    /// The packet belongs to another connection.
    #[error("the packet belongs to another connection")]
    OtherConnection,
    /// A frame is malformed, or of an unknown type.
    #[error("the Initial packet holds a malformed frame, or one of an unknown type")]
    MalformedFrame,
    /// Overlapping CRYPTO frames disagree.
    #[error("overlapping CRYPTO frames disagree")]
    ConflictingCrypto,
    /// The ClientHello is over the flight's limit.
    #[error("the ClientHello needs at least {needed} bytes, over the limit of {limit}")]
    HelloTooLarge {
        /// The least that it needs, in bytes.
        needed: u64,
        /// The limit.
        limit: usize,
    },
    /// The ClientHello is malformed. This is final, since its bytes cannot be replaced.
    #[error("the CRYPTO frames do not hold a well-formed ClientHello with each extension once")]
    MalformedHello,
    /// A conversion was asked for between versions that are not known to be compatible.
    #[error("{from} is not known to be compatible with {to}")]
    NotCompatible {
        /// The packet's version.
        from: Version,
        /// The version asked for.
        to: Version,
    },
    /// A connection ID has more than 20 bytes.
    #[error("a connection ID has {len} bytes, and the most is 20 (RFC 9000 §17.2)")]
    LongConnectionId {
        /// Its length.
        len: usize,
    },
    /// The packet has reserved header bits set.
    #[error("the Initial packet has reserved header bits set (RFC 9000 §17.2)")]
    ReservedBits,
    /// The packet holds no frame.
    #[error("the Initial packet holds no frame (RFC 9000 §12.4)")]
    NoFrames,
    /// An Initial packet may not carry this frame, or its type is not in the shortest form.
    #[error(
        "frame type {frame_type:#04x} is forbidden in an Initial packet, or is not in its \
         shortest form (RFC 9000 §12.4)"
    )]
    ForbiddenFrame {
        /// The frame's type.
        frame_type: u64,
    },
    /// The ClientHello holds what TLS 1.3 or QUIC forbids. This is final too.
    #[error("the ClientHello {fault}")]
    #[non_exhaustive]
    IllegalHello {
        /// The error code to close with.
        code: u64,
        /// The rule that it breaks, in words.
        fault: &'static str,
    },
    /// Only [`fault`](super::FirstFlight::fault) gives this. Such a flight can be read, and a
    /// server closes over it with [`Reason::MissingParameters`](crate::Reason::MissingParameters).
    #[error("the ClientHello lacks the transport parameters of its version (RFC 9001 §8.2)")]
    MissingParameters,
    /// The heap is exhausted.
    #[error("the heap is exhausted")]
    OutOfMemory,
}

impl FlightError {
    /// The fixed word for this error.
    pub fn reason(&self) -> &'static str {
        match self {
            Self::Truncated => "truncated",
            Self::NotInitial => "not_initial",
            Self::UnsupportedVersion(_) => "unsupported_version",
            Self::DecryptionFailed => "decryption_failed",
            Self::OtherConnection => "other_connection",
            Self::MalformedFrame => "malformed_frame",
            Self::ConflictingCrypto => "conflicting_crypto",
            Self::HelloTooLarge { .. } => "hello_too_large",
            Self::MalformedHello => "malformed_hello",
            Self::NotCompatible { .. } => "not_compatible",
            Self::LongConnectionId { .. } => "long_connection_id",
            Self::ReservedBits => "reserved_bits",
            Self::NoFrames => "no_frames",
            Self::ForbiddenFrame { .. } => "forbidden_frame",
            Self::IllegalHello { .. } => "illegal_hello",
            Self::MissingParameters => "missing_parameters",
            Self::OutOfMemory => "memory",
        }
    }

    /// The error code for a stack that closes the connection over this (RFC 9000 §20.1), or
    /// `None` where the packet is only to be dropped.
    pub fn code(&self) -> Option<u64> {
        match self {
            Self::MalformedFrame => Some(FRAME_ENCODING_ERROR),
            Self::ConflictingCrypto
            | Self::ReservedBits
            | Self::NoFrames
            | Self::ForbiddenFrame { .. } => Some(PROTOCOL_VIOLATION),
            Self::HelloTooLarge { .. } => Some(CRYPTO_BUFFER_EXCEEDED),
            Self::MalformedHello => Some(DECODE_ERROR),
            Self::IllegalHello { code, .. } => Some(*code),
            Self::MissingParameters => Some(MISSING_EXTENSION),
            _ => None,
        }
    }

    pub(super) fn from_header(error: PacketError) -> Self {
        match error {
            PacketError::Truncated => Self::Truncated,
            _ => Self::NotInitial,
        }
    }
}

//! Why a first flight cannot be read or converted.

use crate::{PacketError, Version};

/// A packet that was refused. It has changed nothing, and the flight can be fed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum FlightError {
    #[error("the datagram ends inside a packet")]
    Truncated,
    #[error("the datagram does not start with an Initial or 0-RTT packet")]
    NotInitial,
    #[error("the Initial protection of {0} is not known; describe it with a version profile")]
    UnsupportedVersion(Version),
    #[error("the Initial packet does not decrypt with a client's keys")]
    DecryptionFailed,
    #[error("the packet belongs to another connection")]
    OtherConnection,
    #[error("the Initial packet holds a cut-off frame, or one that it may not carry")]
    MalformedFrame,
    #[error("overlapping CRYPTO frames disagree")]
    ConflictingCrypto,
    #[error("the ClientHello needs at least {needed} bytes, over the limit of {limit}")]
    HelloTooLarge { needed: u64, limit: usize },
    /// Unlike the others this one is final, since the bytes cannot be replaced.
    #[error("the CRYPTO frames do not hold a well-formed ClientHello")]
    MalformedHello,
    #[error("{from} is not known to be compatible with {to}")]
    NotCompatible { from: Version, to: Version },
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
        }
    }

    /// The error code for a host that closes the connection over this (RFC 9000 §20.1), or
    /// `None` where the packet is only to be dropped.
    pub fn code(&self) -> Option<u64> {
        const FRAME_ENCODING_ERROR: u64 = 0x07;
        const PROTOCOL_VIOLATION: u64 = 0x0a;
        const CRYPTO_BUFFER_EXCEEDED: u64 = 0x0d;
        const TLS_DECODE_ERROR: u64 = 0x132;
        match self {
            Self::MalformedFrame => Some(FRAME_ENCODING_ERROR),
            Self::ConflictingCrypto => Some(PROTOCOL_VIOLATION),
            Self::HelloTooLarge { .. } => Some(CRYPTO_BUFFER_EXCEEDED),
            Self::MalformedHello => Some(TLS_DECODE_ERROR),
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

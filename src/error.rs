//! Errors. A peer's violations, which close a connection, are kept apart from a caller's mistakes.

use core::fmt;

use crate::{Dialect, PacketType, Version};

const TRANSPORT_PARAMETER_ERROR: u64 = 0x08;
/// CRYPTO_ERROR with the TLS alert 120, RFC 9001 §8.1.
const NO_APPLICATION_PROTOCOL: u64 = 0x178;
/// CRYPTO_ERROR with the TLS alert 109, RFC 9001 §8.2.
pub(crate) const MISSING_EXTENSION: u64 = 0x16d;

words! {
    /// Why a connection has to close. Where several hold, the first one here is reported.
    #[non_exhaustive]
    pub enum Reason as "a reason" {
        /// The transport parameters end inside a parameter.
        MalformedParameters = "malformed_parameters",
        /// The transport parameters hold Version Information twice.
        DuplicateParameter = "duplicate_parameter",
        /// The value is empty or not a whole number of versions.
        MalformedInformation = "malformed_information",
        /// The value holds version zero.
        ZeroVersion = "zero_version",
        /// The client's Chosen Version is not among its Available Versions.
        ChosenNotAvailable = "chosen_not_available",
        /// After a switch or a restart, the server sent no Version Information.
        MissingInformation = "missing_information",
        /// The server chose a version that the client did not make available.
        ChosenNotOffered = "chosen_not_offered",
        /// The peer's Chosen Version is not the one in its long headers.
        ChosenMismatch = "chosen_mismatch",
        /// After a Version Negotiation packet, the server lists no version.
        EmptyAvailable = "empty_available",
        /// The server's own list would have led the client to another version, or a switch has
        /// followed a restart from a version that the server lists.
        Downgrade = "downgrade",
        /// No common ALPN protocol runs on a common version.
        NoApplicationProtocol = "no_application_protocol",
        /// The client's parameters, handed over again, lead to another version or codepoint.
        DecisionChanged = "decision_changed",
        /// The ClientHello of a first flight has no transport parameters extension.
        MissingParameters = "missing_parameters",
    }
}

/// A peer's violation: close the connection with [`code`](Self::code).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NegotiationError {
    reason: Reason,
    dialect: Dialect,
    /// What the peer's data says and what it should have said, for the message.
    found: Version,
    expected: Version,
    /// Tells the second cause of [`Reason::Downgrade`] from the first.
    contradicted: bool,
}

impl NegotiationError {
    pub(crate) fn new(reason: Reason) -> Self {
        Self::about(reason, Version::ZERO, Version::ZERO)
    }

    pub(crate) fn about(reason: Reason, found: Version, expected: Version) -> Self {
        Self { reason, dialect: Dialect::Rfc, found, expected, contradicted: false }
    }

    /// The server lists `original`, which was turned down, and has switched to `negotiated`.
    pub(crate) fn contradicted_restart(original: Version, negotiated: Version) -> Self {
        Self { contradicted: true, ..Self::about(Reason::Downgrade, original, negotiated) }
    }

    pub(crate) fn in_dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Which check failed.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The error code for the CONNECTION_CLOSE frame.
    pub fn code(&self) -> u64 {
        match self.reason {
            // RFC 9368 §4: a parsing failure MUST close with this error.
            Reason::MalformedParameters
            | Reason::DuplicateParameter
            | Reason::MalformedInformation
            | Reason::ZeroVersion
            | Reason::ChosenNotAvailable => TRANSPORT_PARAMETER_ERROR,
            Reason::NoApplicationProtocol => NO_APPLICATION_PROTOCOL,
            Reason::MissingParameters => MISSING_EXTENSION,
            // RFC 9368 §4: the other checks close with VERSION_NEGOTIATION_ERROR.
            _ => self.dialect.error_code(),
        }
    }
}

impl fmt::Display for NegotiationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (found, expected) = (self.found, self.expected);
        let (text, section) = match self.reason {
            Reason::MalformedParameters => {
                (format_args!("the transport parameters end inside a parameter"), "9000 §18")
            }
            Reason::DuplicateParameter => (
                format_args!("the transport parameters hold Version Information twice"),
                "9000 §7.4",
            ),
            Reason::MalformedInformation => {
                (format_args!("Version Information is not one or more 4-byte versions"), "9368 §4")
            }
            Reason::ZeroVersion => {
                (format_args!("Version Information holds version zero"), "9368 §4")
            }
            Reason::ChosenNotAvailable => (
                format_args!("the client chose {found} but does not list it as available"),
                "9368 §4",
            ),
            Reason::MissingInformation => (
                format_args!("the server sent no Version Information to confirm {expected}"),
                "9368 §4",
            ),
            Reason::ChosenNotOffered => (
                format_args!("the server chose {found}, which the client did not offer"),
                "9368 §4",
            ),
            Reason::ChosenMismatch => (
                format_args!("the peer says that it chose {found}, but its packets use {expected}"),
                "9368 §4",
            ),
            Reason::EmptyAvailable => (
                format_args!("the server lists no version to confirm the restart on {expected}"),
                "9368 §4",
            ),
            Reason::Downgrade if self.contradicted => (
                format_args!(
                    "a switch to {expected} followed the restart, and the server lists the Original \
                     Version {found}, which Version Negotiation turned down, as Fully Deployed"
                ),
                "9368 §5",
            ),
            Reason::Downgrade => (
                format_args!(
                    "Version Negotiation led the client to {expected}, \
                     but the server's own versions lead it to {found}"
                ),
                "9368 §4",
            ),
            Reason::NoApplicationProtocol => {
                (format_args!("no common ALPN protocol runs on a common version"), "9368 §6")
            }
            Reason::DecisionChanged => {
                (format_args!("the client's parameters now lead to another decision"), "9368 §2.3")
            }
            Reason::MissingParameters => (
                format_args!("the ClientHello lacks the transport parameters of {expected}"),
                "9001 §8.2",
            ),
        };
        write!(f, "{text} (RFC {section})")
    }
}

impl core::error::Error for NegotiationError {}

words! {
    /// Why a datagram is dropped. The first that holds is reported.
    #[non_exhaustive]
    pub enum DropReason as "a reason to drop" {
        /// It has a short header. Your stack may still owe it a Stateless Reset.
        ShortHeader = "short_header",
        /// It ends inside its long header.
        Truncated = "truncated",
        /// It is a Version Negotiation packet, which servers ignore (RFC 9368 §2.1).
        VersionNegotiation = "version_negotiation",
        /// It is under 1200 bytes (RFC 9000 §5.2.2 and §14.1).
        TooSmall = "too_small",
    }
}

/// A caller's mistake. The context is as it was before the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UsageError {
    /// The output does not fit the buffer.
    #[error("the buffer is too small; {needed} bytes are needed")]
    BufferTooSmall {
        /// The bytes that it takes.
        needed: usize,
    },
    /// A connection ID has more than 255 bytes.
    #[error("a connection ID has {len} bytes; the most is 255")]
    ConnectionIdTooLong {
        /// Its length.
        len: usize,
    },
    /// The client does not admit this packet. Drop it, and go on with the connection.
    #[error("{version} {packet_type} packets are not admitted; drop the packet")]
    NotAdmitted {
        /// The packet's version.
        version: Version,
        /// Its type.
        packet_type: PacketType,
    },
    /// A server was started in a version that is neither Acceptable nor parse-only.
    #[error("{version} is neither acceptable nor parse-only; let on_datagram answer it")]
    NotAccepted {
        /// That version.
        version: Version,
    },
    /// A reply was asked for a datagram that is to be dropped.
    #[error("the datagram must be dropped ({reason}), not answered")]
    NotAnswerable {
        /// Why to drop it.
        reason: DropReason,
    },
    /// The client has given up, since no version is common.
    #[error("no version is common, so the attempt was aborted")]
    Aborted,
    /// The server has not decided to proceed.
    #[error("no version is negotiated; hand over the client's parameters first")]
    Undecided,
    /// The first flight's ClientHello is not whole.
    #[error("the ClientHello is not whole; feed the first flight more datagrams")]
    FlightIncomplete,
    /// A tolerant first flight has let a fault pass.
    #[error("the tolerant first flight has a fault; decide only from one that the RFCs allow")]
    FlightFaulty,
    /// The heap is exhausted.
    #[error("the heap is exhausted")]
    OutOfMemory,
}

/// What a call on a [`Client`](crate::Client) or a [`Server`](crate::Server) can end in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The peer broke a rule. The context stays closed and repeats this error.
    #[error(transparent)]
    Negotiation(#[from] NegotiationError),
    /// The caller made a mistake.
    #[error(transparent)]
    Usage(#[from] UsageError),
}

//! Turns the core's errors into statuses, wire codes and messages.
// The core's enumerations may grow, so each match needs a last arm. This finds what falls into one.
#![deny(clippy::wildcard_enum_match_arm)]

use core::ffi::{CStr, c_char};
use core::fmt::Display;

use quicvn::binding::Exhausted;
#[cfg(feature = "flight")]
use quicvn::flight::FlightError;
use quicvn::{ConfigError, Error, NegotiationError, PacketError, Reason, UsageError};

use crate::text::{Ascii, terminated};
use crate::*;

/// The details of a failure.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_error {
    /// What the call returned.
    pub status: quicvn_status,
    /// The error code for the CONNECTION_CLOSE frame, if the peer has broken a rule. Otherwise it
    /// is zero: drop a refused packet, or close with INTERNAL_ERROR (0x01) if a check has not run.
    pub code: u64,
    /// UTF-8 that names the values at fault, with a terminator.
    pub message: [c_char; 256],
}

pub(crate) enum Failure {
    Status(quicvn_status),
    /// A client has given QUICVN_ABORT, in a call that succeeded.
    Aborted,
    Enumerator(u32),
    Config(ConfigError),
    Word(ConfigError),
    Core(Error),
    #[cfg(feature = "flight")]
    /// It brings its own way to be described, so that a program without flights lacks their words.
    Flight(FlightError, fn(&FlightError) -> (u64, &dyn Display)),
}

fn sentence(status: quicvn_status) -> &'static [u8] {
    // SAFETY: it is a static string.
    unsafe { CStr::from_ptr(quicvn_status_message(status)) }.to_bytes()
}

impl Failure {
    pub(crate) fn describe(&self) -> quicvn_error {
        let (code, message): (_, &dyn Display) = match self {
            Self::Status(status) => (0, &Ascii(sentence(*status))),
            Self::Aborted => (0, &UsageError::Aborted),
            Self::Enumerator(value) => {
                (0, &format_args!("{} is not an enumerator of its type", *value))
            }
            Self::Config(error) | Self::Word(error) => (0, error),
            Self::Core(Error::Negotiation(error)) => (error.code(), error),
            Self::Core(Error::Usage(error)) => (0, error),
            #[cfg(feature = "flight")]
            Self::Flight(error, describe) => describe(error),
        };
        quicvn_error { status: self.status(), code, message: terminated(message) }
    }

    pub(crate) fn status(&self) -> quicvn_status {
        match self {
            Self::Status(status) => *status,
            Self::Aborted => QUICVN_OK,
            Self::Config(error) | Self::Word(error) if error.is_exhausted() => QUICVN_ERR_MEMORY,
            Self::Config(_) => QUICVN_ERR_CONFIG,
            Self::Word(_) => QUICVN_ERR_ARGUMENT,
            Self::Enumerator(_) => QUICVN_ERR_ENUMERATOR,
            Self::Core(Error::Negotiation(error)) => violation_status(error.reason()),
            Self::Core(Error::Usage(error)) => mistake_status(*error),
            #[cfg(feature = "flight")]
            Self::Flight(error, _) => flight_status(*error),
        }
    }
}

fn violation_status(reason: Reason) -> quicvn_status {
    match reason {
        Reason::MalformedParameters => QUICVN_ERR_MALFORMED_PARAMETERS,
        Reason::DuplicateParameter => QUICVN_ERR_DUPLICATE_PARAMETER,
        Reason::MalformedInformation => QUICVN_ERR_MALFORMED_INFORMATION,
        Reason::ZeroVersion => QUICVN_ERR_ZERO_VERSION,
        Reason::ChosenNotAvailable => QUICVN_ERR_CHOSEN_NOT_AVAILABLE,
        Reason::MissingInformation => QUICVN_ERR_MISSING_INFORMATION,
        Reason::ChosenNotOffered => QUICVN_ERR_CHOSEN_NOT_OFFERED,
        Reason::ChosenMismatch => QUICVN_ERR_CHOSEN_MISMATCH,
        Reason::EmptyAvailable => QUICVN_ERR_EMPTY_AVAILABLE,
        Reason::Downgrade => QUICVN_ERR_DOWNGRADE,
        Reason::NoApplicationProtocol => QUICVN_ERR_NO_APPLICATION_PROTOCOL,
        Reason::DecisionChanged => QUICVN_ERR_DECISION_CHANGED,
        Reason::MissingParameters => QUICVN_ERR_MISSING_PARAMETERS,
        _ => QUICVN_ERR_INTERNAL,
    }
}

fn mistake_status(error: UsageError) -> quicvn_status {
    match error {
        UsageError::BufferTooSmall { .. } => QUICVN_ERR_BUFFER,
        UsageError::ConnectionIdTooLong { .. } | UsageError::FlightFaulty => QUICVN_ERR_ARGUMENT,
        UsageError::OutOfMemory => QUICVN_ERR_MEMORY,
        UsageError::NotAdmitted { .. } => QUICVN_ERR_NOT_ADMITTED,
        UsageError::NotAccepted { .. } => QUICVN_ERR_NOT_ACCEPTED,
        UsageError::NotAnswerable { .. } => QUICVN_ERR_NOT_ANSWERABLE,
        UsageError::Aborted | UsageError::Undecided | UsageError::FlightIncomplete => {
            QUICVN_ERR_ORDER
        }
        _ => QUICVN_ERR_INTERNAL,
    }
}

#[cfg(feature = "flight")]
fn flight_status(error: FlightError) -> quicvn_status {
    match error {
        FlightError::Truncated => QUICVN_ERR_TRUNCATED,
        FlightError::NotInitial => QUICVN_ERR_NOT_INITIAL,
        FlightError::UnsupportedVersion(_) => QUICVN_ERR_UNSUPPORTED_VERSION,
        FlightError::DecryptionFailed => QUICVN_ERR_DECRYPTION_FAILED,
        FlightError::OtherConnection => QUICVN_ERR_OTHER_CONNECTION,
        FlightError::MalformedFrame => QUICVN_ERR_MALFORMED_FRAME,
        FlightError::ConflictingCrypto => QUICVN_ERR_CONFLICTING_CRYPTO,
        FlightError::HelloTooLarge { .. } => QUICVN_ERR_HELLO_TOO_LARGE,
        FlightError::MalformedHello => QUICVN_ERR_MALFORMED_HELLO,
        FlightError::NotCompatible { .. } => QUICVN_ERR_NOT_COMPATIBLE,
        FlightError::LongConnectionId { .. } => QUICVN_ERR_LONG_CONNECTION_ID,
        FlightError::ReservedBits => QUICVN_ERR_RESERVED_BITS,
        FlightError::OutOfMemory => QUICVN_ERR_MEMORY,
        FlightError::NoFrames => QUICVN_ERR_NO_FRAMES,
        FlightError::ForbiddenFrame { .. } => QUICVN_ERR_FORBIDDEN_FRAME,
        FlightError::IllegalHello { .. } => QUICVN_ERR_ILLEGAL_HELLO,
        FlightError::MissingParameters => QUICVN_ERR_MISSING_PARAMETERS,
        _ => QUICVN_ERR_INTERNAL,
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl From<NegotiationError> for Failure {
    fn from(error: NegotiationError) -> Self {
        Self::Core(error.into())
    }
}

impl From<UsageError> for Failure {
    fn from(error: UsageError) -> Self {
        Self::Core(error.into())
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Self {
        Self::Status(QUICVN_ERR_MEMORY)
    }
}

impl From<PacketError> for Failure {
    fn from(error: PacketError) -> Self {
        Self::Status(match error {
            PacketError::ShortHeader => QUICVN_ERR_SHORT_HEADER,
            PacketError::NotVersionNegotiation(_) => QUICVN_ERR_NOT_VERSION_NEGOTIATION,
            PacketError::MalformedList => QUICVN_ERR_MALFORMED_LIST,
            PacketError::Truncated => QUICVN_ERR_TRUNCATED,
            _ => QUICVN_ERR_INTERNAL,
        })
    }
}

#[cfg(feature = "flight")]
impl From<FlightError> for Failure {
    fn from(error: FlightError) -> Self {
        Self::Flight(error, |error| (error.code().unwrap_or(0), error))
    }
}

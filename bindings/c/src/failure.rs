//! Turns the core's errors into statuses, wire codes and messages.

use std::mem::MaybeUninit;

use libc::c_char;
use quicvn::{ConfigError, Error, NegotiationError, PacketError, UsageError};

use crate::boundary::terminated;
use crate::*;

/// The details of a failure.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_error {
    pub status: quicvn_status,
    /// The error code for the CONNECTION_CLOSE frame, or zero if nothing is to be closed.
    pub code: u64,
    /// UTF-8 that names the values at fault, with a terminator.
    pub message: [c_char; 256],
}

#[derive(Clone)]
pub(crate) enum Failure {
    Status(quicvn_status),
    Enumerator(u32),
    Text(quicvn_status, Box<str>),
    Core(Error),
    #[cfg(feature = "flight")]
    Flight(quicvn::flight::FlightError),
}

impl Failure {
    #[cold]
    pub(crate) fn report(self, error: Option<&mut MaybeUninit<quicvn_error>>) -> quicvn_status {
        match error {
            Some(error) => error.write(self.describe()).status,
            None => self.status(),
        }
    }

    pub(crate) fn describe(&self) -> quicvn_error {
        let (code, message) = match self {
            Self::Status(status) => (0, status_words(*status).1.to_string_lossy().into()),
            Self::Enumerator(value) => (0, format!("{value} is not an enumerator of its type")),
            Self::Text(_, text) => (0, text.to_string()),
            Self::Core(Error::Negotiation(error)) => (error.code(), error.to_string()),
            Self::Core(Error::Usage(error)) => (0, error.to_string()),
            #[cfg(feature = "flight")]
            Self::Flight(error) => (error.code().unwrap_or(0), error.to_string()),
        };
        quicvn_error { status: self.status(), code, message: terminated(&message) }
    }

    fn status(&self) -> quicvn_status {
        match self {
            Self::Status(status) | Self::Text(status, _) => *status,
            Self::Enumerator(_) => QUICVN_ERR_ENUMERATOR,
            Self::Core(Error::Negotiation(error)) => status_named(error.reason().as_str()),
            Self::Core(Error::Usage(error)) => match error {
                UsageError::BufferTooSmall { .. } => QUICVN_ERR_BUFFER,
                UsageError::ConnectionIdTooLong { .. } => QUICVN_ERR_ARGUMENT,
                UsageError::NotAdmitted { .. } => QUICVN_ERR_NOT_ADMITTED,
                UsageError::NotAccepted { .. } => QUICVN_ERR_NOT_ACCEPTED,
                UsageError::NotAnswerable { .. } => QUICVN_ERR_NOT_ANSWERABLE,
                _ => QUICVN_ERR_ORDER,
            },
            #[cfg(feature = "flight")]
            Self::Flight(error) => status_named(error.reason()),
        }
    }
}

/// A context of the core, and the last failure of a call that would have changed it.
pub(crate) struct Context<T> {
    pub(crate) core: T,
    last: Failure,
}

impl<T> Context<T> {
    pub(crate) fn new(core: T) -> Self {
        Self { core, last: Failure::Status(QUICVN_OK) }
    }

    #[inline(always)]
    pub(crate) fn change<'a, R>(
        &'a mut self,
        call: impl FnOnce(&'a mut T) -> boundary::Result<R>,
    ) -> boundary::Result<R> {
        call(&mut self.core).inspect_err(|failure| self.last = failure.clone())
    }

    #[inline(always)]
    pub(crate) fn reset(
        &mut self,
        call: impl FnOnce(&mut T) -> boundary::Result,
    ) -> boundary::Result {
        self.change(call).map(|()| self.last = Failure::Status(QUICVN_OK))
    }

    /// The violation that `closed` the context outranks any later mistake.
    pub(crate) fn error(&self, closed: Option<NegotiationError>) -> quicvn_error {
        closed.map_or_else(|| self.last.describe(), |error| Failure::from(error).describe())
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
        Self::Text(QUICVN_ERR_CONFIG, error.to_string().into())
    }
}

impl From<PacketError> for Failure {
    fn from(error: PacketError) -> Self {
        Self::Status(match error {
            PacketError::ShortHeader => QUICVN_ERR_SHORT_HEADER,
            PacketError::NotVersionNegotiation(_) => QUICVN_ERR_NOT_VERSION_NEGOTIATION,
            PacketError::MalformedList => QUICVN_ERR_MALFORMED_LIST,
            _ => QUICVN_ERR_TRUNCATED,
        })
    }
}

#[cfg(feature = "flight")]
impl From<quicvn::flight::FlightError> for Failure {
    fn from(error: quicvn::flight::FlightError) -> Self {
        Self::Flight(error)
    }
}

//! Raises the core's errors as the package's exceptions.

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use quicvn::capture::CaptureError;
use quicvn::{ConfigError, Error, PacketError, ParseError, UsageError};

pyo3::import_exception!(quicvn._errors, NegotiationError);
pyo3::import_exception!(quicvn._errors, FlightError);

pub(crate) trait Raise {
    fn raise(self) -> PyErr;
}

pub(crate) trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Raise> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(Raise::raise)
    }
}

impl Raise for quicvn::NegotiationError {
    fn raise(self) -> PyErr {
        NegotiationError::new_err((self.code(), self.reason().as_str(), self.to_string()))
    }
}

impl Raise for quicvn::flight::FlightError {
    fn raise(self) -> PyErr {
        match self {
            Self::OutOfMemory => PyMemoryError::new_err(self.to_string()),
            _ => FlightError::new_err((self.code(), self.reason(), self.to_string())),
        }
    }
}

impl Raise for CaptureError {
    fn raise(self) -> PyErr {
        match self {
            Self::Io(error) => error.into(),
            other => PyValueError::new_err(other.to_string()),
        }
    }
}

impl Raise for Error {
    fn raise(self) -> PyErr {
        match self {
            Self::Negotiation(error) => error.raise(),
            Self::Usage(error) => error.raise(),
        }
    }
}

macro_rules! value_errors {
    ($($error:ty),+) => {$(
        impl Raise for $error {
            fn raise(self) -> PyErr {
                PyValueError::new_err(self.to_string())
            }
        }
    )+};
}

value_errors!(ConfigError, PacketError, ParseError, UsageError);

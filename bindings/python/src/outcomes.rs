//! The outcomes of the core's three decisions, as classes for `match`.

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use quicvn::{Decision, DropReason, IgnoreReason, Reaction, Verdict};

use crate::arguments::{Bytes, Number, Text, Versions, Word};
use crate::value::{Init, Value, init, object};

/// Declares classes that only hold their fields.
macro_rules! records {
    ($($(#[$doc:meta])* $name:ident(
        $($(#[$field_doc:meta])* $field:ident: $type:ty $(= $default:tt)?,)*
    );)+) => {$(
        $(#[$doc])*
        #[pyclass(frozen, extends = Value, module = "quicvn")]
        pub(crate) struct $name {
            $($(#[$field_doc])* #[pyo3(get)] pub(crate) $field: $type,)*
        }

        #[pymethods]
        impl $name {
            #[new]
            #[pyo3(signature = ($($field $(= $default)?),*))]
            fn new($($field: $type),*) -> Init<Self> {
                init(Self { $($field),* })
            }

            #[classattr]
            fn __match_args__(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
                let names: &[&str] = &[$(stringify!($field)),*];
                PyTuple::new(py, names)
            }
        }
    )+};
}
pub(crate) use records;

records! {
    /// Send a new first flight, with the client's new parameter and ALPN protocols.
    Restart(
        /// The version to send it in.
        version: Number,
    );
    /// Carry on as if the Version Negotiation packet had not come.
    Ignore(
        /// Why the packet is ignored.
        reason: Word<IgnoreReason>,
    );
    /// Give up: the client supports none of the Offered Versions.
    Abort(
        /// The versions that the packet lists.
        offered: Versions,
    );
    /// The server reads this version. Go on if the packet is an Initial, which is not checked.
    Accept(
        /// The client's Chosen Version.
        version: Number,
    );
    /// Send a Version Negotiation packet back.
    Negotiate(
        /// The whole datagram to send.
        packet: Bytes,
    );
    /// The datagram cannot start a connection.
    Drop(
        /// Why it cannot.
        reason: Word<DropReason>,
    );
    /// Go on in the Negotiated Version. Complete the handshake only once the server is `verified`.
    Proceed(
        /// The Negotiated Version.
        version: Number,
        /// The ALPN protocol to select, if any are configured.
        alpn: Option<Text> = None,
    );
    /// No version is common: send `ServerConfig.version_negotiation` and forget the connection.
    Incompatible();
}

pub(crate) fn reaction(py: Python<'_>, reaction: Reaction<'_>) -> PyResult<Py<PyAny>> {
    match reaction {
        Reaction::Restart(version) => object(py, Restart { version: Number(version.0) }),
        Reaction::Ignore(reason) => object(py, Ignore { reason: Word(reason) }),
        Reaction::Abort(offered) => object(py, Abort { offered: offered.into() }),
    }
}

pub(crate) fn verdict(py: Python<'_>, verdict: Verdict<'_>) -> PyResult<Py<PyAny>> {
    match verdict {
        Verdict::Accept(version) => object(py, Accept { version: Number(version.0) }),
        Verdict::Drop(reason) => object(py, Drop { reason: Word(reason) }),
        Verdict::Negotiate(reply) => {
            let packet = Bytes::encoded(py, reply.encoded_len(), |out| reply.encode(out))?.into();
            object(py, Negotiate { packet })
        }
    }
}

pub(crate) fn decision(py: Python<'_>, decision: Decision<'_>) -> PyResult<Py<PyAny>> {
    match decision {
        Decision::Proceed { version, alpn } => {
            let alpn = alpn.map(|name| Text(name.into()));
            object(py, Proceed { version: Number(version.0), alpn })
        }
        Decision::Incompatible => object(py, Incompatible {}),
    }
}

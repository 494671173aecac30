//! Versions, Version Information and the invariant packets.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quicvn::{Dialect, TransportParameter, Version};

use crate::arguments::{Bytes, Number, Versions, Word};
use crate::errors::OrRaise;
use crate::value::{Init, Value, init, object};

/// Read a name such as "v2", or a hexadecimal number, in any letter case, with or without 0x.
///
/// Raises ValueError for any other text, and for a bare 2 or 23 to 34, which could mean v2 or a
/// draft.
#[pyfunction]
pub(crate) fn parse_version(text: Word<Version>) -> u32 {
    text.0.0
}

/// "v1", "v2", "v2-draft", "draft-29" and the like, or else 0x and eight digits.
#[pyfunction]
pub(crate) fn version_name(version: Number) -> String {
    version.core().to_string()
}

/// Whether `version` has the pattern 0x?a?a?a?a, which no endpoint speaks.
#[pyfunction]
pub(crate) fn is_reserved(version: Number) -> bool {
    version.core().is_reserved()
}

/// A random reserved version.
#[pyfunction]
pub(crate) fn reserved_version() -> u32 {
    Version::reserved(fastrand::u32(..)).0
}

/// Whose codepoint `version_information` has in encoded transport parameters, and its value, or
/// None if it is absent.
///
/// Raises NegotiationError if they are malformed, or hold it twice.
#[pyfunction]
#[pyo3(signature = (block, dialect = Word(Dialect::Both)), text_signature = "(block, dialect='both')")]
pub(crate) fn find_information(
    py: Python<'_>,
    block: Bytes,
    dialect: Word<Dialect>,
) -> PyResult<Py<PyAny>> {
    match quicvn::find_information(&block, dialect.0).or_raise()? {
        Some(found) => (&Word(found.dialect), information(py, found.information)?).into_py_any(py),
        None => Ok(py.None()),
    }
}

pub(crate) fn information(
    py: Python<'_>,
    value: quicvn::VersionInformation<'_>,
) -> PyResult<Py<PyAny>> {
    object(
        py,
        VersionInformation { chosen: Number(value.chosen.0), available: value.available.into() },
    )
}

pub(crate) fn parameter<'py>(
    py: Python<'py>,
    parameter: TransportParameter<'_>,
) -> PyResult<Bound<'py, PyBytes>> {
    Bytes::encoded(py, parameter.encoded_len(), |out| parameter.encode(out))
}

/// The value of `version_information`: a Chosen Version and the Available Versions (RFC 9368 §3).
#[pyclass(frozen, extends = Value, get_all, module = "quicvn")]
pub(crate) struct VersionInformation {
    /// The version that the sender uses for this connection.
    chosen: Number,
    /// A client's compatible versions, best first, or a server's Fully Deployed Versions.
    available: Versions,
}

impl VersionInformation {
    fn core(&self) -> quicvn::VersionInformation<'_> {
        quicvn::VersionInformation::new(self.chosen.core(), &self.available.0)
    }
}

#[pymethods]
impl VersionInformation {
    #[new]
    fn new(chosen: Number, available: Versions) -> Init<Self> {
        init(Self { chosen, available })
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str) {
        ("chosen", "available")
    }

    /// Read a value, or raise NegotiationError.
    #[staticmethod]
    fn decode(py: Python<'_>, data: Bytes) -> PyResult<Py<PyAny>> {
        information(py, quicvn::VersionInformation::decode(&data).or_raise()?)
    }

    /// The value as bytes. Nothing is checked, so that tests can send a bad one.
    fn encode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Bytes::encoded(py, self.core().encoded_len(), |out| self.core().encode(out))
    }

    /// The value with its ID and length, under both codepoints for "both".
    #[pyo3(signature = (dialect = Word::default()), text_signature = "($self, dialect='rfc')")]
    fn transport_parameter<'py>(
        &self,
        py: Python<'py>,
        dialect: Word<Dialect>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        parameter(py, TransportParameter { dialect: dialect.0, information: self.core() })
    }
}

/// The invariant fields of a long header (RFC 8999 §5.1).
#[pyclass(frozen, extends = Value, get_all, module = "quicvn")]
pub(crate) struct LongHeader {
    /// The Version field.
    version: Number,
    /// The Destination Connection ID.
    dcid: Bytes,
    /// The Source Connection ID.
    scid: Bytes,
    /// The first byte. All but its top bit depend on the version.
    first_byte: u8,
}

#[pymethods]
impl LongHeader {
    #[new]
    #[pyo3(signature = (version, dcid, scid, first_byte = 0xc0))]
    fn new(version: Number, dcid: Bytes, scid: Bytes, first_byte: i64) -> PyResult<Init<Self>> {
        Ok(init(Self { version, dcid, scid, first_byte: byte(first_byte)? }))
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str, &'static str, &'static str) {
        ("version", "dcid", "scid", "first_byte")
    }

    /// Read the header that starts a datagram, or raise ValueError.
    #[staticmethod]
    fn decode(py: Python<'_>, datagram: Bytes) -> PyResult<Py<PyAny>> {
        let quicvn::LongHeader { first_byte, version, dcid, scid } =
            quicvn::LongHeader::decode(&datagram).or_raise()?;
        let (dcid, scid) = (Bytes::new(py, dcid), Bytes::new(py, scid));
        object(py, Self { version: Number(version.0), dcid, scid, first_byte })
    }

    /// The header as bytes, with the top bit set. Raises ValueError for an ID over 255 bytes.
    fn encode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let Self { version, dcid, scid, first_byte } = self;
        let header =
            quicvn::LongHeader { first_byte: *first_byte, version: version.core(), dcid, scid };
        Bytes::encoded(py, header.encoded_len(), |out| header.encode(out))
    }
}

/// A Version Negotiation packet (RFC 8999 §6). Its IDs are the client's, swapped.
#[pyclass(frozen, extends = Value, get_all, module = "quicvn")]
pub(crate) struct VersionNegotiation {
    /// The Supported Version fields.
    versions: Versions,
    /// The Destination Connection ID: the client's Source Connection ID.
    dcid: Bytes,
    /// The Source Connection ID: the client's Destination Connection ID.
    scid: Bytes,
    /// The first byte. All but its top two bits are arbitrary.
    first_byte: u8,
}

#[pymethods]
impl VersionNegotiation {
    #[new]
    #[pyo3(signature = (versions, dcid, scid, first_byte = 0xc0))]
    fn new(versions: Versions, dcid: Bytes, scid: Bytes, first_byte: i64) -> PyResult<Init<Self>> {
        Ok(init(Self { versions, dcid, scid, first_byte: byte(first_byte)? }))
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str, &'static str, &'static str) {
        ("versions", "dcid", "scid", "first_byte")
    }

    /// Read a whole datagram, or raise ValueError.
    #[staticmethod]
    fn decode(py: Python<'_>, datagram: Bytes) -> PyResult<Py<PyAny>> {
        let quicvn::VersionNegotiation { first_byte, dcid, scid, versions } =
            quicvn::VersionNegotiation::decode(&datagram).or_raise()?;
        let (dcid, scid) = (Bytes::new(py, dcid), Bytes::new(py, scid));
        object(py, Self { versions: versions.into(), dcid, scid, first_byte })
    }

    /// The packet as bytes, with the top two bits set. Raises ValueError for an ID over 255 bytes.
    fn encode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let Self { versions, dcid, scid, first_byte } = self;
        let versions = (&versions.0).into();
        let packet = quicvn::VersionNegotiation { first_byte: *first_byte, dcid, scid, versions };
        Bytes::encoded(py, packet.encoded_len(), |out| packet.encode(out))
    }
}

pub(crate) fn byte(value: i64) -> PyResult<u8> {
    let refuse =
        |_| pyo3::exceptions::PyValueError::new_err(format!("{value} is not a byte; use 0 to 255"));
    value.try_into().map_err(refuse)
}

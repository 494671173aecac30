//! `FirstFlight` and conversion.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};
use quicvn::flight;

use crate::arguments::{Bytes, Number, text, texts};
use crate::config::Pairs;
use crate::errors::{OrRaise, Raise};
use crate::profile::VersionProfile;
use crate::shared::Shared;
use crate::value::version_repr;

/// One client's first flight, read from its datagrams.
///
/// They may come in any order, but one that bears the server's connection ID is refused until one
/// with the client's first Destination Connection ID has been fed.
///
/// All that it says is unauthenticated until the handshake ends. A `tolerant` flight is for showing
/// what a client sent: it also takes in what the RFCs refuse, and `fault` names that.
///
/// `limit` is the size of the largest ClientHello to read. Outside 1 to 65536 it raises ValueError.
#[pyclass(frozen, module = "quicvn")]
pub(crate) struct FirstFlight(pub(crate) Box<Shared<flight::FirstFlight>>);

#[pymethods]
impl FirstFlight {
    #[new]
    #[pyo3(
        signature = (*, limit = 16384, profiles = Vec::new(), tolerant = false),
        text_signature = "(*, limit=16384, profiles=(), tolerant=False)"
    )]
    fn new(
        limit: i128,
        profiles: Vec<Bound<'_, VersionProfile>>,
        tolerant: bool,
    ) -> PyResult<Self> {
        let mut core = flight::FirstFlight::new();
        let refuse = |_| PyValueError::new_err(format!("the limit {limit} is not a size in bytes"));
        core.set_limit(limit.try_into().map_err(refuse)?).or_raise()?;
        core.set_tolerant(tolerant);
        profiles.iter().for_each(|profile| core.add_profile(profile.get().core.clone()));
        Ok(Self(Box::new(Shared::new(core))))
    }

    /// Start over for another client.
    fn reset(&self) {
        self.0.lock().reset();
    }

    /// Read a datagram, and say whether the ClientHello is now whole.
    ///
    /// A refused packet raises FlightError and changes nothing.
    fn feed(&self, datagram: Bytes) -> PyResult<bool> {
        self.0.lock().feed(&datagram).or_raise()
    }

    /// `convert_datagram` with this flight's profiles, also for its later datagrams.
    ///
    /// Raises FlightError if the versions are not compatible, or a packet cannot be read.
    #[pyo3(signature = (datagram, version, *, compatibility = None))]
    fn convert<'py>(
        &self,
        py: Python<'py>,
        datagram: Bytes,
        version: Number,
        compatibility: Option<Pairs>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        PyBytes::new_with(py, datagram.len(), |out| {
            out.copy_from_slice(&datagram);
            self.0
                .lock()
                .convert(out, version.core(), &compatibility.unwrap_or_default().0)
                .or_raise()
        })
    }

    /// Whether the whole ClientHello has been read.
    #[getter]
    fn complete(&self) -> bool {
        self.0.lock().is_complete()
    }

    /// The first rule of the RFCs that the packets taken in have broken, or None.
    #[getter]
    fn fault(&self) -> Option<PyErr> {
        self.0.lock().fault().map(Raise::raise)
    }

    /// The version in the long headers, once a packet has been read.
    #[getter]
    fn version(&self) -> Option<u32> {
        self.0.lock().version().map(u32::from)
    }

    /// The first packet's Destination Connection ID, which the Initial keys come from.
    #[getter]
    fn dcid<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.lock().dcid().map(|bytes| PyBytes::new(py, bytes))
    }

    /// The client's Source Connection ID.
    #[getter]
    fn scid<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.lock().scid().map(|bytes| PyBytes::new(py, bytes))
    }

    /// The first packet's token, which is empty if it has none.
    #[getter]
    fn token<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.lock().token().map(|bytes| PyBytes::new(py, bytes))
    }

    /// The whole ClientHello, from its type byte on.
    #[getter]
    fn client_hello<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.lock().client_hello().map(|bytes| PyBytes::new(py, bytes))
    }

    /// The server name, which is the client's unchecked text.
    #[getter]
    fn server_name<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyString>>> {
        self.0.lock().server_name().map(|name| text(py, name)).transpose()
    }

    /// The ALPN protocols in the client's order. There are none until the ClientHello is whole.
    #[getter]
    fn alpn<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        texts(py, self.0.lock().alpn())
    }

    /// The transport parameters, as they are encoded.
    #[getter]
    fn transport_parameters<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.lock().transport_parameters().map(|bytes| PyBytes::new(py, bytes))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let version = self.0.lock().version().map_or("None".into(), version_repr);
        if !self.0.lock().is_complete() {
            return Ok(format!("<FirstFlight version={version} incomplete>"));
        }
        let name = self.server_name(py)?.into_pyobject(py)?.repr()?;
        Ok(format!("<FirstFlight version={version} server_name={name} alpn={}>", self.alpn(py)?))
    }
}

/// A client's datagram with its Initial packets protected as `version`.
///
/// 0-RTT packets stay as they are, and the ClientHello still names the client's Chosen Version.
///
/// Raises FlightError if the versions are not compatible, or a packet cannot be read.
#[pyfunction]
pub(crate) fn convert_datagram(
    py: Python<'_>,
    datagram: Bytes,
    version: Number,
) -> PyResult<Bound<'_, PyBytes>> {
    FirstFlight(Box::new(Shared::new(flight::FirstFlight::new())))
        .convert(py, datagram, version, None)
}

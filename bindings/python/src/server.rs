//! `ServerConfig` and `Server`.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFrozenSet, PyTuple};
use quicvn::{Dialect, PacketType, Prefer, Switch};

use crate::arguments::{Bytes, Number, Preferences, Versions, Word, tuple};
use crate::client::state_repr;
use crate::config::{self, Pairs, ProtocolNames, Protocols};
use crate::errors::{OrRaise, Raise};
use crate::flight::FirstFlight;
use crate::shared::Shared;
use crate::value::{Init, Value, init, object};
use crate::{codecs, outcomes};

/// A server's immutable configuration. `acceptable` runs from most to least preferred.
///
/// Raises ValueError for options that cannot work, and names the value and the fix.
#[pyclass(frozen, extends = Value, module = "quicvn")]
pub(crate) struct ServerConfig {
    pub(crate) core: quicvn::ServerConfig,
}

#[pymethods]
impl ServerConfig {
    #[new]
    #[pyo3(
        signature = (
            acceptable, *, offered = None, fully_deployed = None, parse_only = Versions::default(),
            prefer = Word::default(), switch = Word::default(), compatibility = None,
            alpn = None, dialect = Word::default(), grease = true,
        ),
        text_signature = "(acceptable, *, offered=None, fully_deployed=None, parse_only=(), \
                          prefer='server', switch='deployed', compatibility=None, alpn=None, \
                          dialect='rfc', grease=True)"
    )]
    #[allow(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        acceptable: Preferences,
        offered: Option<Versions>,
        fully_deployed: Option<Versions>,
        parse_only: Versions,
        prefer: Word<Prefer>,
        switch: Word<Switch>,
        compatibility: Option<Pairs>,
        alpn: Option<Protocols>,
        dialect: Word<Dialect>,
        grease: bool,
    ) -> PyResult<Init<Self>> {
        let (acceptable, compatibility) = (acceptable.0, compatibility.unwrap_or_default());
        let mut builder = quicvn::ServerConfig::builder(&acceptable.0);
        builder.parse_only(&parse_only.0).prefer(prefer.0).switch(switch.0);
        builder.compatibility(&compatibility.0).dialect(dialect.0).grease(grease);
        if let Some(offered) = offered {
            builder.offered(&offered.0);
        }
        if let Some(fully_deployed) = fully_deployed {
            builder.fully_deployed(&fully_deployed.0);
        }
        for (name, versions) in alpn.iter().flat_map(Protocols::iter) {
            builder.alpn(name, versions);
        }
        Ok(init(Self { core: builder.build().or_raise()? }))
    }

    /// Read one line of text, such as "v2,v1 fully_deployed=v1". `str` gives that form.
    ///
    /// A mistake raises ValueError, which names the word and the fix.
    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Py<PyAny>> {
        object(py, Self { core: text.parse().or_raise()? })
    }

    #[classattr]
    fn _keywords(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
        let sets = ["acceptable", "offered", "fully_deployed", "parse_only"];
        let policy = ["prefer", "switch", "compatibility", "alpn", "dialect", "grease"];
        PyTuple::new(py, [&sets[..], &policy].concat())
    }

    /// The Acceptable Versions, which the server completes handshakes in, best first.
    #[getter]
    fn acceptable<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.core.acceptable())
    }

    /// The Offered Versions, which its Version Negotiation packets list. The default is
    /// `acceptable`.
    #[getter]
    fn offered<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.core.offered())
    }

    /// The Fully Deployed Versions, which its `version_information` lists. The default is
    /// `offered`.
    #[getter]
    fn fully_deployed<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.core.fully_deployed())
    }

    /// The versions whose first flights it reads only to switch away from them.
    #[getter]
    fn parse_only<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.core.parse_only())
    }

    /// Whose order picks the version. This bears on session resumption; see docs/configuration.md.
    #[getter]
    fn prefer<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Word(self.core.settings().prefer).into_pyobject(py)
    }

    /// When the server moves a client to a compatible version.
    #[getter]
    fn switch<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Word(self.core.settings().switch).into_pyobject(py)
    }

    /// The directed pairs `(from, to)` of compatible versions, by default `KNOWN_COMPATIBILITY`.
    #[getter]
    fn compatibility<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyFrozenSet>> {
        config::pairs(py, &self.core.settings().compatibility)
    }

    /// The ALPN protocols, best first, each with the versions that it runs on or None for all. If
    /// this is None, ALPN is left to your stack.
    #[getter]
    fn alpn<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let protocols = self.core.settings().protocols.iter();
        config::protocols(py, protocols.map(|one| (&one.name[..], one.versions.as_deref())))
    }

    /// Whether to use the RFC's codepoints, the drafts' or both.
    #[getter]
    fn dialect<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Word(self.core.settings().dialect).into_pyobject(py)
    }

    /// Whether to add a reserved version to each list sent.
    #[getter]
    fn grease(&self) -> bool {
        self.core.settings().grease
    }

    fn __str__(&self) -> String {
        self.core.to_string()
    }

    fn __reduce__(slf: &Bound<'_, Self>) -> PyResult<Py<PyAny>> {
        config::reduce(slf)
    }

    /// Accept, Negotiate or Drop, for a datagram that matches no connection. Keeps no state.
    fn on_datagram(&self, py: Python<'_>, datagram: Bytes) -> PyResult<Py<PyAny>> {
        outcomes::verdict(py, self.core.on_datagram(&datagram, fastrand::u32(..)))
    }

    /// The Version Negotiation packet that answers an accepted datagram, after Incompatible.
    ///
    /// Raises ValueError for a datagram that is to be dropped.
    fn version_negotiation<'py>(
        &self,
        py: Python<'py>,
        datagram: Bytes,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let packet = self.core.version_negotiation(&datagram, fastrand::u32(..)).or_raise()?;
        Bytes::encoded(py, packet.encoded_len(), |out| packet.encode(out))
    }
}

/// One connection's negotiation at a server. `chosen` is the version of the client's long header.
///
/// Raises ValueError if `chosen` is neither Acceptable nor parse-only.
///
/// ```pycon
/// >>> server = Server(ServerConfig([V2, V1]), V1)
/// >>> server.on_client_information(VersionInformation(V1, [V2, V1]).encode())
/// Proceed(version=V2, alpn=None)
///
/// ```
#[pyclass(frozen, module = "quicvn")]
pub(crate) struct Server(Shared<quicvn::Server>);

#[pymethods]
impl Server {
    #[new]
    fn new(config: &ServerConfig, chosen: Number) -> PyResult<Self> {
        quicvn::Server::new(&config.core, chosen.core(), fastrand::u32(..))
            .map(Shared::new)
            .map(Self)
            .or_raise()
    }

    /// Start over for another connection, on `config` if one is given.
    ///
    /// Raises ValueError as the constructor does. The server is then still the old connection's.
    #[pyo3(signature = (chosen, config = None))]
    fn reset(&self, chosen: Number, config: Option<&ServerConfig>) -> PyResult<()> {
        let config = config.map(|config| &config.core);
        self.0.lock().reset_with(config, chosen.core(), fastrand::u32(..)).or_raise()
    }

    /// Whether TLS's copy of the client's parameters has led to Proceed. A first flight does not
    /// count. Complete no handshake unless this is true.
    #[getter]
    fn verified(&self) -> bool {
        self.0.lock().verified()
    }

    /// What the result rests on once the server is `verified`, or else None.
    #[getter]
    fn basis<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let basis = self.0.lock().basis();
        basis.map(|basis| Word(basis).into_pyobject(py)).transpose()
    }

    /// The client's Chosen Version.
    #[getter]
    fn chosen(&self) -> u32 {
        self.0.lock().chosen().0
    }

    /// The Negotiated Version, after Proceed.
    #[getter]
    fn negotiated(&self) -> Option<u32> {
        self.0.lock().negotiated().map(u32::from)
    }

    /// The server's Version Information, after Proceed.
    #[getter]
    fn information(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        self.0.lock().information().map(|value| codecs::information(py, value)).transpose()
    }

    /// The Version Information with its ID and length, under the client's codepoint, after Proceed.
    ///
    /// Raises ValueError before Proceed, and NegotiationError if the context is closed.
    fn transport_parameter<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        codecs::parameter(py, self.0.lock().transport_parameter().or_raise()?)
    }

    /// Proceed or Incompatible, from the client's value or None, and its ALPN protocols.
    ///
    /// Raises NegotiationError if a check fails: close the connection with its code.
    #[pyo3(
        signature = (value, alpn = ProtocolNames::default()),
        text_signature = "($self, value, alpn=())"
    )]
    fn on_client_information(
        &self,
        py: Python<'_>,
        value: Option<Bytes>,
        alpn: ProtocolNames,
    ) -> PyResult<Py<PyAny>> {
        outcomes::decision(
            py,
            self.0.lock().on_client_information(value.as_deref(), alpn.iter()).or_raise()?,
        )
    }

    /// Like `on_client_information`, from all of the client's transport parameters as they are
    /// encoded.
    ///
    /// Raises NegotiationError if a check fails: close the connection with its code.
    #[pyo3(
        signature = (block, alpn = ProtocolNames::default()),
        text_signature = "($self, block, alpn=())"
    )]
    fn on_transport_parameters(
        &self,
        py: Python<'_>,
        block: Bytes,
        alpn: ProtocolNames,
    ) -> PyResult<Py<PyAny>> {
        outcomes::decision(
            py,
            self.0.lock().on_transport_parameters(&block, alpn.iter()).or_raise()?,
        )
    }

    /// Like `on_client_information`, from a whole first flight. Hand over what TLS delivers later
    /// as well.
    ///
    /// Raises NegotiationError if a check fails: close the connection with its code. Raises
    /// ValueError for a flight that is not whole, or is tolerant and has a `fault`.
    fn on_first_flight(&self, py: Python<'_>, flight: &FirstFlight) -> PyResult<Py<PyAny>> {
        outcomes::decision(py, self.0.lock().on_first_flight(&flight.0.lock()).or_raise()?)
    }

    /// Whether a long-header packet is worth decrypting.
    fn admits(&self, version: Number, packet_type: Word<PacketType>) -> bool {
        self.0.lock().admits(version.core(), packet_type.0)
    }

    /// The version to send a packet of this type in.
    fn version_for(&self, packet_type: Word<PacketType>) -> u32 {
        self.0.lock().version_for(packet_type.0).0
    }

    /// Whether to honour a ticket or token from a connection that negotiated `issued_in`.
    fn may_resume(&self, issued_in: Number) -> bool {
        self.0.lock().may_resume(issued_in.core())
    }

    /// The violation that closed this context, or None.
    #[getter]
    fn error(&self) -> Option<PyErr> {
        self.0.lock().error().map(Raise::raise)
    }

    fn __repr__(&self) -> String {
        let core = self.0.lock();
        format!("<Server {}>", state_repr(core.chosen(), core.negotiated(), core.error()))
    }
}

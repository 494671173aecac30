//! `ClientConfig` and `Client`.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFrozenSet, PyTuple};
use quicvn::{Dialect, PacketType};

use crate::arguments::{Bytes, Number, Preferences, Versions, Word, texts, tuple};
use crate::config::{self, Pairs, Protocols};
use crate::errors::{OrRaise, Raise};
use crate::shared::Shared;
use crate::value::{Arguments, Init, Value, init, object, version_repr};
use crate::{codecs, outcomes};

/// A client's immutable configuration. `versions` runs from most to least preferred.
///
/// Raises ValueError for options that cannot work, and names the value and the fix.
#[pyclass(frozen, extends = Value, module = "quicvn")]
pub(crate) struct ClientConfig {
    pub(crate) core: quicvn::ClientConfig,
}

#[pymethods]
impl ClientConfig {
    #[new]
    #[pyo3(
        signature = (
            versions, *, original = None, switch = true, compatibility = None, alpn = None,
            dialect = Word::default(), grease = true,
        ),
        text_signature = "(versions, *, original=None, switch=True, compatibility=None, \
                          alpn=None, dialect='rfc', grease=True)"
    )]
    fn new(
        versions: Preferences,
        original: Option<Number>,
        switch: bool,
        compatibility: Option<Pairs>,
        alpn: Option<Protocols>,
        dialect: Word<Dialect>,
        grease: bool,
    ) -> PyResult<Init<Self>> {
        let (versions, compatibility) = (versions.0, compatibility.unwrap_or_default());
        let mut builder = quicvn::ClientConfig::builder(&versions.0);
        builder.switch(switch).compatibility(&compatibility.0).dialect(dialect.0).grease(grease);
        for (name, versions) in alpn.iter().flat_map(Protocols::iter) {
            builder.alpn(name, versions);
        }
        if let Some(original) = original {
            builder.original(original.core());
        }
        Ok(init(Self { core: builder.build().or_raise()? }))
    }

    /// Read one line of text, such as "v2,v1 original=v2". `str` gives that form.
    ///
    /// A mistake raises ValueError, which names the word and the fix.
    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Py<PyAny>> {
        object(py, Self { core: text.parse().or_raise()? })
    }

    #[classattr]
    fn _keywords(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
        PyTuple::new(
            py,
            ["versions", "original", "switch", "compatibility", "alpn", "dialect", "grease"],
        )
    }

    /// The versions that the client supports, best first.
    #[getter]
    fn versions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, &self.core.settings().versions)
    }

    /// Whether the server may switch to a compatible version.
    #[getter]
    fn switch(&self) -> bool {
        self.core.settings().switch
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

    /// The Original Version. The default is v1 if that can switch to the first choice, else the
    /// first choice.
    #[getter]
    fn original(&self) -> u32 {
        self.core.original().0
    }

    /// A set Original Version stops resumption, so it differs from the same one by default.
    fn __getnewargs_ex__<'py>(slf: &Bound<'py, Self>) -> PyResult<Arguments<'py>> {
        let (positional, keywords) = Value::__getnewargs_ex__(slf.as_super())?;
        let core = &slf.get().core;
        let default = core.settings().without_original().or_raise()?;
        let start = |config, ticket| quicvn::Client::resuming(config, ticket, 0).original();
        if core.versions().all(|ticket| start(core, ticket) == start(&default, ticket)) {
            keywords.del_item("original")?;
        }
        Ok((positional, keywords))
    }
}

/// One client's negotiation, across a restart if there is one.
///
/// `resuming` is the Negotiated Version of the connection that issued the client's session ticket.
/// The client starts in that version if it is the first choice or can switch to it, and `original`
/// is not set. `may_resume` tells whether it did.
///
/// ```pycon
/// >>> client = Client(ClientConfig([V2, V1]))
/// >>> client.on_packet(V2, "initial", crypto=True)
/// >>> client.on_server_information(VersionInformation(V2, [V2, V1]).encode()) == V2
/// True
///
/// ```
#[pyclass(frozen, module = "quicvn")]
pub(crate) struct Client(Shared<quicvn::Client>);

#[pymethods]
impl Client {
    #[new]
    #[pyo3(signature = (config, resuming = None))]
    fn new(config: &ClientConfig, resuming: Option<Number>) -> Self {
        let random = fastrand::u32(..);
        Self(Shared::new(match resuming {
            Some(issued_in) => quicvn::Client::resuming(&config.core, issued_in.core(), random),
            None => quicvn::Client::new(&config.core, random),
        }))
    }

    /// Start over for a new connection, on `config` if one is given. Never call this on a Restart.
    #[pyo3(signature = (config = None, resuming = None))]
    fn reset(&self, config: Option<&ClientConfig>, resuming: Option<Number>) {
        let config = config.map(|config| &config.core);
        self.0.lock().reset_with(config, resuming.map(Number::core), fastrand::u32(..));
    }

    /// Whether the server's parameters have passed. Complete no handshake unless this is true.
    #[getter]
    fn verified(&self) -> bool {
        self.0.lock().verified()
    }

    /// What the result rests on once the client is `verified`, or else None.
    #[getter]
    fn basis<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let basis = self.0.lock().basis();
        basis.map(|basis| Word(basis).into_pyobject(py)).transpose()
    }

    /// The version of the very first packet.
    #[getter]
    fn original(&self) -> u32 {
        self.0.lock().original().0
    }

    /// The version of the current first flight.
    #[getter]
    fn chosen(&self) -> u32 {
        self.0.lock().chosen().0
    }

    /// The Negotiated Version, once the server's packets have shown it.
    #[getter]
    fn negotiated(&self) -> Option<u32> {
        self.0.lock().negotiated().map(u32::from)
    }

    /// The Version Information for the current first flight.
    #[getter]
    fn information(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        codecs::information(py, self.0.lock().information())
    }

    /// The ALPN protocols for the current first flight, best first.
    #[getter]
    fn alpn<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        texts(py, self.0.lock().alpn())
    }

    /// The Version Information with its ID and length, to append to your other transport
    /// parameters.
    fn transport_parameter<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        codecs::parameter(py, self.0.lock().transport_parameter())
    }

    /// Restart, Ignore or Abort. `dcid` and `scid` are the connection IDs that the client sent.
    ///
    /// Raises ValueError for an ID over 255 bytes, and NegotiationError if the context is closed.
    fn on_version_negotiation(
        &self,
        py: Python<'_>,
        datagram: Bytes,
        dcid: Bytes,
        scid: Bytes,
    ) -> PyResult<Py<PyAny>> {
        outcomes::reaction(
            py,
            self.0.lock().on_version_negotiation(&datagram, &dcid, &scid).or_raise()?,
        )
    }

    /// `on_version_negotiation` for a stack that has parsed the packet and checked its connection
    /// IDs.
    ///
    /// Raises NegotiationError if the context is closed.
    fn on_offered_versions(&self, py: Python<'_>, offered: Versions) -> PyResult<Py<PyAny>> {
        outcomes::reaction(py, self.0.lock().on_offered_versions(&offered.0).or_raise()?)
    }

    /// Whether a long-header packet is worth decrypting. Changes nothing.
    fn admits(&self, version: Number, packet_type: Word<PacketType>) -> bool {
        self.0.lock().admits(version.core(), packet_type.0)
    }

    /// Report an admitted packet that decrypted. `crypto` says whether it holds a CRYPTO frame.
    ///
    /// Raises ValueError for a packet that is not admitted: drop the packet, and go on with the
    /// connection. Also raises it after Abort, and NegotiationError if the context is closed.
    #[pyo3(signature = (version, packet_type, crypto = false))]
    fn on_packet(
        &self,
        version: Number,
        packet_type: Word<PacketType>,
        crypto: bool,
    ) -> PyResult<()> {
        self.0.lock().on_packet(version.core(), packet_type.0, crypto).or_raise()
    }

    /// The version to send a packet of this type in.
    fn version_for(&self, packet_type: Word<PacketType>) -> u32 {
        self.0.lock().version_for(packet_type.0).0
    }

    /// Validate the server's value, or None if it sent none, and return the Negotiated Version.
    ///
    /// Raises NegotiationError if a check fails: close the connection with its code. Raises
    /// ValueError after Abort.
    #[pyo3(signature = (value))]
    fn on_server_information(&self, value: Option<Bytes>) -> PyResult<u32> {
        self.0.lock().on_server_information(value.as_deref()).map(u32::from).or_raise()
    }

    /// Like `on_server_information`, from all of the server's transport parameters as they are
    /// encoded.
    ///
    /// Raises NegotiationError if a check fails: close the connection with its code. Raises
    /// ValueError after Abort.
    fn on_transport_parameters(&self, block: Bytes) -> PyResult<u32> {
        self.0.lock().on_transport_parameters(&block).map(u32::from).or_raise()
    }

    /// Whether to use a ticket or token from a connection that negotiated `issued_in`.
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
        let original = version_repr(core.original());
        let state = state_repr(core.chosen(), core.negotiated(), core.error());
        format!("<Client original={original} {state}>")
    }
}

pub(crate) fn state_repr(
    chosen: quicvn::Version,
    negotiated: Option<quicvn::Version>,
    error: Option<quicvn::NegotiationError>,
) -> String {
    let (chosen, negotiated) =
        (version_repr(chosen), negotiated.map_or("None".into(), version_repr));
    let closed = error.map(|error| format!(" closed={}", error.reason())).unwrap_or_default();
    format!("chosen={chosen} negotiated={negotiated}{closed}")
}

//! `ClientConfig` and `Client`.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};
use quicvn::{Dialect, PacketType};

use crate::arguments::{Bytes, Number, Preferences, Versions, Word, texts};
use crate::config::{Pairs, Protocols};
use crate::errors::{OrRaise, Raise};
use crate::value::{Arguments, Init, Value, init, version_repr};
use crate::{codecs, outcomes};

/// A client's immutable configuration. `versions` runs from most to least preferred.
#[pyclass(frozen, extends = Value, module = "quicvn")]
pub(crate) struct ClientConfig {
    pub(crate) core: quicvn::ClientConfig,
    #[pyo3(get)]
    versions: Versions,
    /// Whether `original` was given, and makes a client start otherwise than by default.
    original_matters: bool,
    #[pyo3(get)]
    switch: bool,
    #[pyo3(get)]
    compatibility: Pairs,
    #[pyo3(get)]
    alpn: Option<Protocols>,
    #[pyo3(get)]
    dialect: Word<Dialect>,
    #[pyo3(get)]
    grease: bool,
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
        for (token, versions) in alpn.iter().flat_map(Protocols::iter) {
            builder.alpn(token, versions);
        }
        let default = builder.build().or_raise()?;
        if let Some(original) = original {
            builder.original(original.core());
        }
        let core = builder.build().or_raise()?;
        let start = |config, ticket| quicvn::Client::resuming(config, ticket, 0).original();
        let original_matters = core.versions().any(|v| start(&core, v) != start(&default, v));
        Ok(init(Self {
            core,
            versions,
            original_matters,
            switch,
            compatibility,
            alpn,
            dialect,
            grease,
        }))
    }

    #[classattr]
    fn _keywords(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
        PyTuple::new(
            py,
            ["versions", "original", "switch", "compatibility", "alpn", "dialect", "grease"],
        )
    }

    #[getter]
    fn original(&self) -> u32 {
        self.core.original().0
    }

    /// A copy must not turn the default Original Version into a set one, which stops resumption.
    fn __getnewargs_ex__<'py>(slf: &Bound<'py, Self>) -> PyResult<Arguments<'py>> {
        let (positional, keywords) = Value::__getnewargs_ex__(slf.as_super())?;
        if !slf.get().original_matters {
            keywords.del_item("original")?;
        }
        Ok((positional, keywords))
    }
}

/// One client's negotiation, across a restart if there is one.
///
/// `resuming` is the Negotiated Version of the connection that issued the client's session ticket.
/// The client starts in it where that holds back no better version; `may_resume` tells.
#[pyclass(module = "quicvn")]
pub(crate) struct Client(quicvn::Client);

#[pymethods]
impl Client {
    #[new]
    #[pyo3(signature = (config, resuming = None))]
    fn new(config: &ClientConfig, resuming: Option<Number>) -> Self {
        let random = fastrand::u32(..);
        Self(match resuming {
            Some(issued_in) => quicvn::Client::resuming(&config.core, issued_in.core(), random),
            None => quicvn::Client::new(&config.core, random),
        })
    }

    /// Start over for a new connection, on `config` if one is given. Never call this on a Restart.
    #[pyo3(signature = (config = None, resuming = None))]
    fn reset(&mut self, config: Option<&ClientConfig>, resuming: Option<Number>) {
        let config = config.map(|config| &config.core);
        self.0.reset_with(config, resuming.map(Number::core), fastrand::u32(..));
    }

    /// Whether the server's parameters have passed. Complete no handshake unless this is true.
    #[getter]
    fn verified(&self) -> bool {
        self.0.verified()
    }

    /// The version of the very first packet.
    #[getter]
    fn original(&self) -> u32 {
        self.0.original().0
    }

    /// The version of the current first flight.
    #[getter]
    fn chosen(&self) -> u32 {
        self.0.chosen().0
    }

    /// The Negotiated Version, once the server's packets have shown it.
    #[getter]
    fn negotiated(&self) -> Option<u32> {
        self.0.negotiated().map(u32::from)
    }

    /// The Version Information for the current first flight.
    #[getter]
    fn information(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        codecs::information(py, self.0.information())
    }

    /// The ALPN tokens for the current first flight, best first.
    #[getter]
    fn alpn<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        texts(py, self.0.alpn())
    }

    /// The Version Information with its ID and length, ready to append to a block.
    fn transport_parameter<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        codecs::parameter(py, self.0.transport_parameter())
    }

    /// Restart, Ignore or Abort. `dcid` and `scid` are the connection IDs that the client sent.
    fn on_version_negotiation(
        &mut self,
        py: Python<'_>,
        datagram: Bytes,
        dcid: Bytes,
        scid: Bytes,
    ) -> PyResult<Py<PyAny>> {
        outcomes::reaction(py, self.0.on_version_negotiation(&datagram, &dcid, &scid).or_raise()?)
    }

    /// Whether a long-header packet is worth decrypting. Changes nothing.
    fn admits(&self, version: Number, packet_type: Word<PacketType>) -> bool {
        self.0.admits(version.core(), packet_type.0)
    }

    /// Report an admitted packet that decrypted. `crypto` says whether it holds a CRYPTO frame.
    #[pyo3(signature = (version, packet_type, crypto = false))]
    fn on_packet(
        &mut self,
        version: Number,
        packet_type: Word<PacketType>,
        crypto: bool,
    ) -> PyResult<()> {
        self.0.on_packet(version.core(), packet_type.0, crypto).or_raise()
    }

    /// The version to send a packet of this type in.
    fn version_for(&self, packet_type: Word<PacketType>) -> u32 {
        self.0.version_for(packet_type.0).0
    }

    /// Validate the server's value, or None if it sent none, and return the Negotiated Version.
    #[pyo3(signature = (value))]
    fn on_server_information(&mut self, value: Option<Bytes>) -> PyResult<u32> {
        self.0.on_server_information(value.as_deref()).map(u32::from).or_raise()
    }

    /// The same, from the server's whole block of transport parameters.
    fn on_transport_parameters(&mut self, block: Bytes) -> PyResult<u32> {
        self.0.on_transport_parameters(&block).map(u32::from).or_raise()
    }

    /// Whether to use a ticket or token from a connection that negotiated `issued_in`.
    fn may_resume(&self, issued_in: Number) -> bool {
        self.0.may_resume(issued_in.core())
    }

    /// The violation that closed this context, or None.
    #[getter]
    fn error(&self) -> Option<PyErr> {
        self.0.error().map(Raise::raise)
    }

    fn __repr__(&self) -> String {
        let original = version_repr(self.0.original());
        let state = state_repr(self.0.chosen(), self.0.negotiated(), self.0.error());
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

//! Converts what the core reports of attempts, and what Python asks it to classify.

use std::net::IpAddr;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use quicvn::capture::report::{Ending, Filter};
use quicvn::capture::{Attempt, Information, Outcome};
use quicvn::tools::peer_text::unicode;
use quicvn::{Version, flight::Side};

use crate::arguments::{Word, tuple};

/// The parts of a `Filter`, by name.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Only {
    findings: bool,
    outcome: Vec<Word<Outcome>>,
    host: Vec<(IpAddr, IpAddr)>,
    port: Vec<u16>,
    server_name: Vec<String>,
}

impl From<Only> for Filter {
    fn from(Only { findings, outcome, host, port, server_name }: Only) -> Self {
        let outcome = outcome.into_iter().map(|word| word.0).collect();
        Self { findings, outcome, host, port, server_name }
    }
}

/// The fields of Python's `Attempt`, with a tuple for each of its inner classes.
pub(super) fn fields<'py>(py: Python<'py>, attempt: &Attempt) -> PyResult<Bound<'py, PyDict>> {
    let information = |found: &Option<Information>| {
        let parts =
            |it: &Information| Ok((it.dialect.as_str(), it.chosen.0, tuple(py, &it.available)?));
        found.as_ref().map::<PyResult<_>, _>(parts).transpose()
    };
    let lists = attempt.version_negotiation.iter().map(|list| tuple(py, list));
    let close = attempt.close.as_ref().map(|it| (it.by.as_str(), it.code, unicode(&it.reason)));
    let errors = attempt.errors.iter().map(|error| (error.reason(), error.to_string()));

    let dict = PyDict::new(py);
    dict.set_item("id", attempt.id)?;
    dict.set_item("follows", attempt.follows)?;
    dict.set_item("packet", attempt.packet)?;
    dict.set_item("time", attempt.time)?;
    dict.set_item("client", attempt.client.to_string())?;
    dict.set_item("server", attempt.server.to_string())?;
    dict.set_item("chosen", attempt.chosen.map(|version| version.0))?;
    dict.set_item("negotiated", attempt.negotiated.map(|version| version.0))?;
    dict.set_item("hello", attempt.hello)?;
    dict.set_item("server_name", attempt.server_name.as_deref().map(unicode))?;
    dict.set_item("alpn", PyTuple::new(py, attempt.alpn.iter().map(|it| unicode(it)))?)?;
    dict.set_item("client_information", information(&attempt.client_information)?)?;
    dict.set_item("server_information", information(&attempt.server_information)?)?;
    dict.set_item("version_negotiation", PyTuple::new(py, lists.collect::<PyResult<Vec<_>>>()?)?)?;
    dict.set_item("retry", attempt.retry)?;
    dict.set_item("checked", attempt.checked)?;
    dict.set_item("close", close)?;
    dict.set_item("errors", errors.collect::<Vec<_>>())?;
    dict.set_item("notes", PyTuple::new(py, &attempt.notes)?)?;
    dict.set_item("outcome", attempt.outcome().as_str())?;
    dict.set_item("dcid", &attempt.dcid)?;
    dict.set_item("scid", &attempt.scid)?;
    dict.set_item("client_random", attempt.client_random)?;
    dict.set_item("linked_by", attempt.linked_by.map(|evidence| evidence.as_str()))?;
    dict.set_item("malformed", attempt.malformed.iter().map(|it| it.as_str()).collect::<Vec<_>>())?;
    Ok(dict)
}

#[pyfunction(name = "_outcome")]
pub(crate) fn outcome(
    failed: bool,
    close: Option<(Word<Side>, u64)>,
    chosen: Option<u32>,
    negotiated: Option<u32>,
    turned_down: bool,
    checked: bool,
) -> &'static str {
    let close = close.map(|(by, code)| (by.0, code));
    let (chosen, negotiated) = (chosen.map(Version), negotiated.map(Version));
    Outcome::from(Ending { failed, close, chosen, negotiated, turned_down, checked }).as_str()
}

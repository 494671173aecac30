//! Rehearsals, plans and fleet checks, as plain data for `quicvn.tools`.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quicvn::rollout::{self, Ending, Event, Failure, FleetFile, Forgery, Rehearsal};
use quicvn::{Version, VersionList};

use crate::arguments::{Bytes, Number, Versions, text, texts};
use crate::client::ClientConfig;
use crate::errors::{OrRaise, Raise};
use crate::server::ServerConfig;

fn numbers<'a>(versions: impl Into<VersionList<'a>>) -> Vec<u32> {
    versions.into().iter().map(u32::from).collect()
}

/// The events, then the outcome's word with its version or its error.
#[pyfunction]
#[pyo3(name = "_rehearse")]
pub(crate) fn rehearse(
    py: Python<'_>,
    client: &ClientConfig,
    servers: (Bound<'_, ServerConfig>, Bound<'_, ServerConfig>),
    forged: (Option<Versions>, Option<Number>, Option<Number>),
) -> PyResult<Py<PyAny>> {
    let honest = Rehearsal::new(&client.core, &servers.0.get().core);
    let honest = honest.restart_at(&servers.1.get().core);
    let rehearsal = match &forged {
        (None, None, None) => honest,
        (Some(list), None, None) => honest.forge(Forgery::VersionNegotiation(&list.0)),
        (None, Some(version), None) => honest.forge(Forgery::ClientHeader(version.core())),
        (None, None, Some(version)) => honest.forge(Forgery::ServerHeader(version.core())),
        _ => return Err(PyValueError::new_err("give one forgery at a time")),
    };
    let mut events = Vec::new();
    let ending = rehearsal.play(|event| events.extend(message(py, event).transpose()));
    let (outcome, version, error) = match ending {
        Ending::Negotiated(Version(version)) => ("negotiated", Some(version), None),
        Ending::NoCommonVersion => ("no_common_version", None, None),
        Ending::ClientClosed(error) => ("client_closed", None, Some(error.raise())),
        Ending::ServerClosed(error) => ("server_closed", None, Some(error.raise())),
        _ => ("stalled", None, None),
    };
    (events.into_iter().collect::<PyResult<Vec<_>>>()?, outcome, version, error).into_py_any(py)
}

/// The fields of `quicvn.tools.Message`.
fn message(py: Python<'_>, event: Event<'_>) -> PyResult<Option<Py<PyAny>>> {
    let flight = |kind, header: Version, value: quicvn::VersionInformation<'_>, alpn| {
        let (forged, ignored) = (header != value.chosen, None::<&str>);
        (
            kind,
            Some(header.0),
            Some(value.chosen.0),
            numbers(value.available),
            alpn,
            forged,
            ignored,
        )
    };
    let fields = match event {
        Event::FirstFlight { version, information } => {
            flight("first_flight", version, information, None)
        }
        Event::Reply { version, information, alpn } => {
            flight("reply", version, information, alpn.map(|name| text(py, name)).transpose()?)
        }
        Event::VersionNegotiation { versions, forged, ignored } => {
            let ignored = ignored.map(|reason| reason.as_str());
            ("version_negotiation", None, None, numbers(versions), None, forged, ignored)
        }
        _ => return Ok(None),
    };
    fields.into_py_any(py).map(Some)
}

/// For each step its action, its three sets, whether to wait, and its other options as text.
#[pyfunction]
#[pyo3(name = "_plan")]
pub(crate) fn plan(py: Python<'_>, old: &str, new: &str) -> PyResult<Py<PyAny>> {
    let steps = py.detach(|| rollout::plan_text(old, new)).or_raise()?;
    let steps = steps.into_iter().map(|(step, options)| {
        let sets = [&step.acceptable, &step.offered, &step.fully_deployed].map(numbers);
        (step.action, sets, step.wait, options)
    });
    steps.collect::<Vec<_>>().into_py_any(py)
}

/// Checks a file's bytes or named configurations, and calls `each` with every failure. It gives the
/// problems and the number left out, the exposed versions and the notes.
#[pyfunction]
#[pyo3(name = "_check")]
pub(crate) fn check_fleet(
    py: Python<'_>,
    fleet: &Bound<'_, PyAny>,
    most_problems: usize,
    each: Option<Py<PyAny>>,
) -> PyResult<Py<PyAny>> {
    let fleet = match fleet.extract::<Bytes>() {
        Ok(file) => FleetFile::read(&file).or_raise()?,
        Err(_) => {
            let named: Vec<(String, Bound<'_, ServerConfig>)> = fleet.extract()?;
            let named = named.into_iter().map(|(name, config)| (name, config.get().core.clone()));
            Vec::from_iter(named).into()
        }
    };
    let mut handed = Ok(());
    let hand_over = |one| {
        if let (Some(each), Ok(())) = (&each, &handed) {
            handed = Python::attach(|py| each.call1(py, (failure(py, &one)?,)).map(drop));
        }
    };
    let checked = py.detach(|| fleet.check_each(most_problems, hand_over));
    let (report, others) = handed.and(checked.or_raise())?;
    let problems = (report.problems.iter())
        .map(|one| Ok((failure(py, &one.example)?, &one.first, &one.second, &one.mend)));
    let problems = problems.collect::<PyResult<Vec<_>>>()?;
    (problems, others, numbers(&report.exposed), &report.notes).into_py_any(py)
}

/// The fields of `quicvn.tools.Failure`: the client, the groups, the words and the changes.
fn failure(py: Python<'_>, it: &Failure) -> PyResult<Py<PyAny>> {
    let alpn = texts(py, it.alpn.iter().map(Vec::as_slice))?;
    let client = (numbers(&it.versions), it.original.0, alpn, it.dialect.as_str(), it.switch);
    let changes: Vec<_> = it.changes.iter().map(|one| (&one.group, &one.toml)).collect();
    (client, (&it.first, &it.second), (it.reason, &it.message, &it.mend), changes).into_py_any(py)
}

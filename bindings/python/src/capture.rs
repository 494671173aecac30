//! Streams a capture's attempts in batches, as Python objects or as the command's output.

mod inputs;
mod report;

pub(crate) use report::outcome;

use std::io;
use std::path::PathBuf;
use std::task::Poll;
use std::time::UNIX_EPOCH;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use quicvn::capture::report::{Filter, write_json, write_ladder};
use quicvn::capture::{self, Attempt, CaptureError, Tally};

use crate::arguments::{Bytes, Number};
use inputs::{Captures, PythonFile};

/// How many attempts are gathered before they are handed over.
const BATCH: usize = 128;

/// A Python file is read on its caller's thread, and paths on a thread of their own.
enum Core {
    Here(Box<capture::Inspection<PythonFile>>),
    Threaded(Box<capture::Inspection<io::Empty>>),
}

macro_rules! either {
    ($core:expr, $name:ident => $call:expr) => {
        match $core {
            Core::Here($name) => $call,
            Core::Threaded($name) => $call,
        }
    };
}

#[pyclass(module = "quicvn._native", name = "_Inspection")]
pub(crate) struct Inspection {
    core: Core,
    names: Vec<String>,
    filter: Filter,
    batch: Vec<Attempt>,
    progress: Option<Py<PyAny>>,
    /// How many bytes `progress` has been told of.
    told: u64,
    failures: Vec<CaptureError>,
    /// Whether any attempt so far has passed the filter with an error.
    #[pyo3(get)]
    found: bool,
}

#[pymethods]
impl Inspection {
    #[new]
    #[pyo3(signature = (captures, keylogs, progress, memory, only=None))]
    fn new(
        py: Python<'_>,
        captures: Captures,
        keylogs: Vec<PathBuf>,
        mut progress: Option<Py<PyAny>>,
        memory: Option<usize>,
        only: Option<report::Only>,
    ) -> PyResult<Self> {
        let filter = only.map(Filter::from).unwrap_or_default();
        let names = captures.names();
        let core = py.detach(|| {
            let keys = inputs::key_log(&keylogs)?;
            match captures {
                Captures::File(read) => {
                    let file = PythonFile { read, progress: progress.take() };
                    capture::Inspection::new(file, keys).map(Box::new).map(Core::Here)
                }
                Captures::Paths(paths) => {
                    let inputs = inputs::checked(paths)?;
                    capture::Inspection::open(inputs, keys).map(Box::new).map(Core::Threaded)
                }
            }
        });
        let (mut core, batch, failures) = (core.map_err(inputs::raise)?, Vec::new(), Vec::new());
        if let Some(bytes) = memory {
            either!(&mut core, core => core.set_memory(bytes));
        }
        Ok(Self { core, names, filter, batch, progress, told: 0, failures, found: false })
    }

    /// Reads the next batch and gives its size, or `None` at the end. It may be empty, which gives
    /// Python a turn to handle signals.
    fn advance(&mut self, py: Python<'_>) -> PyResult<Option<usize>> {
        let more = py.detach(|| self.gather()) || !self.batch.is_empty();
        let read = either!(&self.core, core => core.bytes_read());
        if let Some(progress) = self.progress.as_ref().filter(|_| read > self.told) {
            progress.call1(py, (read - std::mem::replace(&mut self.told, read),))?;
        }
        self.batch.retain(|attempt| self.filter.passes(attempt));
        self.found |= self.batch.iter().any(|attempt| !attempt.errors.is_empty());
        match more {
            true => Ok(Some(self.batch.len())),
            false => self.failures.pop().map_or(Ok(None), |last| Err(inputs::raise(last))),
        }
    }

    /// The batch, as the fields of each attempt.
    fn attempts<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.batch.iter().map(|attempt| report::fields(py, attempt)).collect()
    }

    /// The batch, as lines of JSON or as ladders.
    fn text(&self, json: bool, colour: bool) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        for attempt in &self.batch {
            let file = self.names.get(attempt.input).filter(|_| self.names.len() > 1);
            match json {
                true => write_json(attempt, &mut text)?,
                false => write_ladder(attempt, file.map(String::as_str), colour, &mut text)?,
            }
        }
        Ok(text)
    }

    fn stop(&mut self) {
        either!(&mut self.core, core => core.stop());
    }

    /// Only one input's failure can be raised, so those of the others are among these.
    #[getter]
    fn notes(&self) -> Vec<String> {
        let notes = either!(&self.core, core => core.notes()).into_iter();
        notes.chain(self.failures.iter().map(ToString::to_string)).collect()
    }

    #[getter]
    fn counts(&self) -> [u64; 6] {
        let Tally { used, not_quic, unreadable, attempts, checked, cut_short, .. } = self.tally();
        [used, not_quic, unreadable, attempts, checked, cut_short]
    }

    #[getter]
    fn tally_line(&self) -> String {
        self.tally().to_string()
    }

    #[getter]
    fn unusable(&self) -> bool {
        self.tally().is_unusable()
    }

    #[getter]
    fn incomplete(&self) -> bool {
        self.tally().is_incomplete()
    }

    #[getter]
    fn unchecked_restarts(&self) -> u64 {
        self.tally().unchecked_restarts
    }

    #[getter]
    fn settled_until(&self) -> Option<f64> {
        let time = either!(&self.core, core => core.settled_until())?;
        Some(time.duration_since(UNIX_EPOCH).ok()?.as_secs_f64())
    }

    #[staticmethod]
    fn is_capture(start: Bytes) -> bool {
        capture::is_capture(&start)
    }

    #[staticmethod]
    fn is_familiar(version: Number) -> bool {
        capture::is_familiar(version.core())
    }
}

impl Inspection {
    fn tally(&self) -> Tally {
        either!(&self.core, core => core.tally())
    }

    /// Says whether more is to come.
    fn gather(&mut self) -> bool {
        self.batch.clear();
        // A Python file may be a pipe that blocks, so its attempts go out one by one.
        while self.batch.len() < if matches!(self.core, Core::Here(_)) { 1 } else { BATCH } {
            match either!(&mut self.core, core => core.poll()) {
                Poll::Ready(Some(Ok(attempt))) => self.batch.push(attempt),
                Poll::Ready(Some(Err(error))) => self.failures.push(error),
                Poll::Ready(None) => return false,
                Poll::Pending => break,
            }
        }
        true
    }
}

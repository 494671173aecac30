//! Streams a capture's attempts as batches of text, which Python copies out or parses.

mod filter;
mod inputs;
mod ladder;

use std::io;
use std::path::PathBuf;
use std::task::Poll;
use std::time::UNIX_EPOCH;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quicvn::capture::{self, Attempt, CaptureError, Tally};

use crate::arguments::{Bytes, Number};
use crate::json;
use filter::Filter;
use inputs::{Captures, PythonFile};

/// Bytes of output to gather before handing them over.
const BATCH: usize = 64 * 1024;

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

#[derive(Clone, Copy)]
enum Form {
    Json,
    /// With what only the Python functions show.
    Detailed,
    Ladder {
        colour: bool,
    },
}

#[pyclass(module = "quicvn._native", name = "_Inspection")]
pub(crate) struct Inspection {
    core: Core,
    names: Vec<String>,
    form: Form,
    filter: Filter,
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
    #[pyo3(signature = (captures, keylogs, progress, form, filter=None))]
    fn new(
        py: Python<'_>,
        captures: Captures,
        keylogs: Vec<PathBuf>,
        mut progress: Option<Py<PyAny>>,
        form: &str,
        filter: Option<Filter>,
    ) -> PyResult<Self> {
        let form = match form {
            "json" => Form::Json,
            "detailed" => Form::Detailed,
            "plain" | "colour" => Form::Ladder { colour: form == "colour" },
            _ => return Err(PyValueError::new_err(format!("{form:?} is not a form of output"))),
        };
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
        let (core, filter) = (core.map_err(inputs::raise)?, filter.unwrap_or_default());
        Ok(Self {
            core,
            names,
            form,
            filter,
            progress,
            told: 0,
            failures: Vec::new(),
            found: false,
        })
    }

    fn __iter__(slf: Py<Self>) -> Py<Self> {
        slf
    }

    /// A batch may be empty, which gives Python a turn to handle signals.
    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let mut text = Vec::new();
        let more = py.detach(|| self.gather(&mut text))?;
        let read = either!(&self.core, core => core.bytes_read());
        if let Some(progress) = self.progress.as_ref().filter(|_| read > self.told) {
            progress.call1(py, (read - std::mem::replace(&mut self.told, read),))?;
        }
        match more || !text.is_empty() {
            true => Ok(Some(PyBytes::new(py, &text))),
            false => self.failures.pop().map_or(Ok(None), |last| Err(inputs::raise(last))),
        }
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
    fn gather(&mut self, text: &mut Vec<u8>) -> io::Result<bool> {
        // A Python file may be a pipe that blocks, so its attempts go out one by one.
        let batch = if matches!(self.core, Core::Here(_)) { 1 } else { BATCH };
        text.reserve(batch + 1024);
        // A filter may let nothing through for long.
        for _ in 0..BATCH / 16 {
            match either!(&mut self.core, core => core.poll()) {
                Poll::Ready(Some(Ok(attempt))) => self.write(&attempt, text)?,
                Poll::Ready(Some(Err(error))) => self.failures.push(error),
                Poll::Ready(None) => return Ok(false),
                Poll::Pending => break,
            }
            if text.len() >= batch {
                break;
            }
        }
        Ok(true)
    }

    fn write(&mut self, attempt: &Attempt, text: &mut Vec<u8>) -> io::Result<()> {
        if !self.filter.passes(attempt) {
            return Ok(());
        }
        self.found |= !attempt.errors.is_empty();
        match self.form {
            Form::Json => json::write_line(attempt, false, text),
            Form::Detailed => json::write_line(attempt, true, text),
            Form::Ladder { colour } => {
                let file = self.names.get(attempt.input).filter(|_| self.names.len() > 1);
                ladder::write(attempt, file.map(String::as_str), colour, text)
            }
        }
    }
}

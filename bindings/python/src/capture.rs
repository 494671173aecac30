//! Streams a capture's attempts as lines of JSON.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quicvn::capture::{self, CaptureError, KeyLog};

use crate::arguments::{Bytes, wrong_type};
use crate::errors::{OrRaise, Raise};
use crate::json;

/// Bytes of output to gather from a file before handing them over.
const BATCH: usize = 64 * 1024;

enum Source {
    File(File, PathBuf),
    /// The `read1` or `read` method of a Python file.
    Method(Py<PyAny>),
}

struct Reader {
    source: Source,
    progress: Option<Py<PyAny>>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Ctrl-C has to work while no attempt turns up.
        Python::attach(|py| py.check_signals()).map_err(io::Error::other)?;
        let count = match &mut self.source {
            Source::File(file, path) => file.read(buffer).map_err(|error| named(error, path))?,
            Source::Method(read) => Python::attach(|py| {
                let bytes: Bytes = read.call1(py, (buffer.len(),))?.extract(py)?;
                Ok::<_, PyErr>((&bytes[..]).read(buffer)?)
            })
            .map_err(io::Error::other)?,
        };
        if let Some(progress) = &self.progress {
            Python::attach(|py| progress.call1(py, (count,))).map_err(io::Error::other)?;
        }
        Ok(count)
    }
}

#[pyclass(module = "quicvn._native", name = "_Inspection")]
pub(crate) struct Inspection {
    core: Box<capture::Inspection<Reader>>,
    detailed: bool,
    /// A pipe may be live, so its attempts go out one by one.
    batch: usize,
    failure: Option<CaptureError>,
    /// Whether any attempt so far has an error.
    #[pyo3(get)]
    found: bool,
}

#[pymethods]
impl Inspection {
    #[new]
    fn new(
        py: Python<'_>,
        capture: &Bound<'_, PyAny>,
        keylog: Bytes,
        progress: Option<Py<PyAny>>,
        detailed: bool,
    ) -> PyResult<Self> {
        let (source, batch) = match capture.getattr("read1").or_else(|_| capture.getattr("read")) {
            Ok(read) => (Source::Method(read.unbind()), 1),
            Err(_) => open(capture)?,
        };
        let keys = KeyLog::parse(&keylog).or_raise()?;
        let core = py.detach(|| capture::Inspection::new(Reader { source, progress }, keys));
        Ok(Self { core: Box::new(core.or_raise()?), detailed, batch, failure: None, found: false })
    }

    fn __iter__(slf: Py<Self>) -> Py<Self> {
        slf
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let lines = py.detach(|| self.gather())?;
        if lines.is_empty() {
            return self.failure.take().map_or(Ok(None), |error| Err(error.raise()));
        }
        Ok(Some(PyBytes::new(py, &lines)))
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.core.notes()
    }
}

impl Inspection {
    fn gather(&mut self) -> io::Result<Vec<u8>> {
        let mut lines = Vec::with_capacity(self.batch + 1024);
        while lines.len() < self.batch {
            match self.core.next() {
                Some(Ok(attempt)) => {
                    self.found |= !attempt.errors.is_empty();
                    json::write_line(&attempt, self.detailed, &mut lines)?;
                }
                Some(Err(error)) => self.failure = Some(error),
                None => break,
            }
        }
        Ok(lines)
    }
}

fn open(path: &Bound<'_, PyAny>) -> PyResult<(Source, usize)> {
    let path: PathBuf = path.extract().map_err(|_| wrong_type("a path or a binary file", path))?;
    let file = File::open(&path).map_err(|error| named(error, &path))?;
    let batch = if file.metadata()?.is_file() { BATCH } else { 1 };
    Ok((Source::File(file, path), batch))
}

/// An `OSError` with its `filename`, as Python's own files raise.
fn named(error: io::Error, path: &Path) -> PyErr {
    let words = error.to_string().split(" (os error").next().map(String::from);
    PyOSError::new_err((error.raw_os_error(), words, path.as_os_str().to_owned()))
}

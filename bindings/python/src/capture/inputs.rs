//! Opens captures and key logs, and names the file in each error.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use quicvn::capture::{CaptureError, Input, Inspection, KeyLog};

use crate::arguments::{Bytes, wrong_type};
use crate::errors::Raise;

const STDIN: &str = "standard input";

pub(crate) enum Captures {
    /// The `read1` or `read` method of a Python file.
    File(Py<PyAny>),
    /// `None` is standard input.
    Paths(Vec<Option<PathBuf>>),
}

impl Captures {
    pub(super) fn names(&self) -> Vec<String> {
        let name = |path: &Option<PathBuf>| {
            path.as_ref().map_or(STDIN.into(), |it| it.display().to_string())
        };
        match self {
            Self::File(_) => Vec::new(),
            Self::Paths(paths) => paths.iter().map(name).collect(),
        }
    }
}

impl FromPyObject<'_, '_> for Captures {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(read) = object.getattr("read1").or_else(|_| object.getattr("read")) {
            return Ok(Self::File(read.unbind()));
        }
        let paths = object.extract().map(|path| vec![Some(path)]).or_else(|_| object.extract());
        let refuse = |_| wrong_type("a path, a list of paths or a binary file", &object);
        paths.map(Self::Paths).map_err(refuse)
    }
}

pub(super) struct PythonFile {
    pub(super) read: Py<PyAny>,
    pub(super) progress: Option<Py<PyAny>>,
}

impl Read for PythonFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = |py: Python<'_>| {
            let bytes: Bytes = self.read.call1(py, (buffer.len(),))?.extract(py)?;
            let count = (&bytes[..]).read(buffer)?;
            self.progress.as_ref().map(|progress| progress.call1(py, (count,))).transpose()?;
            Ok::<_, PyErr>(count)
        };
        Python::attach(read).map_err(io::Error::other)
    }
}

pub(super) fn key_log(paths: &[PathBuf]) -> Result<KeyLog, CaptureError> {
    let mut keys = KeyLog::default();
    for path in paths {
        keys.add_file(path).map_err(|error| named(path, error))?;
    }
    Ok(keys)
}

/// A slip in a name is reported before any output, and so is a lone file that is no capture.
pub(super) fn checked(paths: Vec<Option<PathBuf>>) -> Result<Vec<Input>, CaptureError> {
    let alone = paths.len() == 1;
    let check = |path: &Path| {
        // Opening a pipe would take its first bytes.
        let kind = path.metadata()?;
        if kind.is_dir() || alone && kind.is_file() {
            Inspection::new(File::open(path)?, KeyLog::default())?;
        }
        Ok(())
    };
    let input = |path: Option<PathBuf>| match path {
        Some(path) => check(&path).map_err(|error| named(&path, error)).map(|()| Input::path(path)),
        None => Ok(Input::stream(STDIN, io::stdin())),
    };
    paths.into_iter().map(input).collect()
}

fn named(path: &Path, error: CaptureError) -> CaptureError {
    CaptureError::Input { name: path.display().to_string(), error: error.into() }
}

/// The system's errors become an `OSError` with its `filename`, as Python's own files raise.
pub(super) fn raise(error: CaptureError) -> PyErr {
    if let CaptureError::Input { name, error } = &error
        && let CaptureError::Io(error) = &**error
    {
        let words = error.to_string().split(" (os error").next().map(String::from);
        return PyOSError::new_err((error.raw_os_error(), words, name.clone()));
    }
    error.raise()
}

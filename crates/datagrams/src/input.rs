//! A capture that has a name, and that can be read on another thread.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, fs};

use crate::{CaptureError, file::File};

/// One of several files or streams that are read as one capture.
pub struct Input {
    pub(crate) name: String,
    pub(crate) origin: Origin,
}

pub(crate) enum Origin {
    Path(PathBuf),
    Stream(Box<dyn Read + Send>),
}

impl Input {
    /// A file, which is opened only when its turn comes. A named pipe counts as a stream.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), origin: Origin::Path(path) }
    }

    /// A stream that may be live, such as standard input. Its errors carry `name`.
    pub fn stream(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self { name: name.into(), origin: Origin::Stream(Box::new(reader)) }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Origin {
    /// Whether it can be read only once, and may keep its reader waiting.
    pub(crate) fn is_live(&self) -> bool {
        match self {
            Self::Path(path) => path.metadata().is_ok_and(|m| !m.is_file() && !m.is_dir()),
            Self::Stream(_) => true,
        }
    }

    /// What is read from it is added to `total`.
    pub(crate) fn open(self, total: Arc<AtomicU64>) -> Result<File<Counted>, CaptureError> {
        let reader = match self {
            Self::Path(path) => Box::new(fs::File::open(path)?),
            Self::Stream(reader) => reader,
        };
        File::new(Counted { reader, total })
    }
}

pub(crate) struct Counted {
    reader: Box<dyn Read + Send>,
    total: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.total.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

//! What lets Python's threads share a context: each call runs whole, one at a time.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::{Python, sync::MutexExt};

pub(crate) struct Shared<T>(Mutex<T>);

impl<T> Shared<T> {
    pub(crate) fn new(core: T) -> Self {
        Self(Mutex::new(core))
    }

    /// Waits without holding up the interpreter.
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        Python::attach(|py| self.0.lock_py_attached(py)).unwrap_or_else(PoisonError::into_inner)
    }
}

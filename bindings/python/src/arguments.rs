//! How the core's small types cross to and from Python.

use std::borrow::Cow;
use std::ops::Deref;
use std::str::FromStr;

use pyo3::exceptions::{PyTypeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyFrozenSet, PyMemoryView, PySet, PyString, PyTuple, PyType,
};
use quicvn::{ParseError, UsageError, Version};

use crate::errors::OrRaise;

pub(crate) fn wrong_type(wanted: &str, found: &Bound<'_, PyAny>) -> PyErr {
    let shown = found.repr().map(|text| text.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!("expected {wanted}, not {shown:.60}"))
}

/// A version, as an `int`.
#[derive(Clone, Copy, IntoPyObject, IntoPyObjectRef)]
pub(crate) struct Number(pub(crate) u32);

impl Number {
    pub(crate) fn core(self) -> Version {
        Version(self.0)
    }
}

impl FromPyObject<'_, '_> for Number {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.extract() {
            Ok(number) if !object.is_instance_of::<PyBool>() => Ok(Self(number)),
            Err(_) if object.hasattr("__index__")? => Err(PyValueError::new_err(format!(
                "version {:.60} is out of range; a version has 32 bits",
                object.repr()?.to_string()
            ))),
            _ => Err(wrong_type("a version as an int (parse_version reads text)", &object)),
        }
    }
}

/// The items of any iterable but text or bytes, which are never meant as lists. It reads one
/// past `most` for the core to refuse, so that an endless iterable ends.
pub(crate) fn items<'py>(
    object: &Bound<'py, PyAny>,
    wanted: &str,
    most: usize,
) -> PyResult<impl Iterator<Item = PyResult<Bound<'py, PyAny>>> + use<'py>> {
    let scalar = object.is_instance_of::<PyString>()
        || object.is_instance_of::<PyBytes>()
        || object.is_instance_of::<PyByteArray>();
    match object.try_iter() {
        Ok(iterator) if !scalar => Ok(iterator.take(most + 1)),
        _ => Err(wrong_type(wanted, object)),
    }
}

/// The most items in a peer's list. No datagram or TLS extension holds more.
pub(crate) const MOST_ON_WIRE: usize = 65_535;

/// Versions, from an iterable and as a tuple.
#[derive(Clone, Default)]
pub(crate) struct Versions(pub(crate) Vec<Version>);

impl FromPyObject<'_, '_> for Versions {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let all = items(&object, "a list of versions", MOST_ON_WIRE)?;
        let all = all.map(|item| Ok(item?.extract::<Number>()?.core()));
        let all: Vec<_> = all.collect::<PyResult<_>>()?;
        if all.len() > MOST_ON_WIRE {
            return Err(PyValueError::new_err(format!(
                "a list has more than {MOST_ON_WIRE} versions; a configuration takes {}",
                quicvn::MAX_VERSIONS
            )));
        }
        Ok(Self(all))
    }
}

impl<'py> IntoPyObject<'py> for &Versions {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        tuple(py, &self.0)
    }
}

/// Versions that run from most to least preferred.
pub(crate) struct Preferences(pub(crate) Versions);

impl FromPyObject<'_, '_> for Preferences {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        warn_if_unordered(&object)?;
        object.extract().map(Self)
    }
}

/// A set would rank its members by their hashes.
pub(crate) fn warn_if_unordered(object: &Bound<'_, PyAny>) -> PyResult<()> {
    let set = object.is_instance_of::<PySet>() || object.is_instance_of::<PyFrozenSet>();
    if !set || object.len()? < 2 {
        return Ok(());
    }
    let message = c"a set has no order, so it cannot say what is preferred; use a list, best first";
    PyErr::warn(object.py(), &object.py().get_type::<PyUserWarning>(), message, 1)
}

impl From<quicvn::VersionList<'_>> for Versions {
    fn from(list: quicvn::VersionList<'_>) -> Self {
        Self(list.iter().collect())
    }
}

pub(crate) fn tuple<'py>(py: Python<'py>, versions: &[Version]) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, versions.iter().map(|version| version.0))
}

/// Any bytes-like object. `bytes` is borrowed; the others may change, so they are copied.
#[derive(IntoPyObjectRef)]
pub(crate) struct Bytes(PyBackedBytes);

impl Bytes {
    pub(crate) fn new(py: Python<'_>, bytes: &[u8]) -> Self {
        Self(PyBytes::new(py, bytes).into())
    }

    /// What `encode` writes, which has `len` bytes.
    pub(crate) fn encoded(
        py: Python<'_>,
        len: usize,
        encode: impl FnOnce(&mut &mut [u8]) -> Result<(), UsageError>,
    ) -> PyResult<Bound<'_, PyBytes>> {
        PyBytes::new_with(py, len, |mut out| encode(&mut out).or_raise())
    }
}

impl From<Bound<'_, PyBytes>> for Bytes {
    fn from(bytes: Bound<'_, PyBytes>) -> Self {
        Self(bytes.into())
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl FromPyObject<'_, '_> for Bytes {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(bytes.to_owned().into());
        }
        let view = PyMemoryView::from(&object).map_err(|_| wrong_type("bytes", &object))?;
        Ok(view.call_method0("tobytes")?.cast_into::<PyBytes>()?.into())
    }
}

/// An ALPN protocol or a server name. Bytes that are not UTF-8 cross as surrogate escapes.
#[derive(Clone)]
pub(crate) struct Text(pub(crate) Vec<u8>);

impl FromPyObject<'_, '_> for Text {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let bytes = match object.cast::<PyString>() {
            Ok(text) => match text.to_cow() {
                Ok(text) => return Ok(Self(Cow::into_owned(text).into())),
                Err(_) => text.call_method1("encode", ("utf-8", "surrogateescape"))?.extract()?,
            },
            Err(_) => object.extract::<Bytes>().map_err(|_| wrong_type("str or bytes", &object))?,
        };
        Ok(Self(bytes.to_vec()))
    }
}

impl<'py> IntoPyObject<'py> for &Text {
    type Target = PyString;
    type Output = Bound<'py, PyString>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        text(py, &self.0)
    }
}

pub(crate) fn text<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyString>> {
    PyString::from_encoded_object(
        &PyBytes::new(py, bytes),
        Some(c"utf-8"),
        Some(c"surrogateescape"),
    )
}

pub(crate) fn texts<'a, 'py>(
    py: Python<'py>,
    names: impl Iterator<Item = &'a [u8]>,
) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, names.map(|name| text(py, name)).collect::<PyResult<Vec<_>>>()?)
}

/// An enumeration of the core, from its word and as a member of the `StrEnum` of the same name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Word<T>(pub(crate) T);

impl<T: FromStr<Err = ParseError>> FromPyObject<'_, '_> for Word<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let word = object.cast::<PyString>().map_err(|_| wrong_type("a str", &object))?;
        word.to_string_lossy().parse().map(Self).or_raise()
    }
}

macro_rules! str_enums {
    ($($name:ident),+) => {$(
        impl<'py> IntoPyObject<'py> for &Word<quicvn::$name> {
            type Target = PyAny;
            type Output = Bound<'py, PyAny>;
            type Error = PyErr;

            fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
                static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
                CLASS.import(py, "quicvn._enums", stringify!($name))?.call1((self.0.as_str(),))
            }
        }
    )+};
}

str_enums!(Basis, Dialect, DropReason, IgnoreReason, PacketType, Prefer, Switch);

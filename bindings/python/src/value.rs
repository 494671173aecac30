//! What all immutable classes share: equality, hashing, `repr` and pickling.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet, PyInt, PyTuple};
use pyo3::{IntoPyObjectExt, PyClass};
use quicvn::Version;

pub(crate) const CONSTANTS: [(&str, Version); 4] = [
    ("V1", Version::V1),
    ("V2", Version::V2),
    ("V2_DRAFT", Version::V2_DRAFT),
    ("DRAFT_29", Version::DRAFT_29),
];

/// A subclass names its constructor's arguments, which are its attributes too, in
/// `__match_args__` and, for those that are keywords only, in `_keywords`.
#[pyclass(frozen, subclass, module = "quicvn._native", name = "_Value")]
pub(crate) struct Value;

/// A constructor's arguments, by position and by name.
pub(crate) type Arguments<'py> = (Bound<'py, PyTuple>, Bound<'py, PyDict>);

pub(crate) type Init<T> = PyClassInitializer<T>;

pub(crate) fn init<T: PyClass<BaseType = Value>>(value: T) -> Init<T> {
    Init::from(Value).add_subclass(value)
}

pub(crate) fn object<T: PyClass<BaseType = Value>>(
    py: Python<'_>,
    value: T,
) -> PyResult<Py<PyAny>> {
    Py::new(py, init(value)).map(Py::into_any)
}

fn fields<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(value.py());
    for list in ["__match_args__", "_keywords"] {
        let names = value.getattr_opt(list)?.map(|names| names.extract::<Vec<String>>());
        for name in names.transpose()?.unwrap_or_default() {
            fields.set_item(&name, value.getattr(&*name)?)?;
        }
    }
    Ok(fields)
}

/// What makes a copy of `value`: its fields, unless its class leaves one to its default.
fn arguments<'py>(value: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    Ok(value.call_method0("__getnewargs_ex__")?.extract::<Arguments<'_>>()?.1)
}

pub(crate) fn version_repr(version: Version) -> String {
    let constant = CONSTANTS.iter().find(|constant| constant.1 == version);
    constant.map_or_else(|| format!("{:#010x}", version.0), |constant| constant.0.into())
}

/// `repr`, but with every integer shown as a version.
fn show(value: &Bound<'_, PyAny>) -> PyResult<String> {
    let inner = || value.try_iter()?.map(|item| show(&item?)).collect::<PyResult<Vec<_>>>();
    Ok(if value.is_exact_instance_of::<PyInt>() {
        version_repr(Version(value.extract()?))
    } else if value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyFrozenSet>() {
        format!("[{}]", inner()?.join(", "))
    } else {
        value.getattr_opt("value")?.as_ref().unwrap_or(value).repr()?.to_string()
    })
}

#[pymethods]
impl Value {
    fn __eq__(slf: &Bound<'_, Self>, other: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
        if !slf.get_type().is(other.get_type()) {
            return Ok(slf.py().NotImplemented());
        }
        arguments(slf)?.eq(arguments(other)?)?.into_py_any(slf.py())
    }

    fn __hash__(slf: &Bound<'_, Self>) -> PyResult<isize> {
        arguments(slf)?.values().to_tuple().hash()
    }

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<String> {
        let field = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let plain = name.eq("first_byte")? || name.eq("bits")?;
            Ok(format!("{name}={}", if plain { value.repr()?.to_string() } else { show(&value)? }))
        };
        let fields = arguments(slf)?.iter().map(field).collect::<PyResult<Vec<_>>>()?;
        Ok(format!("{}({})", slf.get_type().name()?, fields.join(", ")))
    }

    pub(crate) fn __getnewargs_ex__<'py>(slf: &Bound<'py, Self>) -> PyResult<Arguments<'py>> {
        Ok((PyTuple::empty(slf.py()), fields(slf)?))
    }

    /// What `object` does for pickle protocols from 2 on. Spelled out, it serves 0 and 1 too.
    fn __reduce__(slf: &Bound<'_, Self>) -> PyResult<Py<PyAny>> {
        let make = slf.py().import("copyreg")?.getattr("__newobj_ex__")?;
        (make, (slf.get_type(), PyTuple::empty(slf.py()), arguments(slf)?)).into_py_any(slf.py())
    }
}

//! The options that both configurations have: compatible pairs and ALPN protocols.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyMapping, PyMemoryView, PySet, PyString, PyTuple};
use quicvn::{KNOWN_COMPATIBILITY, MAX_PAIRS, Version};

use crate::arguments::{
    MOST_ON_WIRE, Number, Text, Versions, items, text, tuple, warn_if_unordered, wrong_type,
};

fn pair<'py>(object: &Bound<'py, PyAny>, wanted: &str) -> PyResult<[Bound<'py, PyAny>; 2]> {
    let both: Vec<_> = items(object, wanted, 2)?.collect::<PyResult<_>>()?;
    both.try_into().map_err(|_| wrong_type(wanted, object))
}

/// Directed pairs, from an iterable and as a frozenset.
pub(crate) struct Pairs(pub(crate) Vec<(Version, Version)>);

/// An argument of `None` stands for these.
impl Default for Pairs {
    fn default() -> Self {
        Self(KNOWN_COMPATIBILITY.into())
    }
}

impl FromPyObject<'_, '_> for Pairs {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let pairs = items(&object, "pairs (from, to) of versions", MAX_PAIRS)?.map(|item| {
            let [from, to] = pair(&item?, "a pair (from, to) of versions")?;
            Ok((from.extract::<Number>()?.core(), to.extract::<Number>()?.core()))
        });
        let mut pairs: Vec<_> = pairs.collect::<PyResult<_>>()?;
        // A set has no order of its own, and the default pairs should print as such.
        if object.is_instance_of::<PySet>() || object.is_instance_of::<PyFrozenSet>() {
            pairs.sort_by_key(|pair| (KNOWN_COMPATIBILITY.iter().position(|it| it == pair), *pair));
        }
        Ok(Self(pairs))
    }
}

/// A configuration is copied and pickled as its text, which keeps the order of its pairs too.
pub(crate) fn reduce(config: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
    let py = config.py();
    let parse = py.import("operator")?.call_method1("methodcaller", ("parse", config.str()?))?;
    (parse, (config.get_type(),)).into_py_any(py)
}

pub(crate) fn pairs<'py>(
    py: Python<'py>,
    pairs: &[(Version, Version)],
) -> PyResult<Bound<'py, PyFrozenSet>> {
    PyFrozenSet::new(py, pairs.iter().map(|(from, to)| (from.0, to.0)))
}

/// ALPN protocols with their versions: from a mapping, pairs or bare names, and as a tuple of
/// pairs.
pub(crate) struct Protocols(Vec<(Text, Option<Versions>)>);

impl Protocols {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[u8], Option<&[Version]>)> {
        self.0.iter().map(|(name, versions)| (&*name.0, versions.as_ref().map(|all| &*all.0)))
    }
}

impl FromPyObject<'_, '_> for Protocols {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        warn_if_unordered(&object)?;
        let list = match object.cast::<PyMapping>() {
            Ok(mapping) => mapping.items()?.into_any(),
            Err(_) => object.to_owned(),
        };
        let all =
            items(&list, "a mapping of ALPN protocols to versions", MOST_ON_WIRE)?.map(|item| {
                let item = item?;
                if item.is_instance_of::<PyString>() || PyMemoryView::from(&item).is_ok() {
                    return Ok((item.extract()?, None));
                }
                let [name, versions] = pair(&item, "an ALPN protocol and its versions")?;
                Ok((name.extract()?, versions.extract()?))
            });
        let all: Vec<_> = all.collect::<PyResult<_>>()?;
        if all.is_empty() {
            return Err(PyValueError::new_err("alpn is empty; give a protocol, or None for any"));
        }
        Ok(Self(all))
    }
}

/// A tuple of pairs, or `None` where ALPN is left to the stack.
pub(crate) fn protocols<'a, 'py>(
    py: Python<'py>,
    all: impl Iterator<Item = (&'a [u8], Option<&'a [Version]>)>,
) -> PyResult<Option<Bound<'py, PyTuple>>> {
    let all = all
        .map(|(name, runs_on)| Ok((text(py, name)?, runs_on.map(|v| tuple(py, v)).transpose()?)));
    let all = all.collect::<PyResult<Vec<_>>>()?;
    (!all.is_empty()).then(|| PyTuple::new(py, all)).transpose()
}

/// The ALPN protocols that a client sent.
#[derive(Default)]
pub(crate) struct ProtocolNames(Vec<Text>);

impl ProtocolNames {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.0.iter().map(|name| &*name.0)
    }
}

impl FromPyObject<'_, '_> for ProtocolNames {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let all = items(&object, "a list of ALPN protocols", MOST_ON_WIRE)?;
        all.map(|item| item?.extract()).collect::<PyResult<_>>().map(Self)
    }
}

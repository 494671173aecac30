//! What a stack with its own ciphers needs for another version, without a context.

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use quicvn::PacketType;

use crate::arguments::{Bytes, Number, Word};
use crate::codecs::byte;
use crate::value::{Init, Value, init};

/// All that differs between version 1 and the versions like it.
///
/// It knows v1, v2, v2-draft, drafts 23 to 34 and mvfst's 0xfaceb002, and raises ValueError for any
/// other. Labels lack the prefix "tls13 ". Bits are the two type bits, which go under the mask
/// 0x30.
#[pyclass(frozen, extends = Value, module = "quicvn")]
pub(crate) struct Constants {
    core: &'static quicvn::Constants,
    /// The salt of the Initial secrets (RFC 9001 §5.2).
    #[pyo3(get)]
    initial_salt: Bytes,
    /// The key of the Retry Integrity Tag (RFC 9001 §5.8).
    #[pyo3(get)]
    retry_key: Bytes,
    /// The nonce of the Retry Integrity Tag.
    #[pyo3(get)]
    retry_nonce: Bytes,
    /// The HKDF label of a packet protection key.
    #[pyo3(get)]
    key_label: Bytes,
    /// The HKDF label of a packet protection IV.
    #[pyo3(get)]
    iv_label: Bytes,
    /// The HKDF label of a header protection key.
    #[pyo3(get)]
    hp_label: Bytes,
    /// The HKDF label of a key update.
    #[pyo3(get)]
    ku_label: Bytes,
}

#[pymethods]
impl Constants {
    #[new]
    fn new(py: Python<'_>, version: Number) -> PyResult<Init<Self>> {
        let version = version.core();
        let unknown = || format!("the constants of {version} are not known");
        let core = (version.constants())
            .ok_or_else(|| pyo3::exceptions::PyValueError::new_err(unknown()))?;
        let [initial_salt, retry_key, retry_nonce] =
            [&core.initial_salt[..], &core.retry_key, &core.retry_nonce].map(|b| Bytes::new(py, b));
        let [key_label, iv_label, hp_label, ku_label] =
            [core.key_label, core.iv_label, core.hp_label, core.ku_label]
                .map(|label| Bytes::new(py, label.as_bytes()));
        Ok(init(Self {
            core,
            initial_salt,
            retry_key,
            retry_nonce,
            key_label,
            iv_label,
            hp_label,
            ku_label,
        }))
    }

    #[classattr]
    fn __match_args__(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
        PyTuple::new(py, ["version"])
    }

    /// The version that these belong to.
    #[getter]
    fn version(&self) -> u32 {
        self.core.version.0
    }

    /// The two type bits of a kind of packet, 0 to 3.
    fn type_bits(&self, packet_type: Word<PacketType>) -> u8 {
        self.core.type_bits(packet_type.0)
    }

    /// The type of the long-header packet that starts with `first_byte`.
    fn packet_type<'py>(&self, py: Python<'py>, first_byte: i64) -> PyResult<Bound<'py, PyAny>> {
        Word(self.core.packet_type(byte(first_byte)?)).into_pyobject(py)
    }
}

/// Whether a first flight in `chosen` may use a session ticket or a NEW_TOKEN token from a
/// connection whose Negotiated Version was `issued_in` (RFC 9369 §5).
#[pyfunction]
pub(crate) fn may_resume(chosen: Number, issued_in: Number) -> bool {
    quicvn::may_resume(chosen.core(), issued_in.core())
}

//! `VersionProfile`: type bits, Initial keys and Retry tags.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use quicvn::PacketType;
use quicvn::flight::{self, FlightError, Side};

use crate::arguments::{Bytes, Number, Text, Word};
use crate::codecs::byte;
use crate::errors::{OrRaise, Raise};
use crate::outcomes::records;
use crate::value::{Init, Value, init, object};

records! {
    /// What one side protects its Initial packets with (RFC 9001 §5.2).
    InitialKeys(
        /// The secret that the other three come from.
        secret: Bytes,
        /// The AES-128-GCM key.
        key: Bytes,
        /// The AES-128-GCM IV.
        iv: Bytes,
        /// The AES-128 header protection key.
        hp: Bytes,
    );
}

/// How a version like v1 marks and protects its long-header packets.
///
/// With a version alone it is that of v1, v2, v2-draft, one of drafts 23 to 34, or mvfst's
/// 0xfaceb002. With a salt it describes a private version, which is like v1 in all that is not
/// given.
///
/// Raises FlightError for an unknown version without a salt, and ValueError for a bad value.
#[pyclass(frozen, extends = Value, module = "quicvn")]
pub(crate) struct VersionProfile {
    pub(crate) core: flight::VersionProfile,
    /// The salt of the Initial secrets, if one was given.
    #[pyo3(get)]
    salt: Option<Bytes>,
    /// The HKDF labels of the key, the IV and the header protection key, if they were given.
    #[pyo3(get)]
    labels: Option<(Text, Text, Text)>,
    /// The type bits of Initial, 0-RTT, Handshake and Retry, if they were given.
    #[pyo3(get)]
    bits: Option<(i64, i64, i64, i64)>,
    /// The key and the nonce of the Retry Integrity Tag, if they were given.
    #[pyo3(get)]
    retry_key: Option<(Bytes, Bytes)>,
}

#[pymethods]
impl VersionProfile {
    #[new]
    #[pyo3(signature = (version, salt = None, *, labels = None, bits = None, retry_key = None))]
    fn new(
        version: Number,
        salt: Option<Bytes>,
        labels: Option<[Text; 3]>,
        bits: Option<[i64; 4]>,
        retry_key: Option<[Bytes; 2]>,
    ) -> PyResult<Init<Self>> {
        let version = version.core();
        let mut core = match &salt {
            Some(salt) => flight::VersionProfile::new(version, salt).or_raise()?,
            None => flight::VersionProfile::known(version)
                .ok_or_else(|| FlightError::UnsupportedVersion(version).raise())?,
        };
        if let Some([key, iv, hp]) = &labels {
            core.set_labels(&key.0, &iv.0, &hp.0).or_raise()?;
        }
        if let Some([a, b, c, d]) = bits {
            core.set_type_bits([byte(a)?, byte(b)?, byte(c)?, byte(d)?]).or_raise()?;
        }
        if let Some([key, nonce]) = &retry_key {
            let (Ok(key), Ok(nonce)) = (key[..].try_into(), nonce[..].try_into()) else {
                let (key, nonce) = (key.len(), nonce.len());
                let message = format!("retry_key has {key} and {nonce} bytes; use 16 and 12");
                return Err(PyValueError::new_err(message));
            };
            core.set_retry_key(key, nonce);
        }
        let (labels, bits) = (labels.map(Into::into), bits.map(Into::into));
        Ok(init(Self { core, salt, labels, bits, retry_key: retry_key.map(Into::into) }))
    }

    #[classattr]
    fn _keywords(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
        PyTuple::new(py, ["version", "salt", "labels", "bits", "retry_key"])
    }

    /// The version that this describes.
    #[getter]
    fn version(&self) -> u32 {
        self.core.version().0
    }

    /// The two type bits, 0 to 3. They go under the mask 0x30 in a packet's first byte.
    fn type_bits(&self, packet_type: Word<PacketType>) -> u8 {
        self.core.type_bits(packet_type.0)
    }

    /// The type of the long-header packet that starts with `first_byte`.
    fn packet_type(&self, py: Python<'_>, first_byte: i64) -> PyResult<Py<PyAny>> {
        (&Word(self.core.packet_type(byte(first_byte)?))).into_py_any(py)
    }

    /// The keys of the Initial packets that `sender`, "client" or "server", sends.
    fn initial_keys(&self, py: Python<'_>, dcid: Bytes, sender: Word<Side>) -> PyResult<Py<PyAny>> {
        let keys = self.core.initial_keys(&dcid, sender.0);
        let [secret, key, iv, hp] =
            [&keys.secret[..], &keys.key, &keys.iv, &keys.hp].map(|part| Bytes::new(py, part));
        object(py, InitialKeys { secret, key, iv, hp })
    }

    /// The tag that ends a Retry packet, given the packet up to the tag.
    ///
    /// Raises ValueError for an ID over 255 bytes.
    fn retry_tag(&self, original_dcid: Bytes, retry: Bytes) -> PyResult<[u8; 16]> {
        self.core.retry_tag(&original_dcid, &retry).or_raise()
    }
}

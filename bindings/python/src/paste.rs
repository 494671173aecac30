//! What `quicvn.tools.decode` needs in order to get from a paste to a UDP payload.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quicvn_datagrams::NoPayload;

use crate::arguments::Bytes;

#[pyfunction]
#[pyo3(name = "_read_paste")]
pub(crate) fn read_paste(file: Bytes) -> (String, bool) {
    quicvn::tools::text::read_paste(&file)
}

#[pyfunction]
#[pyo3(name = "_udp_payload")]
pub(crate) fn udp_payload(frame: Bytes) -> PyResult<Option<(Vec<u8>, usize)>> {
    let refuse = |cause, advice| Err(PyValueError::new_err(format!("{cause}; {advice}")));
    match quicvn_datagrams::udp_payload(&frame) {
        Ok((payload, length)) => Ok(Some((payload.into(), length))),
        Err(NoPayload::NoPacket) => Ok(None),
        Err(cause @ NoPayload::Fragment) => {
            refuse(cause, "give the capture to inspect, which reassembles it")
        }
        Err(cause) => refuse(cause, "QUIC is in UDP packets"),
    }
}

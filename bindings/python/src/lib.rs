//! `quicvn._native`. It translates; python/quicvn/_native.pyi documents it.
#![forbid(unsafe_code)]

mod arguments;
mod capture;
mod client;
mod codecs;
mod config;
mod constants;
mod errors;
mod flight;
mod ladder;
mod outcomes;
mod paste;
mod profile;
mod rollout;
mod server;
mod shared;
mod value;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;
    use quicvn::Version;

    #[pymodule_export]
    use crate::{
        capture::{Inspection, outcome},
        client::{Client, ClientConfig},
        codecs::{
            LongHeader, VersionInformation, VersionNegotiation, find_information, is_reserved,
            parse_version, reserved_version, version_name,
        },
        constants::{Constants, may_resume},
        flight::{FirstFlight, convert_datagram},
        ladder::for_people,
        ladder::rung,
        outcomes::{Abort, Accept, Drop, Ignore, Incompatible, Negotiate, Proceed, Restart},
        paste::{read_paste, udp_payload},
        profile::{InitialKeys, VersionProfile},
        rollout::{check_fleet, plan, rehearse},
        server::{Server, ServerConfig},
        value::Value,
    };

    #[pymodule_init]
    fn constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        for (name, Version(number)) in crate::value::CONSTANTS {
            module.add(name, number)?;
        }
        module.add(
            "KNOWN_COMPATIBILITY",
            crate::config::pairs(module.py(), quicvn::KNOWN_COMPATIBILITY)?,
        )
    }
}

//! The fields of a TLS ClientHello before its extensions, RFC 8446 §4.1.2.

use super::FlightError;
use super::error::{ILLEGAL_PARAMETER, PROTOCOL_VERSION, PROTOCOL_VIOLATION};
use super::extensions::Extensions;
use crate::wire::Reader;

const CLIENT_HELLO: u8 = 1;
const LEGACY_VERSION: u16 = 0x0303;

impl Extensions {
    /// `None` unless `message` has the shape of a ClientHello.
    pub(crate) fn of_client_hello(message: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(message);
        let [CLIENT_HELLO, ..] = reader.array::<4>()? else { return None };
        let (version, _random) = (reader.u16()?, reader.take(32)?);
        let session_id = reader.u8_prefixed()?;
        let suites = reader.u16_prefixed()?;
        let compression = reader.u8_prefixed()?;
        let mut hello = Self::decode(message, reader.rest())?;

        let illegal = |code, fault| Some(FlightError::IllegalHello { code, fault });
        let ragged_suites = suites.is_empty() || suites.len() % 2 == 1;
        let fault = if session_id.len() > 32 || ragged_suites || compression.is_empty() {
            Some(FlightError::MalformedHello)
        } else if version != LEGACY_VERSION {
            illegal(PROTOCOL_VERSION, "has a legacy_version other than 0x0303 (RFC 8446 §4.1.2)")
        } else if compression != [0] {
            illegal(ILLEGAL_PARAMETER, "offers compression (RFC 8446 §4.1.2)")
        } else if !session_id.is_empty() {
            illegal(PROTOCOL_VIOLATION, "has a legacy_session_id (RFC 9001 §8.4)")
        } else {
            None
        };
        hello.fault = fault.or(hello.fault);
        Some(hello)
    }
}

//! The TLS extensions that bear on the choice of version, RFC 8446 §4.2.

use core::ops::Range;

use super::FlightError;
use super::error::{ILLEGAL_PARAMETER, PROTOCOL_VERSION};
use crate::Version;
use crate::wire::Reader;

const SERVER_NAME: u16 = 0;
const ALPN: u16 = 16;
const PRE_SHARED_KEY: u16 = 41;
const SUPPORTED_VERSIONS: u16 = 43;
const TRANSPORT_PARAMETERS: u16 = 0x39;
const DRAFT_TRANSPORT_PARAMETERS: u16 = 0xffa5;
const ENCRYPTED_CLIENT_HELLO: u16 = 0xfe0d;

const HOST_NAME: u8 = 0;
const TLS_1_3: [u8; 2] = [3, 4];

/// What a ClientHello or EncryptedExtensions holds, as ranges of the message.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extensions {
    pub(crate) server_name: Option<Range<usize>>,
    /// ALPN protocols, each behind a one-byte length.
    pub(crate) alpn: Range<usize>,
    /// Under the RFC's number or, failing that, the drafts'.
    pub(crate) transport_parameters: Option<Range<usize>>,
    has_rfc_number: bool,
    pub(crate) ech: bool,
    /// The first rule that the message breaks as a ClientHello.
    pub(crate) fault: Option<FlightError>,
}

impl Extensions {
    /// Reads `encoded`, the list of extensions that ends `message`. `None` if that is not a list.
    pub(crate) fn decode(message: &[u8], encoded: &[u8]) -> Option<Self> {
        let list = whole_list(encoded)?;
        let range_of = |part: &[u8]| {
            let start = part.as_ptr().addr() - message.as_ptr().addr();
            start..start + part.len()
        };
        let (mut found, mut reader) = (Self::default(), Reader::new(list));
        let (mut slots, mut may_repeat) = ([false; 256], false);
        while !reader.is_empty() {
            let (kind, data) = (reader.u16()?, reader.u16_prefixed()?);
            // The usual types fall in different slots, so the exact check below is rare.
            let seen = &mut slots[usize::from((kind ^ kind >> 9) as u8)];
            may_repeat |= core::mem::replace(seen, true);
            let checked = match kind {
                SERVER_NAME => host_name(data, |name| found.server_name = Some(range_of(name))),
                ALPN => protocol_list(data).map(|protocols| found.alpn = range_of(protocols)),
                SUPPORTED_VERSIONS => check_versions(data),
                PRE_SHARED_KEY if !reader.is_empty() => Err(FlightError::IllegalHello {
                    code: ILLEGAL_PARAMETER,
                    fault: "has an extension after pre_shared_key (RFC 8446 §4.2.11)",
                }),
                TRANSPORT_PARAMETERS | DRAFT_TRANSPORT_PARAMETERS if !found.has_rfc_number => {
                    found.transport_parameters = Some(range_of(data));
                    found.has_rfc_number = kind == TRANSPORT_PARAMETERS;
                    continue;
                }
                _ => {
                    found.ech |= kind == ENCRYPTED_CLIENT_HELLO;
                    continue;
                }
            };
            if let Err(fault) = checked {
                found.fault.get_or_insert(fault);
            }
        }
        // RFC 8446 §4.2. With two, the stack's TLS might read the other.
        if may_repeat && repeats_a_type(list) {
            found.fault = Some(FlightError::MalformedHello);
        }
        Some(found)
    }

    /// Whether the transport parameters are there, under a number that `version` knows. The
    /// drafts' number went out of use with draft 33 (RFC 9001 §8.2).
    pub(crate) fn has_parameters_for(&self, version: Version) -> bool {
        let old = version == Version::MVFST || version.draft().is_some_and(|n| n <= 32);
        self.has_rfc_number || (old && self.transport_parameters.is_some())
    }
}

/// The ALPN protocols of a list that [`Extensions`] has found.
pub(crate) fn protocols(list: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut reader = Reader::new(list);
    core::iter::from_fn(move || reader.u8_prefixed())
}

/// The list that fills `data` behind its two-byte length.
fn whole_list(data: &[u8]) -> Option<&[u8]> {
    let mut reader = Reader::new(data);
    reader.u16_prefixed().filter(|_| reader.is_empty())
}

fn filled<T>(list: Option<&[T]>) -> Result<&[T], FlightError> {
    list.filter(|list| !list.is_empty()).ok_or(FlightError::MalformedHello)
}

/// Hands `keep` the first host name. RFC 6066 §3 allows one.
fn host_name(data: &[u8], keep: impl FnOnce(&[u8])) -> Result<(), FlightError> {
    let (mut names, mut keep) = (Reader::new(filled(whole_list(data))?), Some(keep));
    while let Some(kind) = names.u8() {
        let name = filled(names.u16_prefixed())?;
        if kind == HOST_NAME {
            keep.take().ok_or(FlightError::IllegalHello {
                code: ILLEGAL_PARAMETER,
                fault: "has two host names (RFC 6066 §3)",
            })?(name);
        }
    }
    Ok(())
}

/// RFC 7301 §3.1: one or more protocols fill the list, and none is empty.
fn protocol_list(data: &[u8]) -> Result<&[u8], FlightError> {
    let list = filled(whole_list(data))?;
    let lens = protocols(list)
        .take_while(|protocol| !protocol.is_empty())
        .map(|protocol| 1 + protocol.len());
    (lens.sum::<usize>() == list.len()).then_some(list).ok_or(FlightError::MalformedHello)
}

/// RFC 8446 §4.2.1 and RFC 9001 §4.2.
fn check_versions(data: &[u8]) -> Result<(), FlightError> {
    let mut reader = Reader::new(data);
    match filled(reader.u8_prefixed().filter(|_| reader.is_empty()))?.as_chunks() {
        (versions, []) if versions.contains(&TLS_1_3) => Ok(()),
        (_, []) => Err(FlightError::IllegalHello {
            code: PROTOCOL_VERSION,
            fault: "does not offer TLS 1.3 (RFC 9001 §4.2)",
        }),
        _ => Err(FlightError::MalformedHello),
    }
}

fn repeats_a_type(list: &[u8]) -> bool {
    let (mut reader, mut seen) = (Reader::new(list), [0u8; 1 << 13]);
    while let (Some(kind), Some(_)) = (reader.u16(), reader.u16_prefixed()) {
        let (byte, bit) = (&mut seen[usize::from(kind / 8)], 1 << (kind % 8));
        if *byte & bit != 0 {
            return true;
        }
        *byte |= bit;
    }
    false
}

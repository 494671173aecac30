//! Version Information and the invariant packets, without a context.

use alloc::borrow::Cow;

use quicvn::{LongHeader, TransportParameter, Version, VersionInformation, VersionNegotiation};

use crate::boundary::*;
use crate::memory::copy_if_overlapping;
use crate::*;

/// The value of version_information, RFC 9368 section 3.
#[repr(C)]
pub struct quicvn_information {
    /// The Chosen Version.
    pub chosen: u32,
    /// The Available Versions.
    pub available: quicvn_version_list,
}

impl From<Option<VersionInformation<'_>>> for quicvn_information {
    fn from(value: Option<VersionInformation<'_>>) -> Self {
        Self {
            chosen: value.map_or(0, |value| value.chosen.0),
            available: value.map(|value| value.available).into(),
        }
    }
}

/// The invariant fields of a long header, RFC 8999. Each ID has 0 to 255 bytes, and the header
/// takes 7 more.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct quicvn_header {
    /// The first byte, whose top bit is set.
    pub first_byte: u8,
    /// The Version field.
    pub version: u32,
    /// The Destination Connection ID.
    pub dcid: quicvn_bytes,
    /// The Source Connection ID.
    pub scid: quicvn_bytes,
}

impl quicvn_header {
    /// The two connection IDs, where writing to `out` does not disturb them.
    unsafe fn ids<'a>(self, out: Region) -> Result<[Cow<'a, [u8]>; 2]> {
        let id = |id: quicvn_bytes| copy_if_overlapping(input(id.data, id.len)?, out);
        Ok([id(self.dcid)?, id(self.scid)?])
    }
}

/// Reads a value without copying: `information` points into `value`.
///
/// Errors: QUICVN_ERR_MALFORMED_INFORMATION, QUICVN_ERR_ZERO_VERSION. `error` has the wire code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_information_decode(
    value: *const u8,
    value_len: usize,
    information: *mut quicvn_information,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        deliver(information, || {
            Ok(Some(VersionInformation::decode(input(value, value_len)?)?).into())
        })
    })
}

/// Finds Version Information in encoded transport parameters. `found` says whose codepoint it has,
/// or is zero if there is none. `information` points into `parameters`.
///
/// Errors: QUICVN_ERR_ENUMERATOR, QUICVN_ERR_MALFORMED_PARAMETERS,
/// QUICVN_ERR_DUPLICATE_PARAMETER, and those of quicvn_information_decode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_information_find(
    parameters: *const u8,
    parameters_len: usize,
    dialect: quicvn_dialect,
    found: *mut quicvn_dialect,
    information: *mut quicvn_information,
    error: *mut quicvn_error,
) -> quicvn_status {
    guard_into(error, || {
        let (found, information) = (slot(found)?, slot(information)?);
        let parameters = input(parameters, parameters_len)?;
        let parameter = quicvn::find_information(parameters, member(&DIALECTS, dialect)?)?;
        found.write(parameter.map_or(0, |parameter| enumerator(&DIALECTS, parameter.dialect)));
        information.write(parameter.map(|parameter| parameter.information).into());
        Ok(())
    })
}

/// Writes a value. The versions are not checked, so that tests can send bad ones.
///
/// Errors: QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_information_encode(
    chosen: u32,
    available: *const u32,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let available =
            copy_if_overlapping(version_slice(available, count)?, Region::array(out, capacity)?)?;
        let value = VersionInformation::new(Version(chosen), &available);
        encode(out, capacity, len, |out| value.encode(out))
    })
}

/// Writes a value with its ID and length, twice for QUICVN_DIALECT_BOTH.
///
/// Errors: QUICVN_ERR_ENUMERATOR, QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_transport_parameter_encode(
    dialect: quicvn_dialect,
    chosen: u32,
    available: *const u32,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let available =
            copy_if_overlapping(version_slice(available, count)?, Region::array(out, capacity)?)?;
        let parameter = TransportParameter {
            dialect: member(&DIALECTS, dialect)?,
            information: VersionInformation::new(Version(chosen), &available),
        };
        encode(out, capacity, len, |out| parameter.encode(out))
    })
}

/// Reads the long header that starts a datagram. The IDs point into `datagram`.
///
/// Errors: QUICVN_ERR_SHORT_HEADER, QUICVN_ERR_TRUNCATED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_header_decode(
    datagram: *const u8,
    datagram_len: usize,
    header: *mut quicvn_header,
) -> quicvn_status {
    guard(|| {
        deliver(header, || {
            let header = LongHeader::decode(input(datagram, datagram_len)?)?;
            Ok(quicvn_header {
                first_byte: header.first_byte,
                version: header.version.0,
                dcid: Some(header.dcid).into(),
                scid: Some(header.scid).into(),
            })
        })
    })
}

/// Writes a long header, with the top bit set.
///
/// Errors: QUICVN_ERR_ARGUMENT for an ID over 255 bytes, QUICVN_ERR_BUFFER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_header_encode(
    header: *const quicvn_header,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let header @ quicvn_header { first_byte, version, .. } = copied(header)?;
        let [dcid, scid] = &header.ids(Region::array(out, capacity)?)?;
        let header = LongHeader { first_byte, version: Version(version), dcid, scid };
        encode(out, capacity, len, |out| header.encode(out))
    })
}

/// Reads the list in a Version Negotiation packet. `versions` points into `datagram`.
///
/// Errors: QUICVN_ERR_NOT_VERSION_NEGOTIATION, QUICVN_ERR_MALFORMED_LIST, and those of
/// quicvn_header_decode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_version_negotiation_decode(
    datagram: *const u8,
    datagram_len: usize,
    versions: *mut quicvn_version_list,
) -> quicvn_status {
    guard(|| {
        deliver(versions, || {
            let packet = VersionNegotiation::decode(input(datagram, datagram_len)?)?;
            Ok(Some(packet.versions).into())
        })
    })
}

/// Writes a Version Negotiation packet with `header`'s IDs as they are and the top two bits set.
/// Its version is not used.
///
/// Errors: those of quicvn_header_encode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn quicvn_version_negotiation_encode(
    header: *const quicvn_header,
    versions: *const u32,
    count: usize,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> quicvn_status {
    guard(|| {
        let region = Region::array(out, capacity)?;
        let versions = copy_if_overlapping(version_slice(versions, count)?, region)?;
        let header @ quicvn_header { first_byte, .. } = copied(header)?;
        let [dcid, scid] = &header.ids(region)?;
        let packet = VersionNegotiation { first_byte, dcid, scid, versions: (&versions).into() };
        encode(out, capacity, len, |out| packet.encode(out))
    })
}

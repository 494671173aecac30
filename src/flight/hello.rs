//! The parts of a TLS ClientHello (RFC 8446 §4.1.2) that bear on the choice of version.

use core::ops::Range;

use crate::wire::Reader;

const CLIENT_HELLO: u8 = 1;
const SERVER_NAME: u16 = 0;
const HOST_NAME: u8 = 0;
const ALPN: u16 = 16;
const TRANSPORT_PARAMETERS: u16 = 0x39;
/// The number up to draft 32 of QUIC.
const DRAFT_TRANSPORT_PARAMETERS: u16 = 0xffa5;

/// The extensions that matter here, as places in their message.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extensions {
    pub(crate) server_name: Option<Range<usize>>,
    /// Tokens, each behind a one-byte length.
    pub(crate) alpn: Range<usize>,
    pub(crate) transport_parameters: Option<Range<usize>>,
}

impl Extensions {
    pub(super) fn of_client_hello(message: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(message);
        let [CLIENT_HELLO, ..] = reader.array::<4>()? else { return None };
        let _version_and_random = reader.take(2 + 32)?;
        let _session_id = reader.u8_prefixed()?;
        let _cipher_suites = reader.u16_prefixed()?;
        let _compression_methods = reader.u8_prefixed()?;
        Self::decode(message, reader.rest())
    }

    /// Reads `block`, the list of extensions that ends `message`.
    pub(crate) fn decode(message: &[u8], block: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(whole_list(block)?);
        let [mut server_name, mut alpn, mut parameters, mut draft_parameters] = [None; 4];
        while !reader.is_empty() {
            let (kind, data) = (reader.u16()?, reader.u16_prefixed()?);
            let slot = match kind {
                SERVER_NAME => &mut server_name,
                ALPN => &mut alpn,
                TRANSPORT_PARAMETERS => &mut parameters,
                DRAFT_TRANSPORT_PARAMETERS => &mut draft_parameters,
                _ => continue,
            };
            // RFC 8446 §4.2. With two, the host's TLS stack might read the other.
            if slot.replace(data).is_some() {
                return None;
            }
        }
        let place = |part: &[u8]| {
            let start = part.as_ptr().addr() - message.as_ptr().addr();
            start..start + part.len()
        };
        Some(Self {
            server_name: server_name.map_or(Some(None), host_name)?.map(place),
            alpn: alpn.map_or(Some(0..0), |data| token_list(data).map(place))?,
            transport_parameters: parameters.or(draft_parameters).map(place),
        })
    }
}

/// The tokens of a list that [`Extensions`] has found.
pub(super) fn tokens(list: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut reader = Reader::new(list);
    core::iter::from_fn(move || reader.u8_prefixed())
}

/// The list that fills `data` behind its two-byte length.
fn whole_list(data: &[u8]) -> Option<&[u8]> {
    let mut reader = Reader::new(data);
    reader.u16_prefixed().filter(|_| reader.is_empty())
}

/// RFC 6066 §3. A server acknowledges the name with an empty extension.
fn host_name(data: &[u8]) -> Option<Option<&[u8]>> {
    let mut names = Reader::new(if data.is_empty() { data } else { whole_list(data)? });
    while let Some(kind) = names.u8() {
        let name = names.u16_prefixed()?;
        if kind == HOST_NAME {
            return Some(Some(name));
        }
    }
    Some(None)
}

/// RFC 7301 §3.1: the tokens fill the list, and none is empty.
fn token_list(data: &[u8]) -> Option<&[u8]> {
    let list = whole_list(data)?;
    let filled = tokens(list).take_while(|token| !token.is_empty()).map(|token| 1 + token.len());
    (filled.sum::<usize>() == list.len()).then_some(list)
}

//! Version Information as a transport parameter, under the RFC's codepoint or the drafts'.

use bytes::BufMut;

use crate::wire::{self, Reader};
use crate::{NegotiationError, Reason, UsageError, VersionInformation};

const RFC_PARAMETER: u64 = 0x11;
const RFC_ERROR: u64 = 0x11;
const DRAFT_PARAMETER: u64 = 0xff_73db;
const DRAFT_ERROR: u64 = 0x53f8;

words! {
    /// Which codepoints to use. RFC 9368's checks apply in each.
    #[derive(Default)]
    pub enum Dialect as "a dialect" {
        /// Parameter 0x11 and error 0x11.
        #[default]
        Rfc = "rfc",
        /// Parameter 0xFF73DB and error 0x53F8.
        Draft = "draft",
        /// A client sends both and a server answers in the client's. The RFC's wins a tie.
        Both = "both",
    }
}

impl Dialect {
    /// The one dialect to use until the peer has shown its own.
    pub(crate) fn primary(self) -> Self {
        match self {
            Self::Rfc | Self::Both => Self::Rfc,
            Self::Draft => Self::Draft,
        }
    }

    pub(crate) fn error_code(self) -> u64 {
        match self {
            Self::Rfc | Self::Both => RFC_ERROR,
            Self::Draft => DRAFT_ERROR,
        }
    }

    fn parameter_ids(self) -> &'static [u64] {
        match self {
            Self::Rfc => &[RFC_PARAMETER],
            Self::Draft => &[DRAFT_PARAMETER],
            Self::Both => &[RFC_PARAMETER, DRAFT_PARAMETER],
        }
    }
}

/// Version Information with its ID and length, ready to append to a block of parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransportParameter<'a> {
    /// The codepoint. [`Dialect::Both`] makes two parameters.
    pub dialect: Dialect,
    /// The value.
    pub information: VersionInformation<'a>,
}

impl TransportParameter<'_> {
    /// How many bytes [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        let len = self.information.encoded_len();
        let ids = self.dialect.parameter_ids().iter();
        ids.map(|&id| wire::varint_len(id) + wire::varint_len(len as u64) + len).sum()
    }

    /// Writes the parameter, or nothing if it does not fit.
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        wire::reserve(out, self.encoded_len())?;
        for &id in self.dialect.parameter_ids() {
            wire::put_varint(out, id);
            wire::put_varint(out, self.information.encoded_len() as u64);
            self.information.encode(out)?;
        }
        Ok(())
    }
}

/// Finds Version Information in a block of transport parameters, under `dialect`'s codepoints.
///
/// The whole block has to be well framed. What other parameters hold is left to the host.
pub fn find_information(
    block: &[u8],
    dialect: Dialect,
) -> Result<Option<TransportParameter<'_>>, NegotiationError> {
    find_value(block, dialect)
        .map_err(NegotiationError::new)?
        .map(|(dialect, value)| {
            VersionInformation::decode(value)
                .map(|information| TransportParameter { dialect, information })
        })
        .transpose()
}

/// A value of Version Information, and the dialect of its codepoint.
type Value<'a> = (Dialect, &'a [u8]);

#[inline(always)]
pub(crate) fn find_value(mut block: &[u8], dialect: Dialect) -> Result<Option<Value<'_>>, Reason> {
    let Some(first) = next_value(&mut block, dialect)? else { return Ok(None) };
    let Some(second) = next_value(&mut block, dialect)? else { return Ok(Some(first)) };
    one_of_two([first, second], block, dialect).map(Some)
}

/// There may be one value under each codepoint, and then the RFC's counts.
#[cold]
fn one_of_two<'a>(
    values: [Value<'a>; 2],
    mut rest: &[u8],
    dialect: Dialect,
) -> Result<Value<'a>, Reason> {
    let mut more = false;
    while next_value(&mut rest, dialect)?.is_some() {
        more = true;
    }
    match values {
        [rfc @ (Dialect::Rfc, _), (Dialect::Draft, _)]
        | [(Dialect::Draft, _), rfc @ (Dialect::Rfc, _)]
            if !more =>
        {
            Ok(rfc)
        }
        _ => Err(Reason::DuplicateParameter),
    }
}

/// Takes parameters off `block` until one is Version Information in `dialect`.
#[inline(always)]
fn next_value<'a>(block: &mut &'a [u8], dialect: Dialect) -> Result<Option<Value<'a>>, Reason> {
    loop {
        // Most parameters are RFC 9000's own, with a lower ID and a length of one byte.
        while let &[..0x11, len @ ..0x40, ref rest @ ..] = *block {
            *block = rest.get(len.into()..).ok_or(Reason::MalformedParameters)?;
        }
        if block.is_empty() {
            return Ok(None);
        }
        let mut reader = Reader::new(block);
        let id = reader.varint().ok_or(Reason::MalformedParameters)?;
        let value = reader.varint_prefixed().ok_or(Reason::MalformedParameters)?;
        *block = reader.rest();
        match id {
            RFC_PARAMETER if dialect != Dialect::Draft => return Ok(Some((Dialect::Rfc, value))),
            DRAFT_PARAMETER if dialect != Dialect::Rfc => return Ok(Some((Dialect::Draft, value))),
            _ => {}
        }
    }
}

//! Version Information as a transport parameter, under the RFC's codepoint or the drafts'.

use bytes::BufMut;

use crate::dialect::{DRAFT_PARAMETER, RFC_PARAMETER};
use crate::encode::{Encode, Varint};
use crate::wire::Reader;
use crate::{Dialect, NegotiationError, Reason, UsageError, VersionInformation};

/// Version Information with its ID and length, to append to your other transport parameters.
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
        self.size()
    }

    /// Writes the parameter, or nothing if it does not fit.
    ///
    /// # Errors
    ///
    /// [`UsageError::BufferTooSmall`].
    pub fn encode(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        self.write_to(out)
    }
}

impl Encode for TransportParameter<'_> {
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        for &id in self.dialect.parameter_ids() {
            Varint(id).write(put);
            Varint(self.information.size() as u64).write(put);
            self.information.write(put);
        }
    }
}

/// Finds Version Information in encoded transport parameters, under `dialect`'s codepoints.
///
/// All of them have to be well framed. What the others hold is left to your stack.
///
/// # Errors
///
/// [`Reason::MalformedParameters`], [`Reason::DuplicateParameter`], and those of
/// [`VersionInformation::decode`].
pub fn find_information(
    parameters: &[u8],
    dialect: Dialect,
) -> Result<Option<TransportParameter<'_>>, NegotiationError> {
    find_value(parameters, dialect)
        .map_err(NegotiationError::new)?
        .map(|(dialect, value)| {
            VersionInformation::decode(value)
                .map(|information| TransportParameter { dialect, information })
        })
        .transpose()
}

/// The value of Version Information, and whose codepoint it has.
#[inline]
pub(crate) fn find_value(
    parameters: &[u8],
    dialect: Dialect,
) -> Result<Option<(Dialect, &[u8])>, Reason> {
    let (mut rfc, mut draft, mut repeated) = (None, None, false);
    let mut reader = Reader::new(parameters);
    while !reader.is_empty() {
        let id = reader.varint().ok_or(Reason::MalformedParameters)?;
        let value = reader.varint_prefixed().ok_or(Reason::MalformedParameters)?;
        match id {
            RFC_PARAMETER if dialect != Dialect::Draft => repeated |= rfc.replace(value).is_some(),
            DRAFT_PARAMETER if dialect != Dialect::Rfc => {
                repeated |= draft.replace(value).is_some()
            }
            _ => {}
        }
    }
    // RFC 9000 §7.4. There may be one value under each codepoint, and then the RFC's counts.
    if repeated {
        return Err(Reason::DuplicateParameter);
    }
    Ok(rfc.map(|value| (Dialect::Rfc, value)).or(draft.map(|value| (Dialect::Draft, value))))
}

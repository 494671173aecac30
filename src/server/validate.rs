//! The server's checks of the client's Version Information, RFC 9368 §4.

use crate::{NegotiationError, Reason, Version, VersionInformation, VersionList};

/// Gives the client's Available Versions. `in_use` is the version of its long headers.
#[inline]
pub(super) fn validate<'a>(
    value: Option<&'a [u8]>,
    in_use: &'a Version,
) -> Result<VersionList<'a>, NegotiationError> {
    // A server may go on without the parameter. Such a client has only the version in use.
    let Some(value) = value else { return Ok(core::slice::from_ref(in_use).into()) };

    // A bad length or a version of zero is a parsing failure.
    let client = VersionInformation::decode(value)?;
    let fail = |reason| Err(NegotiationError::about(reason, client.chosen, *in_use));
    // So is a Chosen Version that is not among the Available Versions.
    if !client.available.contains(client.chosen) {
        return fail(Reason::ChosenNotAvailable);
    }
    // Nothing authenticates the long header but this comparison.
    if client.chosen != *in_use {
        return fail(Reason::ChosenMismatch);
    }
    Ok(client.available)
}

//! The server's checks of the client's Version Information, RFC 9368 §4.

use crate::{NegotiationError, Reason, Version, VersionInformation, VersionList};

/// Gives the client's Available Versions. `in_use` is the version of its long headers.
#[inline]
pub(super) fn validate<'a>(
    value: Option<&'a [u8]>,
    in_use: &'a Version,
) -> Result<VersionList<'a>, NegotiationError> {
    // §4: a server MAY go on without the parameter. Such a client has only the version in use.
    let Some(value) = value else { return Ok(core::slice::from_ref(in_use).into()) };

    // §4: it MUST parse the value, and close if that fails.
    let client = VersionInformation::decode(value)?;
    let fail = |reason| Err(NegotiationError::about(reason, client.chosen, *in_use));
    // §4: a Chosen Version that is not among the Available Versions MUST be a parsing failure too.
    if !client.available.contains(client.chosen) {
        return fail(Reason::ChosenNotAvailable);
    }
    // §4: it MUST close unless the client chose the version in use, be that v1 or another.
    // Nothing else authenticates the long header.
    if client.chosen != *in_use {
        return fail(Reason::ChosenMismatch);
    }
    Ok(client.available)
}

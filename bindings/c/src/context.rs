//! What the handles of clients, servers and first flights share: they remember a failure.

use quicvn::NegotiationError;

use crate::boundary::{Result, deliver};
use crate::*;

/// A context of the core, and the last failure of a call that would have changed it.
pub(crate) struct Context<T> {
    pub(crate) core: T,
    pub(crate) last: Failure,
}

impl<T> Context<T> {
    pub(crate) fn new(core: T) -> Self {
        Self { core, last: Failure::Status(QUICVN_OK) }
    }

    #[inline]
    pub(crate) fn change<'a>(&'a mut self, call: impl FnOnce(&'a mut T) -> Result) -> Result {
        call(&mut self.core).map_err(|failure| {
            self.last = failure;
            Failure::Status(self.last.status())
        })
    }

    /// A change with one output. A missing output is remembered like any other failure, or a
    /// check that never ran would read as passed.
    #[inline]
    pub(crate) unsafe fn answer<'a, R>(
        &'a mut self,
        out: *mut R,
        call: impl FnOnce(&'a mut T) -> Result<R>,
    ) -> Result {
        self.change(|core| deliver(out, || call(core)))
    }

    #[inline]
    pub(crate) fn reset(&mut self, call: impl FnOnce(&mut T) -> Result) -> Result {
        self.change(call).map(|()| self.last = Failure::Status(QUICVN_OK))
    }

    /// The violation that `closed` the context outranks any later mistake.
    pub(crate) fn describe(&self, closed: Option<NegotiationError>) -> quicvn_error {
        closed.map_or_else(|| self.last.describe(), |error| Failure::from(error).describe())
    }
}

/// The whole of a function that describes a handle's last failure. A NULL handle is described
/// too, so that `details` never reads as success by having been left alone.
pub(crate) unsafe fn describe_last<H>(
    handle: Option<H>,
    details: *mut quicvn_error,
    last: impl FnOnce(H) -> quicvn_error,
) -> quicvn_status {
    match handle {
        None => boundary::guard_into(details, || Err(Failure::Status(QUICVN_ERR_NULL))),
        handle => boundary::get(handle, details, |handle| Ok(last(handle))),
    }
}

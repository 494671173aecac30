//! What is kept of each packet to a client.

use std::{boxed::Box, vec::Vec};

use smallvec::SmallVec;

use crate::Version;

/// What an allocator adds to a small block, roughly.
pub(super) const OVERHEAD: usize = 24;

/// A connection ID. Those of known versions need no allocation, RFC 9000 §17.2.
pub(crate) type Id = SmallVec<[u8; 24]>;
/// A packet's number among all that were matched. An attempt is known by that of its first.
pub(crate) type Serial = u64;

/// When a packet came. Its serial decides between equal times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
    /// Nanoseconds since 1970.
    pub(crate) time: u64,
    pub(crate) serial: Serial,
    pub(crate) input: usize,
    pub(crate) frame: u64,
}

/// A distinct packet to the client, and when it first came.
pub(crate) struct Reply {
    pub(crate) at: Stamp,
    /// The time of its latest copy.
    pub(crate) last: u64,
    pub(crate) version: Version,
    pub(crate) scid: Id,
    pub(crate) content: Content,
}

#[derive(PartialEq)]
pub(crate) enum Content {
    Offered(Vec<Version>),
    Retry {
        token: Box<[u8]>,
        /// Whether it answers a flight that already returned a Retry's token.
        again: bool,
    },
    Initial {
        crypto: bool,
        close: Option<Closing>,
    },
    Handshake,
    /// A packet that any client drops, whatever its state, and what is wrong with it.
    Invalid(&'static str),
}

/// A CONNECTION_CLOSE frame.
#[derive(Clone, PartialEq)]
pub(crate) struct Closing {
    pub(crate) code: u64,
    pub(crate) reason: Box<[u8]>,
}

impl Reply {
    pub(crate) fn heap_size(&self) -> usize {
        self.scid.len()
            + match &self.content {
                Content::Offered(list) => 4 * list.capacity(),
                Content::Retry { token, .. } => token.len(),
                Content::Initial { close: Some(close), .. } => close.reason.len(),
                _ => 0,
            }
    }
}

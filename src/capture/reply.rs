//! What is kept of each packet to a client.

use std::{boxed::Box, vec::Vec};

use super::table::Place;
use crate::Version;

pub(super) type Id = Box<[u8]>;

/// When a packet came. Its place in the capture decides between equal times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp {
    /// Nanoseconds since 1970.
    pub(super) time: u64,
    pub(super) place: Place,
    pub(super) input: usize,
    pub(super) frame: u64,
}

/// A distinct packet to the client, and when it first came.
pub(super) struct Reply {
    pub(super) at: Stamp,
    pub(super) version: Version,
    pub(super) scid: Id,
    pub(super) says: Says,
}

#[derive(PartialEq)]
pub(super) enum Says {
    Offered(Vec<Version>),
    Retry {
        token: Box<[u8]>,
    },
    Initial {
        crypto: bool,
        close: Option<Closing>,
    },
    Handshake,
    /// A packet that any client drops, whatever its state, and what is wrong with it.
    Void(&'static str),
}

/// A CONNECTION_CLOSE frame.
#[derive(Clone, PartialEq)]
pub(super) struct Closing {
    pub(super) code: u64,
    pub(super) reason: Box<[u8]>,
}

impl Reply {
    pub(super) fn heap_size(&self) -> usize {
        self.scid.len()
            + match &self.says {
                Says::Offered(list) => 4 * list.capacity(),
                Says::Retry { token } => token.len(),
                Says::Initial { close: Some(close), .. } => close.reason.len(),
                _ => 0,
            }
    }
}

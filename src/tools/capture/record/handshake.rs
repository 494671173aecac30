//! What an attempt's Handshake packets have shown, and those that wait for their secret.

use std::{boxed::Box, vec::Vec};

use super::reply::{Closing, Id, OVERHEAD, Stamp};
use crate::Version;
use crate::capture::packets::{cipher::Suite, keylog::Owner};
use crate::flight::{Side, reassembly::Reassembly};

/// One server connection's. A flight that is sent again may reach a second server.
#[derive(Default)]
pub(crate) struct Handshake {
    pub(crate) server_id: Id,
    /// The server's transport parameters, perhaps none, once EncryptedExtensions has been read.
    pub(crate) parameters: Option<Box<[u8]>>,
    /// The version of the packet that completed it.
    pub(crate) version: Option<Version>,
    pub(crate) close: Option<(Stamp, Side, Closing)>,
    pub(crate) secret: Secret,
    pub(crate) suite: Suite,
    pub(crate) held: Vec<Held>,
    pub(crate) stream: Reassembly,
    pub(crate) next: [u64; 2],
    /// The key log's edition when the held packets were last tried.
    pub(crate) tried: u64,
}

/// What the key log has for the server's packets.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Secret {
    #[default]
    Absent,
    /// It has one under this ClientHello's random, which opens nothing.
    Wrong,
    /// It has one under this ClientHello's random.
    Own(Owner),
    /// It has one under another random: that of an inner hello, or of one that was not captured.
    Inner(Owner),
}

/// What a capture shows of the name that a key log has for a connection.
#[derive(Clone, Copy)]
pub(crate) struct Lookup {
    pub(crate) random: Option<[u8; 32]>,
    /// Whether the log is likely to have a random that the capture does not show.
    pub(crate) hidden: bool,
}

pub(crate) struct Held {
    pub(crate) at: Stamp,
    pub(crate) sender: Side,
    pub(crate) bytes: Box<[u8]>,
}

impl Handshake {
    /// Whether a secret that has yet to come could show the server's Version Information.
    pub(crate) fn is_locked(&self) -> bool {
        !self.is_open() && self.held.iter().any(|held| held.sender == Side::Server)
    }

    pub(crate) fn is_open(&self) -> bool {
        matches!(self.secret, Secret::Own(_) | Secret::Inner(_))
    }

    pub(crate) fn size(&self) -> usize {
        let held = self.held.iter().map(|held| held.bytes.len() + OVERHEAD).sum::<usize>();
        (size_of::<Self>() + self.server_id.len() + 2 * OVERHEAD)
            + (held + self.held.capacity() * size_of::<Held>() + self.stream.heap_size())
            + self.parameters.as_deref().map_or(0, <[u8]>::len)
            + self.close.as_ref().map_or(0, |(.., close)| close.reason.len())
    }
}

//! What the verdict on an attempt has to know of the rest of the capture.

use std::net::SocketAddr;

use crate::capture::record::{Evidence, Serial};

/// What bears on a verdict beside the attempt's own packets.
pub(crate) struct Context {
    pub(crate) restart: Restart,
    /// Whether any secrets were given.
    pub(crate) has_keys: bool,
    /// Whether more was to come.
    pub(crate) cut_short: bool,
    /// Whether an attempt between the same ports was cut short, and this may be the rest of it.
    pub(crate) remnant: bool,
}

/// What the search for an attempt's restart has found.
pub(crate) enum Restart {
    Absent,
    Found(Link),
    /// The only candidate, from this client, looks like a neighbour, and the capture ends while the
    /// restart could still come.
    Unconfirmed(SocketAddr),
    /// The snap length has cut the ClientHello, by which a restart from a new port would be known.
    Unreadable,
    /// Nothing tells which of these two clients is the restart's. If they are `doubtful`, neither
    /// has to be.
    Unsure {
        clients: [SocketAddr; 2],
        doubtful: bool,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) to: Serial,
    pub(crate) evidence: Evidence,
    /// Whether it is doubtful, and the capture ends while a better one could still come.
    pub(crate) provisional: bool,
}

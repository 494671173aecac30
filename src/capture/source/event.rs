//! What reading a capture yields.

use std::net::SocketAddr;

use super::CaptureError;

pub(crate) enum Event<'a> {
    Datagram(Datagram<'a>),
    /// Captured packets that yield no datagram.
    Skipped {
        why: Skip,
        packets: u32,
        time: u64,
    },
    /// Whole lines of a key log that the capture embeds.
    Secrets(&'a [u8]),
    /// A live input has had nothing for a moment.
    Idle,
    /// One input has ended badly. The others go on.
    Failed(CaptureError),
}

#[derive(Clone, Copy)]
pub(crate) struct Datagram<'a> {
    /// The number of the frame that completed it, counted from 1 in its file, as in Wireshark.
    pub(crate) frame: u64,
    /// Which of the inputs that frame is in.
    pub(crate) input: usize,
    /// Nanoseconds since 1970. A damaged file can give any value.
    pub(crate) time: u64,
    pub(crate) source: SocketAddr,
    pub(crate) destination: SocketAddr,
    pub(crate) payload: &'a [u8],
    /// The payload's size on the wire.
    pub(crate) len: usize,
    /// The size of the frame, if the capture has cut the payload short.
    pub(crate) snap_length: Option<usize>,
    /// How many captured packets it stands for: several if it came in IP fragments, and none if
    /// an earlier datagram of the same frame has been counted.
    pub(crate) packets: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    NotUdp,
    /// A datagram that the consumer has no use for.
    Unwanted,
    /// A further copy of an IP fragment.
    Duplicate,
    Unreadable(Unreadable),
}

impl From<Unreadable> for Skip {
    fn from(cause: Unreadable) -> Self {
        Self::Unreadable(cause)
    }
}

/// Why nobody can tell whether a captured packet holds QUIC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
pub(in crate::capture) enum Unreadable {
    #[error("link type {0} is not supported; capture on an Ethernet, IP or 802.11 interface")]
    LinkType(u16),
    #[error("the snap length cuts packets short at {0} bytes; capture with -s 0")]
    Snapped(u32),
    #[error("a header in front of the UDP payload is malformed; look at it in Wireshark")]
    Malformed,
    #[error("802.11, MACsec or IPsec encrypts the packet; capture where it is decrypted")]
    Encrypted,
    #[error(
        "more than {} tunnels are nested; capture nearer to an endpoint",
        super::dissect::MAX_TUNNELS
    )]
    TooDeep,
    #[error(
        "other IP fragments of the datagram are missing; \
         a capture filter on ports drops them, so filter on hosts"
    )]
    Fragment,
    #[error("the packet is wrapped in a way that is not supported; capture outside the tunnel")]
    Encapsulation,
}

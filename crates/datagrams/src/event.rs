//! What reading a capture yields.

use std::net::SocketAddr;

use crate::CaptureError;

/// How many IP tunnels may lie around a datagram.
pub(crate) const MAX_TUNNELS: u8 = 8;

/// Says whether the consumer needs a UDP payload, or else how to count it. It is also shown each
/// frame that yields no datagram, where only [`Skip::Buried`] counts.
pub type Keep = fn(&[u8]) -> Result<(), Skip>;

/// One step through a capture.
pub enum Event<'a> {
    /// A UDP datagram that the consumer wants.
    Datagram(Datagram<'a>),
    /// Captured packets that yield no datagram.
    Skipped {
        /// The cause.
        why: Skip,
        /// How many.
        packets: u32,
        /// The time of the first.
        time: u64,
    },
    /// Whole lines of a key log that the capture embeds.
    Secrets(&'a [u8]),
    /// A live input has had nothing for a moment.
    Idle,
    /// One input has ended badly. The others go on.
    Failed(CaptureError),
}

/// The innermost UDP datagram of a frame.
#[derive(Clone, Copy)]
pub struct Datagram<'a> {
    /// The number of the frame that completed it, counted from 1 in its file, as in Wireshark.
    pub frame: u64,
    /// Which of the inputs that frame is in.
    pub input: usize,
    /// Nanoseconds since 1970. A damaged file can give any value.
    pub time: u64,
    /// The sender.
    pub source: SocketAddr,
    /// The receiver.
    pub destination: SocketAddr,
    /// As much of the payload as was captured.
    pub payload: &'a [u8],
    /// The payload's size on the wire.
    pub len: usize,
    /// The size of the frame, if the capture has cut the payload short.
    pub snap_length: Option<usize>,
    /// How many captured packets it stands for: several if it came in IP fragments, and none if
    /// an earlier datagram of the same frame has been counted.
    pub packets: u32,
}

/// Why a packet yields no datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// It carries TCP or ICMP, which may quote a datagram.
    TcpOrIcmp,
    /// It carries another protocol.
    NotUdp,
    /// It has what the consumer wants, behind a header that is not known.
    Buried {
        /// How many bytes come first.
        offset: u16,
        /// Whether that counts from the start of the frame, and not of its UDP payload.
        in_frame: bool,
    },
    /// A datagram that the consumer has no use for.
    Unwanted,
    /// A further copy of an IP fragment.
    Duplicate,
    /// What it carries cannot be told.
    Unreadable(Unreadable),
}

impl From<Unreadable> for Skip {
    fn from(cause: Unreadable) -> Self {
        Self::Unreadable(cause)
    }
}

/// Why nobody can tell whether a captured packet holds UDP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
pub enum Unreadable {
    /// The link type is not one that is read.
    #[error("link type {0} is not supported; capture on an Ethernet, IP or 802.11 interface")]
    LinkType(u16),
    /// The snap length cut the packet to this many bytes.
    #[error("the snap length cuts packets short at {0} bytes; capture with -s 0")]
    Snapped(u32),
    /// A header in front of the UDP payload is malformed.
    #[error("a header in front of the UDP payload is malformed; look at it in Wireshark")]
    Malformed,
    /// A layer below IP, or IPsec, encrypts the packet.
    #[error("802.11, MACsec or IPsec encrypts the packet; capture where it is decrypted")]
    Encrypted,
    /// Too many tunnels are nested.
    #[error("more than {} tunnels are nested; capture nearer to an endpoint", MAX_TUNNELS)]
    TooDeep,
    /// Other IP fragments of the datagram are missing.
    #[error(
        "other IP fragments of the datagram are missing; \
         a capture filter on ports drops them, so filter on hosts"
    )]
    Fragment,
    /// The packet is in a tunnel that is not read.
    #[error("the packet is wrapped in a way that is not supported; capture outside the tunnel")]
    Encapsulation,
}

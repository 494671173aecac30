//! The types of long-header packet, RFC 9000 §17.2.

use crate::Version;

words! {
    /// The kinds of long-header packet in version 1 and its relatives.
    pub enum PacketType as "a packet type" {
        /// An Initial packet.
        Initial = "initial",
        /// A 0-RTT packet.
        ZeroRtt = "0rtt",
        /// A Handshake packet.
        Handshake = "handshake",
        /// A Retry packet.
        Retry = "retry",
    }
}

impl PacketType {
    /// The version to send this type in: 0-RTT and Retry never switch, RFC 9369 §4.1.
    pub(crate) fn version(self, chosen: Version, negotiated: Option<Version>) -> Version {
        match self {
            Self::ZeroRtt | Self::Retry => chosen,
            Self::Initial | Self::Handshake => negotiated.unwrap_or(chosen),
        }
    }
}

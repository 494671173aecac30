//! What an inspection reports.

use std::net::SocketAddr;
use std::time::SystemTime;
use std::{string::String, vec::Vec};

use crate::capture::record::Evidence;
use crate::flight::Side;
use crate::{Dialect, NegotiationError, TransportParameter, Version};

/// One first flight and the answers to it. A Retry stays within its attempt, and a restart after
/// Version Negotiation is a new one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attempt {
    /// Its number, from 1.
    pub id: u64,
    /// The number of the attempt whose Version Negotiation led to this one.
    pub follows: Option<u64>,
    /// The evidence for `follows`.
    pub linked_by: Option<Evidence>,
    /// Which of several inputs has its first packet, from 0.
    pub input: usize,
    /// The number of that packet in its file, from 1.
    pub packet: u64,
    /// The time of that packet.
    pub time: SystemTime,
    /// The client's address.
    pub client: SocketAddr,
    /// The server's address.
    pub server: SocketAddr,
    /// The Destination Connection ID of the first flight, unless the capture does not show it.
    pub dcid: Option<Vec<u8>>,
    /// The client's Source Connection ID.
    pub scid: Vec<u8>,
    /// The random of the ClientHello, by which a key log names the connection.
    pub client_random: Option<[u8; 32]>,
    /// The version of the first flight, unless only the server's packets were captured.
    pub chosen: Option<Version>,
    /// The version that the server went on in.
    pub negotiated: Option<Version>,
    /// Whether the whole ClientHello was read.
    pub hello: bool,
    /// The server name, as the client's unchecked bytes.
    pub server_name: Option<Vec<u8>>,
    /// The client's ALPN protocols, as its unchecked bytes.
    pub alpn: Vec<Vec<u8>>,
    /// The client's Version Information.
    pub client_information: Option<Information>,
    /// The server's Version Information, which takes secrets to read.
    pub server_information: Option<Information>,
    /// Whose Version Information is missing above because it is malformed.
    pub malformed: Vec<Side>,
    /// The distinct lists in the Version Negotiation packets that answered it.
    pub version_negotiation: Vec<Vec<Version>>,
    /// Whether the server sent a Retry that the client would take.
    pub retry: bool,
    /// Whether the server's Version Information, or its absence, was read and judged.
    pub checked: bool,
    /// The first CONNECTION_CLOSE frame that could be read, in an Initial or a Handshake packet.
    pub close: Option<Close>,
    /// Why the attempt failed, or should have.
    pub errors: Vec<Finding>,
    /// What could not be read or judged and why, and lesser oddities.
    pub notes: Vec<String>,
}

impl Attempt {
    /// Each reason is given once.
    pub(crate) fn add_finding(&mut self, finding: impl Into<Finding>) {
        let finding = finding.into();
        if self.errors.iter().all(|other| other.reason() != finding.reason()) {
            self.errors.push(finding);
        }
    }
}

/// A CONNECTION_CLOSE frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Close {
    /// Who sent it.
    pub by: Side,
    /// The error code, RFC 9000 §20.1.
    pub code: u64,
    /// The reason phrase, as the sender's unchecked bytes.
    pub reason: Vec<u8>,
}

/// Version Information as it was captured.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Information {
    /// Its codepoint. The RFC's wins where both were sent.
    pub dialect: Dialect,
    /// The Chosen Version.
    pub chosen: Version,
    /// The Available Versions, reserved ones included.
    pub available: Vec<Version>,
}

impl From<TransportParameter<'_>> for Information {
    fn from(TransportParameter { dialect, information }: TransportParameter<'_>) -> Self {
        Self {
            dialect,
            chosen: information.chosen,
            available: information.available.iter().collect(),
        }
    }
}

/// Why an attempt failed, or should have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Finding {
    /// One end has to close the connection.
    #[error(transparent)]
    Violation(#[from] NegotiationError),
    /// The client gave up after a Version Negotiation packet.
    #[error("the server offers none of the client's versions (RFC 9368 §2.1)")]
    NoCommonVersion,
    /// The server answered a first flight that a Version Negotiation packet had turned down, and
    /// the client would act on that packet.
    #[error("the server answers a first flight that Version Negotiation turned down (RFC 9368 §4)")]
    ContradictedNegotiation,
    /// The client closed with VERSION_NEGOTIATION_ERROR, and no other finding says why.
    #[error("the client closes with VERSION_NEGOTIATION_ERROR (RFC 9368 §4)")]
    ClosedOverVersions,
    /// A restart was turned down too. The client has to ignore that, and waited in vain.
    #[error(
        "the restart is turned down too, which the client has to ignore (RFC 9368 §4); \
         a server may offer a version that another does not accept"
    )]
    Stalled,
}

impl Finding {
    /// The fixed word for this finding.
    pub fn reason(&self) -> &'static str {
        match self {
            Self::Violation(error) => error.reason().as_str(),
            Self::NoCommonVersion => "no_common_version",
            Self::ContradictedNegotiation => "contradicted_negotiation",
            Self::ClosedOverVersions => "closed_over_versions",
            Self::Stalled => "stalled",
        }
    }
}

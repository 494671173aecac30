//! Gathers a ClientHello from Initial packets that have been decrypted, whatever rules they break.

use std::{boxed::Box, vec::Vec};

use super::record::OVERHEAD;
use super::reply::{Closing, Id};
use crate::Version;
use crate::flight::frames::{self, Frame};
use crate::flight::{FirstFlight, FlightError, packet::Packet, protection::Plain};

/// The client's Initial packets under one set of keys.
pub(super) struct Flight {
    pub(super) version: Version,
    /// The Destination Connection ID that the keys come from.
    pub(super) dcid: Id,
    pub(super) token: Box<[u8]>,
    /// The number of the first packet that was read.
    pub(super) number: u64,
    /// The first rule that it breaks.
    pub(super) fault: Option<FlightError>,
    reading: Reading,
}

enum Reading {
    Unread,
    Partial(Box<FirstFlight>),
    Whole(Hello),
}

pub(super) struct Hello {
    /// The version of the packets that carried it.
    pub(super) version: Version,
    pub(super) random: [u8; 32],
    pub(super) server_name: Option<Box<[u8]>>,
    pub(super) alpn: Vec<Vec<u8>>,
    pub(super) parameters: Option<Box<[u8]>>,
    /// Whether it has the Encrypted Client Hello extension, and so may cover an inner hello.
    pub(super) ech: bool,
}

impl Flight {
    pub(super) fn new(version: Version, dcid: &[u8], token: &[u8], number: u64) -> Self {
        let reading = Reading::Unread;
        Self { version, dcid: dcid.into(), token: token.into(), number, fault: None, reading }
    }

    pub(super) fn hello(&self) -> Option<&Hello> {
        match &self.reading {
            Reading::Whole(hello) => Some(hello),
            Reading::Unread | Reading::Partial(_) => None,
        }
    }

    pub(super) fn add(&mut self, packet: &Packet<'_>, plain: &Plain<'_>) {
        let mut reader = match core::mem::replace(&mut self.reading, Reading::Unread) {
            Reading::Unread => tolerant_reader(),
            Reading::Partial(reader) => *reader,
            whole @ Reading::Whole(_) => return self.reading = whole,
        };
        self.fault = self.fault.or(reader.add_opened(packet, plain).err()).or(reader.fault());
        self.reading = match reader.client_hello() {
            None => Reading::Partial(Box::new(reader)),
            Some(message) => Reading::Whole(Hello {
                version: self.version,
                // It follows the message's header and the legacy version.
                random: core::array::from_fn(|at| message[6 + at]),
                server_name: reader.server_name().map(Box::from),
                alpn: reader.alpn().map(Vec::from).collect(),
                parameters: reader.transport_parameters().map(Box::from),
                ech: reader.has_ech(),
            }),
        };
    }

    pub(super) fn size(&self) -> usize {
        let len = |part: &Option<Box<[u8]>>| part.as_deref().map_or(0, <[u8]>::len);
        let read = match &self.reading {
            Reading::Unread => 0,
            Reading::Partial(reader) => reader.size(),
            Reading::Whole(Hello { server_name, parameters, alpn, .. }) => {
                let tokens = alpn.iter().map(|token| token.len() + 3 * OVERHEAD);
                len(server_name) + len(parameters) + tokens.sum::<usize>()
            }
        };
        size_of::<Self>() + self.dcid.len() + self.token.len() + read + 5 * OVERHEAD
    }
}

impl Hello {
    /// The transport parameters, unless they are laid out as before draft 27, when Version
    /// Information did not exist.
    pub(super) fn block(&self) -> Option<&[u8]> {
        self.parameters.as_deref().filter(|_| has_todays_parameters(self.version))
    }
}

fn tolerant_reader() -> FirstFlight {
    let mut reader = FirstFlight::new();
    reader.set_limit(FirstFlight::MAX_LIMIT).expect("the limit is allowed");
    reader.set_tolerant(true);
    reader
}

pub(super) fn has_todays_parameters(version: Version) -> bool {
    version.draft().is_none_or(|draft| draft >= 27)
}

/// Whether a packet's payload has a CRYPTO frame, and its CONNECTION_CLOSE frame.
pub(super) fn contents(payload: &[u8]) -> (bool, Option<Closing>) {
    frames::frames(payload).flatten().fold((false, None), |(crypto, close), frame| match frame {
        Frame::Crypto(_) => (true, close),
        Frame::Close { code, reason } => {
            (crypto, close.or_else(|| Some(Closing { code, reason: reason.into() })))
        }
    })
}

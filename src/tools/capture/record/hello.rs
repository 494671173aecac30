//! A client's first flight, and what its ClientHello holds.

use std::{boxed::Box, vec::Vec};

use super::reply::{Id, OVERHEAD};
use crate::flight::{FirstFlight, FlightError};
use crate::{Dialect, Version, find_information};

/// The client's Initial packets under one set of keys.
pub(crate) struct Flight {
    pub(crate) version: Version,
    /// The Destination Connection ID that the keys come from.
    pub(crate) dcid: Id,
    pub(crate) token: Box<[u8]>,
    /// The number of the first packet that was read.
    pub(crate) number: u64,
    /// The first rule that it breaks.
    pub(crate) fault: Option<FlightError>,
    pub(crate) reading: Reading,
}

pub(crate) enum Reading {
    Unread,
    Partial(Box<FirstFlight>),
    Whole(Hello),
}

pub(crate) struct Hello {
    /// The version of the packets that carried it.
    pub(crate) version: Version,
    pub(crate) random: [u8; 32],
    pub(crate) server_name: Option<Box<[u8]>>,
    pub(crate) alpn: Vec<Vec<u8>>,
    pub(crate) parameters: Option<Box<[u8]>>,
    /// Whether it has the Encrypted Client Hello extension, and so may cover an inner hello.
    pub(crate) ech: bool,
    pub(crate) traits: Traits,
}

/// What tells one program's ClientHellos from another's. Each `u64` is a hash.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Traits {
    /// Its cipher suites, extensions and transport parameters.
    pub(crate) program: u64,
    /// Its Available Versions but for reserved ones, in any order, and the first of them.
    pub(crate) versions: u64,
    pub(crate) favourite: Option<Version>,
    /// Whether it lists a reserved version, if it sends Version Information.
    pub(crate) greases: Option<bool>,
    /// Whether this ClientHello offers a session ticket.
    pub(crate) resumes: bool,
}

impl Flight {
    pub(crate) fn new(version: Version, dcid: &[u8], token: &[u8], number: u64) -> Self {
        let reading = Reading::Unread;
        Self { version, dcid: dcid.into(), token: token.into(), number, fault: None, reading }
    }

    pub(crate) fn hello(&self) -> Option<&Hello> {
        match &self.reading {
            Reading::Whole(hello) => Some(hello),
            Reading::Unread | Reading::Partial(_) => None,
        }
    }

    pub(crate) fn size(&self) -> usize {
        let len = |part: &Option<Box<[u8]>>| part.as_deref().map_or(0, <[u8]>::len);
        let read = match &self.reading {
            Reading::Unread => 0,
            Reading::Partial(reader) => reader.size(),
            Reading::Whole(Hello { server_name, parameters, alpn, .. }) => {
                let protocols = alpn.iter().map(|name| name.len() + 3 * OVERHEAD);
                len(server_name) + len(parameters) + protocols.sum::<usize>()
            }
        };
        size_of::<Self>() + self.dcid.len() + self.token.len() + read + 5 * OVERHEAD
    }
}

impl Hello {
    /// The transport parameters, unless they are laid out as before draft 27, when Version
    /// Information did not exist.
    pub(crate) fn parameters(&self) -> Option<&[u8]> {
        self.parameters.as_deref().filter(|_| has_todays_parameters(self.version))
    }

    /// Its Available Versions, of which it has none without sound Version Information.
    pub(crate) fn available(&self) -> impl Iterator<Item = Version> {
        let found = find_information(self.parameters().unwrap_or_default(), Dialect::Both);
        found.into_iter().flatten().flat_map(|found| found.information.available.iter())
    }
}

pub(crate) fn has_todays_parameters(version: Version) -> bool {
    version.draft().is_none_or(|draft| draft >= 27)
}

//! Collects one client's Initial packets until its ClientHello is whole.

use alloc::vec::Vec;
use core::{fmt, ops::Range};

use super::extensions::{self, Extensions};
use super::reassembly::Reassembly;
use super::{FlightError, InitialKeys, VersionProfile, heap};
use crate::{ConfigError, Version};

/// The most heap that a reset keeps for the next client. It holds a browser's two datagrams.
const KEPT_ON_RESET: usize = 3584;

/// One client's first flight, read from its datagrams.
///
/// They may come in any order, except that the first one fed has to bear the client's first
/// Destination Connection ID, which the keys come from. One that bears the server's ID is refused
/// until then, and may be fed again.
///
/// Between calls it holds at most 4 KiB of memory plus three times the bytes fed, apart from
/// added profiles.
#[derive(Clone)]
pub struct FirstFlight {
    pub(super) limit: usize,
    pub(super) tolerant: bool,
    pub(super) profiles: Vec<VersionProfile>,
    /// That of the first packet that was taken in.
    pub(super) version: Option<Version>,
    /// Those that opened the first packet.
    pub(super) keys: Option<InitialKeys>,
    /// One more than the largest packet number so far.
    pub(super) next_number: u64,
    /// The first packet's Destination ID, Source ID and token, end to end.
    pub(super) ids: Vec<u8>,
    /// Where the Source ID lies in `ids`.
    pub(super) scid: Range<usize>,
    pub(super) crypto: Reassembly,
    pub(super) hello: Hello,
    /// The first fault that a tolerant flight has let pass.
    pub(super) tolerated: Option<FlightError>,
    pub(super) scratch: Vec<u8>,
}

#[derive(Clone)]
pub(super) enum Hello {
    Awaited,
    Whole(Extensions),
    Refused(FlightError),
}

impl FirstFlight {
    /// The largest ClientHello that a new flight reads, in bytes.
    pub const DEFAULT_LIMIT: usize = 16 * 1024;
    /// The most that [`set_limit`](Self::set_limit) takes.
    pub const MAX_LIMIT: usize = Reassembly::MAX_LIMIT;

    /// An empty flight that reads every version that [`VersionProfile::known`] knows.
    pub fn new() -> Self {
        Self {
            limit: Self::DEFAULT_LIMIT,
            tolerant: false,
            profiles: Vec::new(),
            version: None,
            keys: None,
            next_number: 0,
            ids: Vec::new(),
            scid: 0..0,
            crypto: Reassembly::default(),
            hello: Hello::Awaited,
            tolerated: None,
            scratch: Vec::new(),
        }
    }

    /// Sets the size of the largest ClientHello to read.
    ///
    /// # Errors
    ///
    /// It is zero, or over [`MAX_LIMIT`](Self::MAX_LIMIT).
    pub fn set_limit(&mut self, limit: usize) -> Result<(), ConfigError> {
        if !(1..=Self::MAX_LIMIT).contains(&limit) {
            let most = Self::MAX_LIMIT;
            return refuse!("the limit is {limit} bytes; use 1 to {most}");
        }
        self.limit = limit;
        Ok(())
    }

    /// Makes this a flight for showing what a client sent. It then takes in packets and
    /// ClientHellos that the RFCs refuse, as far as they can be read, and [`fault`](Self::fault)
    /// names the first such. No server decides from a flight with a fault.
    pub fn set_tolerant(&mut self, tolerant: bool) {
        self.tolerant = tolerant;
    }

    /// Teaches this flight a private version, or overrides what it knew of one.
    pub fn add_profile(&mut self, profile: VersionProfile) {
        self.profiles.reserve(1);
        _ = self.try_add_profile(profile);
    }

    /// The same for the C binding, which has to survive an exhausted heap.
    #[doc(hidden)]
    pub fn try_add_profile(&mut self, profile: VersionProfile) -> Result<(), FlightError> {
        heap::reserve(&mut self.profiles, 1)?;
        let has_room = self.profiles.len() != self.profiles.capacity();
        match self.profiles.iter_mut().find(|other| other.version() == profile.version()) {
            Some(other) => *other = profile,
            None if has_room => self.profiles.push(profile),
            None => return Err(FlightError::OutOfMemory),
        }
        Ok(())
    }

    /// Starts over for another client. The settings and a few KiB of memory are kept.
    pub fn reset(&mut self) {
        (self.version, self.keys, self.next_number) = (None, None, 0);
        (self.hello, self.tolerated) = (Hello::Awaited, None);
        self.crypto.clear();
        if self.heap_size() > KEPT_ON_RESET {
            (self.ids, self.crypto, self.scratch) = Default::default();
        }
    }

    /// Whether the whole ClientHello has been read.
    pub fn is_complete(&self) -> bool {
        self.hello().is_some()
    }

    /// The first rule of the RFCs that the packets taken in have broken.
    pub fn fault(&self) -> Option<FlightError> {
        self.tolerated.or_else(|| match &self.hello {
            Hello::Awaited => None,
            Hello::Refused(error) => Some(*error),
            Hello::Whole(hello) => (!hello.has_parameters_for(self.version()?))
                .then_some(FlightError::MissingParameters),
        })
    }

    /// Whether the ClientHello has the Encrypted Client Hello extension. Its server name and
    /// ALPN protocols may then be a cover for others that only the server's TLS can read.
    pub fn has_ech(&self) -> bool {
        self.hello().is_some_and(|hello| hello.ech)
    }

    /// The version in the long headers.
    pub fn version(&self) -> Option<Version> {
        self.version
    }

    /// The first packet's Destination Connection ID, which the Initial keys come from.
    pub fn dcid(&self) -> Option<&[u8]> {
        self.version.and(self.ids.get(..self.scid.start))
    }

    /// The client's Source Connection ID.
    pub fn scid(&self) -> Option<&[u8]> {
        self.version.and(self.ids.get(self.scid.clone()))
    }

    /// The first packet's token, which is empty if it has none.
    pub fn token(&self) -> Option<&[u8]> {
        self.version.and(self.ids.get(self.scid.end..))
    }

    /// The whole ClientHello, from its type byte on.
    pub fn client_hello(&self) -> Option<&[u8]> {
        self.crypto.message().filter(|_| self.is_complete())
    }

    /// The server name, as the client's unchecked bytes.
    pub fn server_name(&self) -> Option<&[u8]> {
        self.part(|hello| hello.server_name.clone())
    }

    /// The ALPN protocols in the client's order. There are none until the ClientHello is whole.
    pub fn alpn(&self) -> impl Iterator<Item = &[u8]> + Clone {
        extensions::protocols(self.part(|hello| Some(hello.alpn.clone())).unwrap_or_default())
    }

    /// The transport parameters, as they are encoded.
    pub fn transport_parameters(&self) -> Option<&[u8]> {
        self.part(|hello| hello.transport_parameters.clone())
    }

    /// How much memory this takes.
    #[cfg(feature = "capture")]
    pub(crate) fn size(&self) -> usize {
        size_of::<Self>() + self.heap_size()
    }

    fn heap_size(&self) -> usize {
        self.ids.capacity() + self.scratch.capacity() + self.crypto.heap_size()
    }

    pub(super) fn hello(&self) -> Option<&Extensions> {
        match &self.hello {
            Hello::Whole(hello) => Some(hello),
            Hello::Awaited | Hello::Refused(_) => None,
        }
    }

    fn part(&self, range: impl Fn(&Extensions) -> Option<Range<usize>>) -> Option<&[u8]> {
        self.crypto.message()?.get(range(self.hello()?)?)
    }
}

impl Default for FirstFlight {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for FirstFlight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FirstFlight")
            .field("version", &self.version())
            .field("complete", &self.is_complete())
            .finish_non_exhaustive()
    }
}

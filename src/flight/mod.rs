//! Reads a client's first flight from raw datagrams, and converts it between versions.
//!
//! **A first flight is unauthenticated.** Anyone on the path can derive its keys, so all that it
//! says may be forged until the handshake ends. Decide from it, and then hand the server the
//! parameters that TLS delivers as well.

mod convert;
mod error;
pub(crate) mod frames;
pub(crate) mod hello;
mod keys;
pub(crate) mod packet;
mod profile;
pub(crate) mod protection;
mod reader;
pub(crate) mod reassembly;

pub use convert::convert_datagram;
pub use error::FlightError;
pub use keys::{InitialKeys, Side};
pub use profile::VersionProfile;
pub use reader::FirstFlight;

use crate::{Decision, Error, Server, UsageError};

impl Server {
    /// Decides from a whole first flight, as from its transport parameters and ALPN tokens.
    ///
    /// The ClientHello is checked against this server's Chosen Version and not the flight's own,
    /// so a converted flight needs a server made for the version that the client sent.
    pub fn on_first_flight(&mut self, flight: &FirstFlight) -> Result<Decision<'_>, Error> {
        if !flight.is_complete() {
            return Err(self.error().map_or(UsageError::FlightIncomplete.into(), Error::from));
        }
        let block = flight.transport_parameters().unwrap_or_default();
        Ok(self.on_transport_parameters(block, flight.alpn())?)
    }
}

//! Reads a client's first flight from raw datagrams, and converts it between versions.
//!
//! **A first flight is unauthenticated.** Anyone on the path can derive its keys, so all that it
//! says may be forged until the handshake ends. Decide from it, and then hand the server the
//! parameters that TLS delivers as well.

mod ciphers;
mod convert;
mod error;
pub(crate) mod extensions;
mod feed;
pub(crate) mod frames;
mod heap;
mod hello;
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

use crate::server::Source;
use crate::{Decision, Error, Server, UsageError};

impl Server {
    /// Decides from a whole first flight, as from its transport parameters and ALPN protocols.
    ///
    /// This does not make the server [`verified`](Self::verified).
    ///
    /// The ClientHello is checked against this server's Chosen Version and not the flight's own,
    /// which conversion changes. So a converted flight needs a server made for the version that the
    /// client sent.
    ///
    /// # Errors
    ///
    /// [`Error::Negotiation`] if the client has broken a rule: close the connection with its code.
    /// [`UsageError::FlightIncomplete`] or [`UsageError::FlightFaulty`] for a flight that is not
    /// fit to decide from.
    pub fn on_first_flight(&mut self, flight: &FirstFlight) -> Result<Decision<'_>, Error> {
        if let Some(error) = self.error() {
            return Err(error.into());
        }
        let hello = flight.hello().ok_or(UsageError::FlightIncomplete)?;
        if flight.tolerated.is_some() {
            return Err(UsageError::FlightFaulty.into());
        }
        let chosen = self.chosen();
        let Some(parameters) =
            flight.transport_parameters().filter(|_| hello.has_parameters_for(chosen))
        else {
            return Err(self.on_missing_parameters().into());
        };
        let source = if hello.ech { Source::OuterHello } else { Source::FirstFlight };
        Ok(self.on_parameters(parameters, flight.alpn(), source)?)
    }
}

//! The ClientHellos that reach a server, as forged first flights and as TLS's copy.

use std::fmt;

use quicvn::flight::FirstFlight;
use quicvn::{Basis, Dialect, Error, Reason, Version};

use crate::common::sender::{SENDER, crypto, extension, hello_with, u16_prefixed};
use crate::model::{Decision, Parameters, Server};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Flight,
    /// A first flight with an empty Encrypted Client Hello extension.
    OuterFlight,
    /// A first flight that lacks the transport parameters extension.
    FlightWithoutParameters,
    Tls,
    /// TLS, through a stack that hands over only the parameter's value.
    TlsValue,
}

pub struct Hello {
    source: Source,
    parameters: Parameters,
    alpn: &'static [&'static str],
    bytes: Vec<u8>,
    flight: Option<FirstFlight>,
}

/// A decision, the codepoint of the server's own parameter, and the decision's basis.
pub type Answer = Result<(Decision, Dialect, Option<Basis>), Reason>;

impl Hello {
    pub fn new(source: Source, parameters: &Parameters, alpn: &'static [&'static str]) -> Self {
        let bytes = parameters.bytes();
        let mut extensions = match source {
            Source::Flight => Some(extension(0x39, &bytes)),
            Source::OuterFlight => Some([extension(0x39, &bytes), extension(0xfe0d, b"")].concat()),
            Source::FlightWithoutParameters => Some(extension(21, b"")),
            Source::Tls | Source::TlsValue => None,
        };
        if let (Some(extensions), [_, ..]) = (&mut extensions, alpn) {
            let names =
                alpn.iter().flat_map(|name| [&[name.len() as u8], name.as_bytes()].concat());
            extensions.extend(extension(16, &u16_prefixed(&names.collect::<Vec<_>>())));
        }
        let flight = extensions.map(|extensions| {
            let mut flight = FirstFlight::new();
            let datagram = SENDER.initial(&crypto(0, &hello_with(&extensions)));
            assert_eq!(flight.feed(&datagram), Ok(true));
            flight
        });
        Self { source, parameters: parameters.clone(), alpn, bytes, flight }
    }

    pub fn is_forged(&self) -> bool {
        self.flight.is_some()
    }

    /// What the model makes of this hello, if it is the only one.
    pub fn alone(&self, server: &Server, header: Version) -> Answer {
        let own = if server.dialect == Dialect::Draft { Dialect::Draft } else { Dialect::Rfc };
        let found = match self.source {
            Source::FlightWithoutParameters => return Err(Reason::MissingParameters),
            Source::TlsValue => self.parameters.read(Dialect::Both)?.map(|found| (own, found.1)),
            _ => self.parameters.read(server.dialect)?,
        };
        let (codepoint, information) = found.unzip();
        let decide = |server: &Server| server.decide(header, information.as_ref(), self.alpn);
        let decision = match decide(server) {
            // Ruling 5
            Err(Reason::NoApplicationProtocol) if self.source == Source::OuterFlight => {
                decide(&Server { protocols: vec![], ..server.clone() })
            }
            decision => decision,
        }?;
        Ok((decision, codepoint.unwrap_or(own), server.basis(information.as_ref(), decision)))
    }

    /// Hands this hello to the library's server.
    pub fn deliver(&self, server: &mut quicvn::Server) -> Result<Decision, Reason> {
        let alpn = self.alpn.iter().map(|protocol| protocol.as_bytes());
        let result = match &self.flight {
            Some(flight) => server.on_first_flight(flight),
            None if self.source == Source::TlsValue => {
                let value = self.parameters.values.first().map(|(_, value)| &value[..]);
                server.on_client_information(value, alpn).map_err(Error::from)
            }
            None => server.on_transport_parameters(&self.bytes, alpn).map_err(Error::from),
        };
        let known = |name| ["old", "h3", "new"].into_iter().find(|p| p.as_bytes() == name).unwrap();
        match result {
            Ok(quicvn::Decision::Proceed { version, alpn }) => {
                Ok(Decision::Proceed(version, alpn.map(known)))
            }
            Ok(quicvn::Decision::Incompatible) => Ok(Decision::Incompatible),
            Err(Error::Negotiation(error)) => Err(error.reason()),
            Err(Error::Usage(error)) => panic!("{error}"),
        }
    }
}

impl fmt::Debug for Hello {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({}, {:?})", self.source, hex::encode(&self.bytes), self.alpn)
    }
}

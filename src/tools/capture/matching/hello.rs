//! Gathers a ClientHello from Initial packets that have been decrypted, whatever rules they break.

use std::{boxed::Box, vec::Vec};

use super::traits;
use crate::capture::record::{Closing, Flight, Hello, Reading};
use crate::flight::frames::{self, Frame};
use crate::flight::{FirstFlight, packet::Packet, protection::Plain};

pub(super) fn add(flight: &mut Flight, packet: &Packet<'_>, plain: &Plain<'_>) {
    let mut reader = match core::mem::replace(&mut flight.reading, Reading::Unread) {
        Reading::Unread => tolerant_reader(),
        Reading::Partial(reader) => *reader,
        whole @ Reading::Whole(_) => return flight.reading = whole,
    };
    flight.fault = flight.fault.or(reader.add_opened(packet, plain).err()).or(reader.fault());
    flight.reading = match reader.client_hello() {
        None => Reading::Partial(Box::new(reader)),
        Some(message) => Reading::Whole(Hello {
            version: flight.version,
            // It follows the message's header and the legacy version.
            random: core::array::from_fn(|at| message[6 + at]),
            server_name: reader.server_name().map(Box::from),
            alpn: reader.alpn().map(Vec::from).collect(),
            parameters: reader.transport_parameters().map(Box::from),
            ech: reader.has_ech(),
            traits: traits::of(message, reader.transport_parameters().unwrap_or_default()),
        }),
    };
}

fn tolerant_reader() -> FirstFlight {
    let mut reader = FirstFlight::new();
    reader.set_limit(FirstFlight::MAX_LIMIT).expect("the limit is allowed");
    reader.set_tolerant(true);
    reader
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

//! First flights, from outside their protection and from inside.

use quicvn::flight::{FirstFlight, FlightError, convert_datagram};

use crate::sender::{SENDER, Sender};
use crate::{V1, V2, pieces};

fn contents(flight: &FirstFlight) -> impl PartialEq + std::fmt::Debug {
    let alpn: Vec<_> = flight.alpn().collect();
    (flight.client_hello(), flight.server_name(), alpn, flight.transport_parameters())
}

/// Any datagrams can be fed, and a conversion either works or changes nothing.
pub fn datagrams(data: &[u8]) {
    let mut flight = FirstFlight::new();
    for datagram in pieces(data) {
        _ = flight.feed(datagram);
        contents(&flight);
        let mut converted = datagram.to_vec();
        if convert_datagram(&mut converted, V2).is_err() {
            assert_eq!(converted, datagram);
        }
    }
}

/// Each piece is the frames of one packet. Leaving the refused ones out makes no difference, and
/// neither does converting the others.
pub fn frames(data: &[u8]) {
    let (mut all, mut accepted) = (FirstFlight::new(), FirstFlight::new());
    let (mut tolerant, mut clean) = (FirstFlight::new(), true);
    tolerant.set_tolerant(true);
    for (frames, number) in pieces(data).zip(0..) {
        let packet = Sender { number, ..SENDER }.initial(frames);
        let result = all.feed(&packet);
        // Until the first refusal, tolerance makes no difference.
        let tolerated = tolerant.feed(&packet);
        clean &= result.is_ok();
        assert!(!clean || (tolerated, tolerant.fault()) == (result, all.fault()));
        contents(&tolerant);
        let mut converted = packet.clone();
        convert_datagram(&mut converted, V2).unwrap();
        if let Ok(_) | Err(FlightError::MalformedHello | FlightError::IllegalHello { .. }) = result
        {
            assert_eq!(accepted.feed(&converted), result);
        }
        convert_datagram(&mut converted, V1).unwrap();
        assert_eq!(converted, packet);
        assert_eq!(contents(&all), contents(&accepted));
    }
}

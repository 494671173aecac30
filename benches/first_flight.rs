//! From a first flight to a decision, beside rustls with ring deriving its keys and decrypting it.
//!
//! The arguments are the row's name, a file with one flight a line, as datagrams in hex, and
//! libquicvn.so. Each round prints the nanoseconds a flight for us and for the peer, and then for
//! the same calls through the C library and for us.

use std::ffi::{CStr, c_char, c_void};
use std::hint::black_box;
use std::ptr::null_mut;
use std::time::Instant;

use libloading::Library;
use quicvn::flight::FirstFlight;
use quicvn::{Decision, Server, ServerConfig, Verdict};
use rustls::crypto::ring::cipher_suite::TLS13_AES_128_GCM_SHA256;
use rustls::quic;

const CONFIG: &CStr = c"v2,v2-draft,v1 dialect=both";
/// Short rounds, so that most are not interrupted on a busy machine.
const CALLS: usize = 256;
const ROUNDS: usize = 601;

type Flight = Vec<Vec<u8>>;

fn ours(config: &ServerConfig, datagrams: &Flight) -> FirstFlight {
    let Verdict::Accept(chosen) = config.on_datagram(&datagrams[0], 0) else { panic!("refused") };
    let mut flight = FirstFlight::new();
    datagrams.iter().for_each(|datagram| assert!(flight.feed(datagram).is_ok()));
    let mut server = Server::new(config, chosen, 0).unwrap();
    assert!(matches!(server.on_first_flight(&flight), Ok(Decision::Proceed { .. })));
    flight
}

/// `ours`, through the C library.
fn in_c(library: &Library) -> impl Fn(&Flight) {
    type Handle = *mut c_void;
    /// Room for a verdict or a decision. Each starts with an action and a version.
    type Outcome = [usize; 4];
    macro_rules! load {
        ($($name:ident($($argument:ty),*) $(-> $status:ty)?;)+) => {$(
            let $name: unsafe extern "C" fn($($argument),*) $(-> $status)? =
                *unsafe { library.get(stringify!($name).as_bytes()) }.unwrap();
        )+};
    }
    load! {
        quicvn_server_config_parse(*const c_char, &mut Handle, Handle) -> i32;
        quicvn_server_config_on_datagram(Handle, *const u8, usize, u32, Handle, usize, &mut Outcome) -> i32;
        quicvn_flight_new(&mut Handle) -> i32;
        quicvn_flight_feed(Handle, *const u8, usize, &mut bool) -> i32;
        quicvn_server_new(Handle, u32, u32, &mut Handle) -> i32;
        quicvn_server_on_first_flight(Handle, Handle, &mut Outcome) -> i32;
        quicvn_server_free(Handle);
        quicvn_flight_free(Handle);
    }
    let (ok, mut config) = (|status| assert_eq!(status, 0), null_mut());
    ok(unsafe { quicvn_server_config_parse(CONFIG.as_ptr(), &mut config, null_mut()) });
    move |datagrams| unsafe {
        let (mut flight, mut server, mut outcome) = (null_mut(), null_mut(), Outcome::default());
        let (first, len) = (datagrams[0].as_ptr(), datagrams[0].len());
        ok(quicvn_server_config_on_datagram(config, first, len, 0, null_mut(), 0, &mut outcome));
        let [_action, chosen] = outcome.as_ptr().cast::<[u32; 2]>().read();
        ok(quicvn_flight_new(&mut flight));
        for datagram in datagrams {
            ok(quicvn_flight_feed(flight, datagram.as_ptr(), datagram.len(), &mut false));
        }
        ok(quicvn_server_new(config, chosen, 0, &mut server));
        ok(quicvn_server_on_first_flight(server, flight, &mut outcome));
        quicvn_server_free(server);
        quicvn_flight_free(flight);
    }
}

fn peer(suite: &quic::Suite, datagrams: &Flight, mut frames: impl FnMut(&[u8])) {
    let first = &datagrams[0];
    let version = if first[4] == 1 { quic::Version::V1 } else { quic::Version::V2 };
    let dcid_end = 6 + usize::from(first[5]);
    let keys = suite.keys(&first[6..dcid_end], rustls::Side::Server, version).remote;
    for datagram in datagrams {
        // These packets have no token, and they fill their datagrams.
        let length_at = dcid_end + 1 + usize::from(datagram[dcid_end]) + 1;
        let number_at = length_at + (1 << (datagram[length_at] >> 6));
        let mut packet: [u8; 1200] = datagram[..].try_into().unwrap();
        let ([first, ..], rest) = packet.split_at_mut(number_at) else { unreachable!() };
        let (number, sample) = rest.split_at_mut(4);
        keys.header.decrypt_in_place(&sample[..16], first, number).unwrap();
        let header_len = number_at + 1 + usize::from(*first & 3);
        let (header, payload) = packet.split_at_mut(header_len);
        let number = header[number_at..].iter().fold(0, |n, &byte| n * 256 + u64::from(byte));
        frames(keys.packet.decrypt_in_place(number, header, payload).unwrap());
    }
}

fn time(flights: &[Flight], run: impl Fn(&Flight)) -> f64 {
    let start = Instant::now();
    flights.iter().cycle().take(CALLS).for_each(|flight| run(black_box(flight)));
    start.elapsed().as_nanos() as f64 / CALLS as f64
}

fn main() {
    let [_, name, path, library, ..] = &std::env::args().collect::<Vec<_>>()[..] else {
        panic!("run this through `make bench`")
    };
    let flight = |line: &str| line.split(' ').map(|text| hex::decode(text).unwrap()).collect();
    let flights: Vec<Flight> = std::fs::read_to_string(path).unwrap().lines().map(flight).collect();
    let config = CONFIG.to_str().unwrap().parse().unwrap();
    let library = unsafe { Library::new(library) }.unwrap();
    let in_c = in_c(&library);
    let suite = TLS13_AES_128_GCM_SHA256.tls13().and_then(|suite| suite.quic_suite()).unwrap();
    for flight in &flights {
        // Each stretch of our ClientHello is in what the peer decrypts, but for one across packets.
        let (read, mut plain) = (ours(&config, flight), Vec::new());
        peer(&suite, flight, |frames| plain.extend_from_slice(frames));
        let stretches = read.client_hello().unwrap().chunks(16);
        let absent = stretches.filter(|part| !plain.windows(part.len()).any(|one| one == *part));
        assert!(absent.count() < flight.len());
    }
    for _ in 0..ROUNDS {
        let ours = time(&flights, |flight| drop(ours(&config, flight)));
        let peer = time(&flights, |flight| peer(&suite, flight, |plain| _ = black_box(plain)));
        println!("{name} {ours} {peer}\nc_{name} {} {ours}", time(&flights, &in_c));
    }
}

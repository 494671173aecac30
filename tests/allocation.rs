//! Once a context is made, no decision allocates. A first flight's memory follows its input.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use common::*;
use quicvn::*;

struct Counting;

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
    static FREED: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        FREED.set(FREED.get() + layout.size());
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn bytes_allocated(work: impl FnOnce()) -> usize {
    let before = ALLOCATED.get();
    work();
    ALLOCATED.get() - before
}

#[test]
fn the_counter_counts() {
    assert_eq!(bytes_allocated(|| drop(std::hint::black_box(vec![0u8; 9]))), 9);
}

fn write(
    buffer: &mut [u8],
    encode: impl FnOnce(&mut &mut [u8]) -> Result<(), UsageError>,
) -> &[u8] {
    let mut rest = &mut *buffer;
    encode(&mut rest).unwrap();
    let left = rest.len();
    &buffer[..buffer.len() - left]
}

#[test]
fn whole_negotiations_and_their_errors_allocate_nothing() {
    let mut builder = ClientConfig::builder(&[V1, V2]);
    builder.original(RESERVED).alpn("h3", None).dialect(Dialect::Both);
    let client_config = builder.build().unwrap();
    let config = ServerConfig::builder(&[V2, V1]).alpn("h3", None).build().unwrap();
    let (datagram, forged) = (first_datagram(RESERVED), version_negotiation(&[V2]));
    let honest_list = value(V2, &[V2, V1]);
    let mut buffer = [0; 200];

    let allocated = bytes_allocated(|| {
        let mut client = Client::new(&client_config, 1);
        let mut server = Server::new(&config, V1, 2).unwrap();
        let Verdict::Negotiate(packet) = config.on_datagram(&datagram, 3) else {
            panic!("no Version Negotiation");
        };
        let packet = write(&mut buffer, |out| packet.encode(out));
        assert_eq!(client.on_version_negotiation(packet, DCID, SCID), Ok(Reaction::Restart(V1)));
        let block = write(&mut buffer, |out| client.transport_parameter().encode(out));
        let decision = server.on_transport_parameters(block, client.alpn());
        assert_eq!(decision, Ok(Decision::Proceed { version: V2, alpn: Some(b"h3") }));
        assert!(server.admits(V1, PacketType::ZeroRtt) && client.may_resume(V1));
        client
            .on_packet(server.version_for(PacketType::Initial), PacketType::Initial, true)
            .unwrap();
        let block = write(&mut buffer, |out| server.transport_parameter().unwrap().encode(out));
        assert_eq!(client.on_transport_parameters(block), Ok(V2));

        client.reset(4);
        assert!(client.on_version_negotiation(&forged, DCID, SCID).is_ok());
        assert!(client.on_packet(RESERVED, PacketType::Initial, true).is_err());
        assert!(client.on_server_information(Some(&honest_list)).is_err());
        server.reset(V1, 5).unwrap();
        assert!(server.on_client_information(Some(&honest_list), []).is_err());
    });
    assert_eq!(allocated, 0);
}

#[cfg(feature = "flight")]
#[test]
fn a_reused_flight_allocates_nothing_and_a_large_hello_takes_no_memory() {
    use common::sender::{SENDER, crypto};
    let config = ServerConfig::new(&[V2, V1]).unwrap();
    let mut server = Server::new(&config, V1, 0).unwrap();
    let (mut flight, datagram) = (flight::FirstFlight::new(), rfc_initial(9001));
    let too_large = [crypto(0, b"\x01\x00\x40\x00"), crypto(16_000, &[0; 385])];
    let too_large = too_large.map(|frame| SENDER.initial(&frame));
    flight.feed(&datagram).unwrap();
    let allocated = bytes_allocated(|| {
        flight.reset();
        too_large.iter().for_each(|datagram| assert!(flight.feed(datagram).is_err()));
        assert_eq!(flight.feed(&datagram), Ok(true));
        assert!(server.on_first_flight(&flight).is_ok());
    });
    assert_eq!(allocated, 0);
}

#[cfg(feature = "flight")]
#[test]
fn a_flight_holds_at_most_4_kib_and_three_times_the_bytes_fed() {
    use common::sender::{SENDER, Sender, crypto, hello};
    let tiny = Sender { scid: b"", number_len: 1, ..SENDER };
    // One byte in the shortest frame that its offset allows.
    let byte = |at: usize| match at {
        ..0x4000 => vec![6, 0x40 | (at >> 8) as u8, at as u8, 1, 0],
        _ => vec![6, 0x80, 0, (at >> 8) as u8, at as u8, 1, 0],
    };
    let packets = |offsets: Vec<usize>, each: usize| -> Vec<_> {
        let frames =
            |offsets: &[usize]| offsets.iter().flat_map(|&at| byte(at)).collect::<Vec<_>>();
        offsets.chunks(each).map(|offsets| tiny.unpadded(&frames(offsets))).collect()
    };
    let gaps = || (4..65_536).step_by(2);
    for datagrams in [
        packets(vec![16_383, 65_535], 1),
        packets(gaps().step_by(32).collect(), 1),
        packets(gaps().collect(), 230),
        packets(gaps().rev().collect(), 230),
        packets(gaps().take(8000).rev().collect(), 8000),
        packets(vec![9; 9000], 9000),
        vec![Sender { token: &[1; 60_000], ..SENDER }.initial(&[1])],
        vec![SENDER.initial(&crypto(0, &hello(&[], 60_000)))],
    ] {
        let live = || ALLOCATED.get().wrapping_sub(FREED.get());
        let (before, mut fed) = (live(), 0);
        let held = || live().wrapping_sub(before);
        let mut flight = Box::new(flight::FirstFlight::new());
        flight.set_limit(flight::FirstFlight::MAX_LIMIT).unwrap();
        for datagram in &datagrams {
            flight.feed(datagram).unwrap();
            fed += datagram.len();
            assert!(held() <= 4096 + 3 * fed, "{} bytes for {fed}", held());
        }
        flight.reset();
        assert!(held() <= 4096);
    }
}

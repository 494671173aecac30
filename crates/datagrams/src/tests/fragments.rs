use proptest::prelude::*;

use super::*;
use crate::Unreadable;

fn split(id: u16, payload: &[u8], size: usize) -> Vec<Vec<u8>> {
    let whole = udp(payload);
    let piece = |(number, body): (usize, &[u8])| {
        let more = (number + 1) * size < whole.len();
        fragment(17, id, u16::from(more) << 13 | (number * size / 8) as u16, body)
    };
    whole.chunks(size).enumerate().map(piece).collect()
}

fn read_packets<'a>(packets: impl IntoIterator<Item = &'a Vec<u8>>) -> Seen {
    read(&pcap(RAW_IP, packets.into_iter().map(|packet| record(0, packet, 0))))
}

/// Datagrams, and their fragments in any order. A second route may cut a datagram differently.
fn mixed() -> impl Strategy<Value = (Vec<Vec<u8>>, Vec<Vec<u8>>)> {
    let routes = prop::collection::vec(1..8_usize, 1..4);
    let datagram = (prop::collection::vec(any::<u8>(), 64..300), routes);
    prop::collection::vec(datagram, 1..12).prop_flat_map(|datagrams| {
        let packets = datagrams.iter().zip(0..).flat_map(|((payload, routes), id)| {
            routes.iter().flat_map(move |words| split(id, payload, 8 * words))
        });
        let shuffled = Just(packets.collect::<Vec<_>>()).prop_shuffle();
        (Just(datagrams.into_iter().map(|(payload, _)| payload).collect()), shuffled)
    })
}

proptest! {
    #[test]
    fn each_datagram_comes_once_and_each_packet_counts_once((mut payloads, packets) in mixed()) {
        let mut seen = read_packets(&packets);
        payloads.sort();
        seen.payloads.sort();
        prop_assert_eq!(seen.payloads, payloads);
        prop_assert!(seen.skipped.iter().all(|&why| why == Skip::Duplicate));
        prop_assert_eq!(seen.used as usize + seen.skipped.len(), packets.len());
    }
}

#[test]
fn ten_thousand_datagrams_can_wait_at_once() {
    let datagrams: Vec<_> = (0..10_000).map(|id| split(id, &[7; 1200], 800)).collect();
    let seen = read_packets((0..2).flat_map(|half| datagrams.iter().map(move |d| &d[half])));
    assert_eq!((seen.payloads.len(), seen.used), (10_000, 20_000));
}

#[test]
fn orphans_are_given_up_oldest_first_and_counted() {
    let orphans: Vec<_> = (1..=1000).map(|id| fragment(17, id, 8000, &[0; 8])).collect();
    let (early, late) = (split(0, &[1; 20], 16), split(2000, &[2; 20], 16));
    let (most, rest) = orphans.split_at(900);
    let seen = read_packets(
        [&early[..1], most, &late[..1], rest, &early[1..], &late[1..]].concat().iter(),
    );
    assert_eq!(seen.payloads, [[2; 20]]);
    assert_eq!(seen.skipped, [Unreadable::Fragment.into(); 1002]);
}

#[test]
fn an_id_may_be_used_again() {
    let payloads = [[1; 20], [2; 20], [3; 20]];
    // With fragments of 8 bytes, the first is the same each time.
    for (size, copies) in [(16, 1), (16, 2), (8, 1)] {
        let packets: Vec<_> = payloads.iter().flat_map(|payload| split(7, payload, size)).collect();
        let seen =
            read_packets(packets.iter().flat_map(|packet| std::iter::repeat_n(packet, copies)));
        assert_eq!(seen.payloads, payloads);
    }
}

#[test]
fn fragments_a_minute_apart_do_not_belong_together() {
    let halves = split(7, &[1; 20], 16);
    for (times, datagrams) in [([0, 29], 1), ([0, 60], 0), ([60, 0], 0)] {
        let records = times.iter().zip(&halves).map(|(&time, half)| record(time, half, 0));
        assert_eq!(read(&pcap(RAW_IP, records)).payloads.len(), datagrams);
    }
}

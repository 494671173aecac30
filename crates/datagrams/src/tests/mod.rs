//! Writes small captures, and reads them back as events.

mod bare;
mod containers;
mod fragments;
mod several;
mod skipped;

use std::io::Read;

use super::{Event, Skip, Source, section::SECOND};

const RAW_IP: u16 = 101;

#[derive(Default)]
struct Seen {
    payloads: Vec<Vec<u8>>,
    times: Vec<u64>,
    /// The packets that the datagrams stand for.
    used: u32,
    /// One entry a packet.
    skipped: Vec<Skip>,
    secrets: Vec<Vec<u8>>,
    errors: Vec<String>,
}

fn drain<R: Read>(mut source: Source<R>) -> Seen {
    let mut seen = Seen::default();
    while let Some(event) = source.next_event() {
        match event {
            Event::Datagram(datagram) => {
                seen.payloads.push(datagram.payload.into());
                seen.times.push(datagram.time);
                seen.used += datagram.packets;
            }
            Event::Skipped { why, packets, .. } => seen.skipped.extend((0..packets).map(|_| why)),
            Event::Secrets(text) => seen.secrets.push(text.into()),
            Event::Failed(error) => seen.errors.push(error.to_string()),
            Event::Idle => {}
        }
    }
    seen
}

fn read(capture: &[u8]) -> Seen {
    drain(Source::new(capture, |_| Ok(())).unwrap())
}

fn udp(payload: &[u8]) -> Vec<u8> {
    let len = 8 + payload.len() as u16;
    [&[0xc3, 0x50, 1, 0xbb][..], &len.to_be_bytes(), &[0, 0], payload].concat()
}

fn fragment(protocol: u8, id: u16, flags_and_offset: u16, body: &[u8]) -> Vec<u8> {
    let words = [0x4500, 20 + body.len() as u16, id, flags_and_offset].map(u16::to_be_bytes);
    [words.as_flattened(), &[64, protocol, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2], body].concat()
}

fn ip(protocol: u8, body: &[u8]) -> Vec<u8> {
    fragment(protocol, 0, 0, body)
}

fn datagram(payload: &[u8]) -> Vec<u8> {
    ip(17, &udp(payload))
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn record(seconds: u32, frame: &[u8], missing: u32) -> Vec<u8> {
    let len = frame.len() as u32;
    [&words(&[seconds, 0, len, len + missing]), frame].concat()
}

fn pcap(link_type: u16, records: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let header = words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, 0, link_type.into()]);
    header.into_iter().chain(records.into_iter().flatten()).collect()
}

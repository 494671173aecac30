use super::*;
use crate::{NoPayload, udp_payload};

#[test]
fn the_innermost_payload_is_found_behind_any_header() {
    let inner = datagram(b"a payload");
    let tunnelled = [&[0xee; 14][..], &datagram(&[&[0xee; 22][..], &inner].concat())].concat();
    for frame in [&udp(b"a payload"), &inner, &tunnelled] {
        assert_eq!(udp_payload(frame), Ok((&b"a payload"[..], 9)));
    }
}

#[test]
fn other_frames_are_named() {
    let summed = |mut packet: Vec<u8>| {
        let (header, _) = etherparse::Ipv4Header::from_slice(&packet).unwrap();
        packet[10..12].copy_from_slice(&header.calc_header_checksum().to_be_bytes());
        packet
    };
    assert_eq!(udp_payload(&summed(ip(6, &[0; 20]))), Err(NoPayload::Protocol(6)));
    assert_eq!(udp_payload(&summed(fragment(17, 1, 0x2000, &[0; 16]))), Err(NoPayload::Fragment));
    assert_eq!(udp_payload(&[0xc0; 60]), Err(NoPayload::NoPacket));
    assert_eq!(udp_payload(&summed(datagram(b"cut short"))[..31]), Ok((&b"cut"[..], 9)));
}

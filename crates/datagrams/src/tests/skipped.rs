//! Each packet without a datagram is counted once, with its cause.

use super::*;
use crate::{Unreadable, event::MAX_TUNNELS};

fn why(link_type: u16, frame: &[u8], missing: u32) -> Skip {
    let seen = read(&pcap(link_type, [record(0, frame, missing)]));
    assert_eq!((seen.used, seen.skipped.len()), (0, 1));
    seen.skipped[0]
}

#[test]
fn causes() {
    let ethernet = |ether_type: u16| [&[0; 12][..], &ether_type.to_be_bytes(), &[0; 40]].concat();
    let wifi = |kind, flags| [&[kind, flags][..], &[0; 22], &[0x55; 40]].concat();
    let cases = [
        (RAW_IP, ip(6, &[0; 20]), Skip::TcpOrIcmp),
        (RAW_IP, fragment(6, 1, 0x2000, &[0; 24]), Skip::TcpOrIcmp),
        (1, ethernet(0x0806), Skip::NotUdp),
        (105, wifi(0x80, 0), Skip::NotUdp),
        (105, wifi(0x48, 1), Skip::NotUdp),
        (105, wifi(0x08, 0x41), Unreadable::Encrypted.into()),
        (1, ethernet(0x88e5), Unreadable::Encrypted.into()),
        (RAW_IP, ip(50, &[0; 20]), Unreadable::Encrypted.into()),
        (RAW_IP, ip(47, b"\0\0\x12\x34 unknown"), Unreadable::Encapsulation.into()),
        (105, wifi(0x08, 0x05), Unreadable::Encapsulation.into()),
        (RAW_IP, ip(17, b"\0\x01\0\x02\0\x07\0\0"), Unreadable::Malformed.into()),
        (1, ethernet(0x0800), Unreadable::Malformed.into()),
        (RAW_IP, fragment(17, 1, 0x2000, &[0; 24]), Unreadable::Fragment.into()),
        (187, ethernet(0), Unreadable::LinkType(187).into()),
    ];
    for (link_type, frame, expected) in cases {
        assert_eq!(why(link_type, &frame, 0), expected, "{frame:02x?}");
    }
}

#[test]
fn a_snap_length_is_blamed_wherever_it_cuts() {
    let frame = ip(47, &[&b"\0\0\x08\0"[..], &datagram(&[0xc0; 50])].concat());
    let headers = frame.len() - 50;
    for len in 0..frame.len() {
        let missing = (frame.len() - len) as u32;
        if len < headers {
            assert_eq!(why(RAW_IP, &frame[..len], missing), Unreadable::Snapped(len as u32).into());
            continue;
        }
        let capture = pcap(RAW_IP, [record(0, &frame[..len], missing)]);
        let mut source = Source::new(&capture[..], |_| Ok(())).unwrap();
        let Some(Event::Datagram(cut)) = source.next_event() else {
            panic!("no datagram at {len}")
        };
        assert_eq!((cut.payload.len(), cut.len, cut.snap_length), (len - headers, 50, Some(len)));
    }
}

#[test]
fn tunnels_nest_to_the_stated_depth() {
    let deepest = (0..MAX_TUNNELS).fold(datagram(b"deep"), |inner, _| ip(4, &inner));
    assert_eq!(read(&pcap(RAW_IP, [record(0, &deepest, 0)])).payloads, [b"deep"]);
    assert_eq!(why(RAW_IP, &ip(4, &deepest), 0), Unreadable::TooDeep.into());
}

#[test]
fn the_length_of_a_first_segment_does_not_cut_a_train() {
    let train = [datagram(&[0xc0; 1200]), [0xc1; 1200].into()].concat();
    let with_checksum = [datagram(&[0xc0; 1200]), b"FCS!".into()].concat();
    let seen = read(&pcap(RAW_IP, [record(0, &train, 0), record(0, &with_checksum, 0)]));
    assert_eq!(seen.payloads.iter().map(Vec::len).collect::<Vec<_>>(), [2400, 1200]);
}

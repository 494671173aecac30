//! The expected times follow from the pcapng specification, §4.2.

use super::*;

struct Writer {
    big_endian: bool,
    bytes: Vec<u8>,
}

impl Writer {
    /// Each field is a value and its size in bytes.
    fn fields(&self, fields: &[(u64, usize)]) -> Vec<u8> {
        let write = |&(value, size): &(u64, usize)| match self.big_endian {
            true => value.to_be_bytes()[8 - size..].to_vec(),
            false => value.to_le_bytes()[..size].to_vec(),
        };
        fields.iter().flat_map(write).collect()
    }

    fn block(&mut self, kind: u64, fields: &[(u64, usize)], data: &[u8]) {
        let mut body = [&self.fields(fields), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let len = (body.len() as u64 + 12, 4);
        self.bytes.extend([self.fields(&[(kind, 4), len]), body, self.fields(&[len])].concat());
    }

    fn section(big_endian: bool) -> Self {
        let mut writer = Self { big_endian, bytes: Vec::new() };
        writer.block(0x0a0d_0d0a, &[(0x1a2b_3c4d, 4), (1, 2), (0, 2), (u64::MAX, 8)], &[]);
        writer
    }

    fn interface(&mut self, resolution: u64, offset: i64) {
        let start = [(RAW_IP.into(), 2), (0, 6)];
        let options =
            [(9, 2), (1, 2), (resolution, 1), (0, 3), (14, 2), (8, 2), (offset as u64, 8)];
        self.block(1, &[&start[..], &options, &[(0, 4)]].concat(), &[]);
    }
}

#[test]
fn every_kind_of_packet_block_has_its_interfaces_clock() {
    let packet = datagram(b"hello");
    let len = (packet.len() as u64, 4);
    for big_endian in [false, true] {
        let mut file = Writer::section(big_endian);
        file.interface(9, 1_700_000_000);
        file.interface(0x80 + 10, -2);
        file.block(6, &[(0, 4), (1, 4), (5, 4), len, len], &packet);
        file.block(2, &[(1, 2), (77, 2), (0, 4), (3 * 1024 + 512, 4), len, len], &packet);
        file.block(3, &[len], &packet);
        file.block(6, &[(1, 4), (0, 4), (0, 4), len, len], &packet);
        let seen = read(&file.bytes);
        let first = 1_700_000_000 * SECOND + (1 << 32) + 5;
        assert_eq!(seen.times, [first, 1_500_000_000, 1_500_000_000, 0]);
        assert_eq!(seen.payloads, [b"hello"; 4]);
    }
}

#[test]
fn pcap_in_microseconds_in_nanoseconds_and_modified() {
    let packet = datagram(b"hello");
    let len = packet.len() as u32;
    let kinds = [(0xa1b2_c3d4, 0, 7000), (0xa1b2_3c4d, 0, 7), (0xa1b2_cd34, 8, 7000)];
    for (magic, extra, nanoseconds) in kinds {
        let headers = words(&[magic, 0x4_0002, 0, 0, 0, RAW_IP.into(), 3, 7, len, len]);
        let seen = read(&[&headers, &[0xee; 8][..extra], &packet].concat());
        assert_eq!(seen.times, [3 * SECOND + nanoseconds]);
        assert_eq!(seen.payloads, [b"hello"]);
    }
}

#[test]
fn a_large_key_log_comes_in_whole_lines() {
    let text: String = (0..50_000).map(|number| std::format!("line {number}\n")).collect();
    let mut file = Writer::section(true);
    for _ in 0..2 {
        file.block(10, &[(0x544c_534b, 4), (text.len() as u64, 4)], text.as_bytes());
    }
    let seen = read(&file.bytes);
    assert!(seen.secrets.iter().all(|piece| piece.len() <= 1 << 16 && piece.ends_with(b"\n")));
    assert!(seen.errors.is_empty() && seen.secrets.concat() == text.repeat(2).as_bytes());
}

#[test]
fn an_old_block_that_claims_more_than_it_holds_is_damage() {
    let mut file = Writer::section(false);
    file.interface(6, 0);
    file.block(2, &[(0, 4), (0, 8), (5, 4), (5, 4)], b"four");
    assert_eq!(
        read(&file.bytes).errors,
        ["the capture is damaged at byte 72, after 0 whole packets"]
    );
}

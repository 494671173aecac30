//! Builds a client's packets with rustls and ring, so that our reader meets another's writer.

use quicvn::Version;
use rustls::quic::{self, Keys};

use super::{DCID, SCID, V1, V2};

/// Version Information that chooses v1, and has v2 and v1 available.
pub const PARAMETERS: &[u8] = b"\x11\x0c\0\0\0\x01\x6b\x33\x43\xcf\0\0\0\x01";

pub fn varint(value: usize) -> [u8; 4] {
    (0x8000_0000 | value as u32).to_be_bytes()
}

pub fn u16_prefixed(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u16).to_be_bytes(), data].concat()
}

pub fn crypto(offset: usize, data: &[u8]) -> Vec<u8> {
    [&[6][..], &varint(offset), &varint(data.len()), data].concat()
}

pub fn extension(kind: u16, data: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes()[..], &u16_prefixed(data)].concat()
}

/// A ClientHello with these extensions and nothing of note besides.
pub fn hello_with(extensions: &[u8]) -> Vec<u8> {
    hello_of([3, 3], b"\0\0\x02\x13\x01\x01\0", extensions)
}

/// `lists` is the session ID, the cipher suites and the compression methods, with their lengths.
pub fn hello_of(version: [u8; 2], lists: &[u8], extensions: &[u8]) -> Vec<u8> {
    let body = [&version[..], &[7; 32], lists, &u16_prefixed(extensions)].concat();
    [&(0x0100_0000 | body.len() as u32).to_be_bytes()[..], &body].concat()
}

/// A ClientHello of `len` bytes for example.org and h3, with these transport parameters.
pub fn hello(parameters: &[u8], len: usize) -> Vec<u8> {
    let name = u16_prefixed(&[&[0][..], &u16_prefixed(b"example.org")].concat());
    let known =
        [extension(0, &name), extension(16, &u16_prefixed(b"\x02h3")), extension(0x39, parameters)];
    let padding = vec![0; len - hello_with(&known.concat()).len() - 4];
    hello_with(&[extension(21, &padding), known.concat()].concat())
}

#[derive(Clone, Copy)]
pub struct Sender<'a> {
    pub version: Version,
    pub side: rustls::Side,
    /// The ID that the keys come from.
    pub original: &'a [u8],
    pub dcid: &'a [u8],
    pub scid: &'a [u8],
    pub token: &'a [u8],
    pub fixed_bit: bool,
    pub reserved_bits: u8,
    pub number: u64,
    pub number_len: usize,
}

pub const SENDER: Sender = Sender {
    version: V1,
    side: rustls::Side::Client,
    original: DCID,
    dcid: DCID,
    scid: SCID,
    token: b"",
    fixed_bit: true,
    reserved_bits: 0,
    number: 0,
    number_len: 4,
};

pub fn keys(version: Version, dcid: &[u8], side: rustls::Side) -> Keys {
    let version = match version.0 {
        0xff00_001d..=0xff00_0020 => quic::Version::V1Draft,
        0x6b33_43cf => quic::Version::V2,
        _ => quic::Version::V1,
    };
    let suite = rustls::crypto::ring::cipher_suite::TLS13_AES_128_GCM_SHA256;
    suite.tls13().unwrap().quic_suite().unwrap().keys(dcid, side, version)
}

impl Sender<'_> {
    fn header(&self, v1_type: u8) -> Vec<u8> {
        let bits = (v1_type + u8::from(self.version == V2)) % 4;
        let first = 0x80 | u8::from(self.fixed_bit) << 6 | bits << 4 | (self.number_len as u8 - 1);
        let first = first | self.reserved_bits << 2;
        let (dcid_len, scid_len) = ([self.dcid.len() as u8], [self.scid.len() as u8]);
        [&[first][..], &self.version.0.to_be_bytes(), &dcid_len, self.dcid, &scid_len, self.scid]
            .concat()
    }

    pub fn initial(&self, frames: &[u8]) -> Vec<u8> {
        self.unpadded(&[frames, &[0; 4]].concat())
    }

    /// With a short packet number, a few bytes of frames are too few to sample.
    pub fn unpadded(&self, frames: &[u8]) -> Vec<u8> {
        let mut payload = frames.to_vec();
        let length = varint(self.number_len + payload.len() + 16);
        let number = &self.number.to_be_bytes()[8 - self.number_len..];
        let mut packet =
            [&self.header(0), &varint(self.token.len())[..], self.token, &length, number].concat();
        let offset = packet.len() - self.number_len;

        let keys = keys(self.version, self.original, self.side).local;
        let tag = keys.packet.encrypt_in_place(self.number, &packet, &mut payload).unwrap();
        packet.extend([&payload, tag.as_ref()].concat());
        let sample = packet[offset + 4..][..16].to_vec();
        let (first, rest) = packet.split_first_mut().unwrap();
        keys.header.encrypt_in_place(&sample, first, &mut rest[offset - 1..][..4]).unwrap();
        packet
    }

    pub fn zero_rtt(&self) -> Vec<u8> {
        [&self.header(1), &varint(40)[..], &[0x5a; 40]].concat()
    }
}

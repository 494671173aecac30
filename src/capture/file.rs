//! The records of a pcap or pcapng stream. pcap-parser reads each; this finds where it ends.

use std::io::{self, ErrorKind, Read};
use std::vec::Vec;

use pcap_parser::{Block, SecretsType};

use super::{CaptureError, input::Input};

const SECTION: &[u8] = b"\x0a\x0d\x0d\x0a";
const SECRETS_BLOCK: u32 = 10;
const PCAP_HEADER_LEN: usize = 24;
/// Enough to tell any record's length.
const PREFIX_LEN: usize = 12;
/// A longer record is taken for damage. One block may hold a whole key log.
const MAX_RECORD: usize = 16 << 20;
const MAX_SECRETS: usize = 256 << 20;
const MAX_INTERFACES: usize = 1 << 16;

pub(super) enum Record<'a> {
    Frame(Frame<'a>),
    /// The text of a key log.
    Secrets(&'a [u8]),
    Other,
}

pub(super) struct Frame<'a> {
    /// Counted from 1, as in Wireshark.
    pub(super) number: u64,
    pub(super) seconds: u64,
    pub(super) link_type: u16,
    pub(super) bytes: &'a [u8],
    /// Whether the snap length has cut it short.
    pub(super) snapped: bool,
}

struct Interface {
    link_type: u16,
    ticks_per_second: u64,
    snap_length: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Pcap { modified: bool },
    PcapNg,
}

pub(super) struct File<R> {
    input: Input<R>,
    section: Section,
}

/// What it takes to read the next record.
struct Section {
    format: Format,
    big_endian: bool,
    interfaces: Vec<Interface>,
    packets: u64,
}

impl<R: Read> File<R> {
    pub(super) fn new(reader: R) -> Result<Self, CaptureError> {
        let (format, interfaces) = (Format::PcapNg, Vec::new());
        let section = Section { format, big_endian: false, interfaces, packets: 0 };
        let mut file = Self { input: Input::new(reader)?, section };
        let start = match file.input.peek(4) {
            Ok(start) => start,
            Err(error) => return Err(file.failed(error)),
        };
        if start != SECTION && !is_pcap(start) {
            return Err(CaptureError::NotCapture { hint: hint(start) });
        }
        if is_pcap(start) {
            file.section.format = Format::Pcap { modified: false };
        }
        Ok(file)
    }

    pub(super) fn may_embed_secrets(&self) -> bool {
        self.section.format == Format::PcapNg
    }

    pub(super) fn next(&mut self) -> Result<Option<Record<'_>>, CaptureError> {
        let (offset, packets) = (self.input.offset, self.section.packets);
        let damaged = CaptureError::Damaged { offset, packets };
        let len = match self.input.peek(PREFIX_LEN) {
            Ok([]) => return Ok(None),
            Ok(prefix) if prefix.len() < PREFIX_LEN => PREFIX_LEN,
            Ok(prefix) => match self.section.record_len(prefix) {
                Some(len) => len,
                None => return Err(damaged),
            },
            Err(error) => return Err(self.failed(error)),
        };
        match self.input.peek(len) {
            Ok(record) if record.len() == len => {}
            Ok(_) => return Err(self.failed(ErrorKind::UnexpectedEof.into())),
            Err(error) => return Err(self.failed(error)),
        }
        self.section.record(self.input.take(len)).map(Some).ok_or(damaged)
    }

    /// Tells gzip's complaints from the system's.
    fn failed(&self, error: io::Error) -> CaptureError {
        let (offset, packets) = (self.input.read(), self.section.packets);
        match error.kind() {
            ErrorKind::UnexpectedEof => CaptureError::Truncated { offset, packets },
            ErrorKind::InvalidInput | ErrorKind::InvalidData if error.raw_os_error().is_none() => {
                CaptureError::Damaged { offset, packets }
            }
            _ => error.into(),
        }
    }
}

impl Section {
    /// A header may come at any point, since people join captures with `cat`.
    fn record_len(&mut self, prefix: &[u8]) -> Option<usize> {
        if prefix.starts_with(SECTION) {
            (self.format, self.big_endian) = (Format::PcapNg, prefix[8] == 0x1a);
        } else if is_pcap(prefix) {
            return Some(PCAP_HEADER_LEN);
        }
        let word = |at: usize| {
            let read = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
            read(core::array::from_fn(|n| prefix[at + n]))
        };
        let (header, len, most) = match self.format {
            Format::Pcap { modified } => (if modified { 24 } else { 16 }, word(8), MAX_RECORD),
            Format::PcapNg if word(0) == SECRETS_BLOCK => (0, word(4), MAX_SECRETS),
            Format::PcapNg => (0, word(4), MAX_RECORD),
        };
        (len as usize <= most).then(|| header + len as usize)
    }

    fn record<'a>(&mut self, bytes: &'a [u8]) -> Option<Record<'a>> {
        if is_pcap(bytes) {
            let (_, header) = pcap_parser::parse_pcap_header(bytes).ok()?;
            self.format = Format::Pcap { modified: header.is_modified_format() };
            self.big_endian = header.is_bigendian();
            self.interfaces.clear();
            return self.add_interface(header.network.0, 1, header.snaplen);
        }
        let Format::Pcap { modified } = self.format else { return self.block(bytes) };
        let parse = match (modified, self.big_endian) {
            (true, _) => pcap_parser::parse_pcap_frame_modified,
            (_, true) => pcap_parser::parse_pcap_frame_be,
            _ => pcap_parser::parse_pcap_frame,
        };
        let (_, frame) = parse(bytes).ok()?;
        self.frame(0, frame.ts_sec.into(), frame.data, frame.origlen)
    }

    fn block<'a>(&mut self, bytes: &'a [u8]) -> Option<Record<'a>> {
        let parse = match self.big_endian {
            true => pcap_parser::parse_block_be,
            false => pcap_parser::parse_block_le,
        };
        match parse(bytes).ok()?.1 {
            Block::SectionHeader(_) => {
                self.interfaces.clear();
                Some(Record::Other)
            }
            Block::InterfaceDescription(block) => {
                // The top bit picks the base of the exponent.
                let base: u64 = if block.if_tsresol < 0x80 { 10 } else { 2 };
                let ticks = base.saturating_pow((block.if_tsresol & 0x7f).into());
                self.add_interface(block.linktype.0, ticks, block.snaplen)
            }
            Block::EnhancedPacket(block) => {
                let ticks = (u64::from(block.ts_high) << 32) + u64::from(block.ts_low);
                let captured = block.data.get(..block.caplen as usize)?;
                self.frame(block.if_id, ticks, captured, block.origlen)
            }
            Block::SimplePacket(block) => {
                let len = match self.interfaces.first()?.snap_length {
                    0 => block.origlen,
                    most => block.origlen.min(most),
                };
                self.frame(0, 0, block.data.get(..len as usize)?, block.origlen)
            }
            Block::DecryptionSecrets(block) if block.secrets_type == SecretsType::TlsKeyLog => {
                block.data.get(..block.secrets_len as usize).map(Record::Secrets)
            }
            _ => Some(Record::Other),
        }
    }

    fn add_interface(&mut self, link: i32, ticks: u64, snap: u32) -> Option<Record<'static>> {
        // The upper bits of a pcap's link type describe the frame check sequence.
        let link_type = link as u16;
        self.interfaces.push(Interface { link_type, ticks_per_second: ticks, snap_length: snap });
        (self.interfaces.len() <= MAX_INTERFACES).then_some(Record::Other)
    }

    fn frame<'a>(&mut self, on: u32, ticks: u64, bytes: &'a [u8], len: u32) -> Option<Record<'a>> {
        let interface = self.interfaces.get(on as usize)?;
        self.packets += 1;
        Some(Record::Frame(Frame {
            number: self.packets,
            seconds: ticks / interface.ticks_per_second,
            link_type: interface.link_type,
            snapped: bytes.len() < len as usize,
            bytes,
        }))
    }
}

/// Microseconds, nanoseconds and the modified format, in either byte order.
fn is_pcap(start: &[u8]) -> bool {
    matches!(
        start,
        [0xa1, 0xb2, 0xc3, 0xd4, ..]
            | [0xd4, 0xc3, 0xb2, 0xa1, ..]
            | [0xa1, 0xb2, 0x3c, 0x4d, ..]
            | [0x4d, 0x3c, 0xb2, 0xa1, ..]
            | [0x34, 0xcd, 0xb2, 0xa1, ..]
    )
}

fn hint(start: &[u8]) -> &'static str {
    match start {
        [] => "it is empty",
        [0x28, 0xb5, 0x2f, 0xfd] => "it is compressed with zstd; decompress it first",
        [0x04, 0x22, 0x4d, 0x18] => "it is compressed with lz4; decompress it first",
        [0xfd, b'7', b'z', b'X'] => "it is compressed with xz; decompress it first",
        [b'B', b'Z', b'h', _] => "it is compressed with bzip2; decompress it first",
        [b'P', b'K', 3, 4] => "it is a zip archive; unpack it first",
        _ => "it does not start with either format's magic number",
    }
}

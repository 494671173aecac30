//! Reads the records of a pcap file or of a pcapng section, with pcap-parser where it can.

use pcap_parser::{Block, InterfaceDescriptionBlock, OptionCode};

/// Enough to tell any record's length.
pub(crate) const PREFIX_LEN: usize = 12;
pub(crate) const SECRETS_HEADER_LEN: usize = 16;
pub(crate) const SECOND: u64 = 1_000_000_000;
const SECTION: &[u8] = b"\x0a\x0d\x0d\x0a";
const OLD_PACKET_BLOCK: u32 = 2;
const SECRETS_BLOCK: u32 = 10;
const TLS_KEY_LOG: u32 = 0x544c_534b;
const PCAP_HEADER_LEN: usize = 24;
/// A longer record is taken for damage.
const MAX_RECORD: usize = 16 << 20;
const MAX_INTERFACES: usize = 1 << 16;

pub(crate) enum Record {
    Frame(Frame),
    /// The header of a block whose key log follows.
    Secrets {
        text_len: usize,
        block_len: usize,
    },
    Other,
}

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// Counted from 1, as in Wireshark.
    pub(crate) number: u64,
    /// Nanoseconds since 1970.
    pub(crate) time: u64,
    pub(crate) link_type: u16,
    /// Where in its record it starts.
    pub(crate) start: usize,
    pub(crate) captured: usize,
    /// How many bytes the snap length has cut off.
    pub(crate) missing: usize,
}

struct Interface {
    link_type: u16,
    snap_length: u32,
    ticks_per_second: u64,
    offset_seconds: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Pcap { modified: bool },
    PcapNg,
}

/// What it takes to read the next record.
pub(crate) struct Section {
    format: Format,
    big_endian: bool,
    interfaces: Vec<Interface>,
    /// The time of the latest frame.
    time: u64,
    pub(crate) packets: u64,
}

impl Section {
    /// `None` if a capture cannot begin with these four bytes.
    pub(crate) fn new(start: &[u8]) -> Option<Self> {
        let format = match start {
            SECTION => Format::PcapNg,
            _ if is_pcap(start) => Format::Pcap { modified: false },
            _ => return None,
        };
        Some(Self { format, big_endian: false, interfaces: Vec::new(), time: 0, packets: 0 })
    }

    pub(crate) fn is_pcapng(&self) -> bool {
        self.format == Format::PcapNg
    }

    /// A header may come at any point, since people join captures with `cat`.
    pub(crate) fn record_len(&mut self, prefix: &[u8]) -> Option<usize> {
        if prefix.starts_with(SECTION) {
            (self.format, self.big_endian) = (Format::PcapNg, prefix[8] == 0x1a);
        } else if is_pcap(prefix) {
            return Some(PCAP_HEADER_LEN);
        }
        let (header, len) = match self.format {
            Format::Pcap { modified } => (if modified { 24 } else { 16 }, self.word(prefix, 8)?),
            Format::PcapNg if self.is_key_log(prefix) => return Some(SECRETS_HEADER_LEN),
            Format::PcapNg => (0, self.word(prefix, 4)?),
        };
        (len as usize <= MAX_RECORD).then(|| header + len as usize)
    }

    /// `None` for a damaged record.
    pub(crate) fn record(&mut self, bytes: &[u8]) -> Option<Record> {
        if is_pcap(bytes) {
            return self.pcap_header(bytes);
        }
        let Format::Pcap { modified } = self.format else { return self.block(bytes) };
        let (_, frame) = match (modified, self.big_endian) {
            (true, _) => pcap_parser::parse_pcap_frame_modified(bytes),
            (_, true) => pcap_parser::parse_pcap_frame_be(bytes),
            _ => pcap_parser::parse_pcap_frame(bytes),
        }
        .ok()?;
        let per_second = self.interfaces.first()?.ticks_per_second;
        let ticks = u64::from(frame.ts_sec) * per_second + u64::from(frame.ts_usec);
        self.frame(0, Some(ticks), bytes.len() - frame.data.len(), (frame.caplen, frame.origlen))
    }

    fn pcap_header(&mut self, bytes: &[u8]) -> Option<Record> {
        let (_, header) = pcap_parser::parse_pcap_header(bytes).ok()?;
        self.format = Format::Pcap { modified: header.is_modified_format() };
        self.big_endian = header.is_bigendian();
        self.interfaces = vec![Interface {
            // The upper bits describe the frame check sequence.
            link_type: header.network.0 as u16,
            snap_length: header.snaplen,
            ticks_per_second: if header.is_nanosecond_precision() { SECOND } else { 1_000_000 },
            offset_seconds: 0,
        }];
        Some(Record::Other)
    }

    fn block(&mut self, bytes: &[u8]) -> Option<Record> {
        if self.is_key_log(bytes) {
            let [block_len, text_len] = [self.word(bytes, 4)?, self.word(bytes, 12)?];
            let tail_len = (block_len.checked_sub(text_len)? as usize).checked_sub(bytes.len())?;
            let (text_len, block_len) = (text_len as usize, block_len as usize);
            let record = Record::Secrets { text_len, block_len };
            return (4..=MAX_RECORD).contains(&tail_len).then_some(record);
        }
        let parse = match self.big_endian {
            true => pcap_parser::parse_block_be,
            false => pcap_parser::parse_block_le,
        };
        let ticks = |high: u32, low: u32| Some(u64::from(high) << 32 | u64::from(low));
        match parse(bytes).ok()?.1 {
            Block::SectionHeader(_) => self.interfaces.clear(),
            Block::InterfaceDescription(block) => self.add_interface(&block)?,
            Block::EnhancedPacket(block) => {
                let ticks = ticks(block.ts_high, block.ts_low);
                return self.frame(block.if_id, ticks, 28, (block.caplen, block.origlen));
            }
            Block::SimplePacket(block) => {
                let captured = match self.interfaces.first()?.snap_length {
                    0 => block.origlen,
                    most => block.origlen.min(most),
                };
                block.data.get(..captured as usize)?;
                return self.frame(0, None, 12, (captured, block.origlen));
            }
            // It is an enhanced block whose interface shares its word with a count of drops.
            Block::Unknown(_) if self.word(bytes, 0)? == OLD_PACKET_BLOCK => {
                let word = |at| self.word(bytes, at);
                let interface = if self.big_endian { word(8)? >> 16 } else { word(8)? & 0xffff };
                let (ticks, lens) = (ticks(word(12)?, word(16)?), (word(20)?, word(24)?));
                bytes.get(32..)?.get(..lens.0 as usize)?;
                return self.frame(interface, ticks, 28, lens);
            }
            _ => {}
        }
        Some(Record::Other)
    }

    fn add_interface(&mut self, block: &InterfaceDescriptionBlock<'_>) -> Option<()> {
        // The top bit picks the base of the exponent.
        let base: u64 = if block.if_tsresol < 0x80 { 10 } else { 2 };
        // pcap-parser reads this option as little-endian in any section.
        let offset = block.options.iter().find(|option| option.code == OptionCode::IfTsoffset);
        let read = if self.big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
        self.interfaces.push(Interface {
            link_type: block.linktype.0 as u16,
            snap_length: block.snaplen,
            ticks_per_second: base.saturating_pow((block.if_tsresol & 0x7f).into()),
            offset_seconds: offset.and_then(|o| o.value().first_chunk().copied()).map_or(0, read),
        });
        (self.interfaces.len() <= MAX_INTERFACES).then_some(())
    }

    /// A frame without a time of its own takes that of the frame before it.
    fn frame(
        &mut self,
        on: u32,
        ticks: Option<u64>,
        start: usize,
        lens: (u32, u32),
    ) -> Option<Record> {
        let interface = self.interfaces.get(on as usize)?;
        self.time = ticks.map_or(self.time, |ticks| interface.time(ticks));
        self.packets += 1;
        let (captured, on_wire) = lens;
        Some(Record::Frame(Frame {
            number: self.packets,
            time: self.time,
            link_type: interface.link_type,
            start,
            captured: captured as usize,
            missing: on_wire.saturating_sub(captured) as usize,
        }))
    }

    fn is_key_log(&self, block: &[u8]) -> bool {
        self.word(block, 0) == Some(SECRETS_BLOCK) && self.word(block, 8) == Some(TLS_KEY_LOG)
    }

    fn word(&self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }
}

impl Interface {
    fn time(&self, ticks: u64) -> u64 {
        let nanoseconds = match self.ticks_per_second {
            SECOND => i128::from(ticks),
            1_000_000 => i128::from(ticks) * 1000,
            other => i128::from(ticks) * i128::from(SECOND) / i128::from(other),
        };
        let offset = i128::from(self.offset_seconds) * i128::from(SECOND);
        (nanoseconds + offset).clamp(0, u64::MAX.into()) as u64
    }
}

/// Microseconds and nanoseconds in either byte order, and the modified format.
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

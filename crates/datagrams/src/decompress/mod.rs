//! Undoes gzip, zstd, lz4, xz and bzip2, which it tells apart by their magic numbers.
//!
//! Files that were joined with `cat` hold several compressed members, so each member gets a
//! decoder of its own, and what follows it is looked at afresh.

mod raw;
mod xz;
mod zstd;

use std::io::{self, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lz4_flex::frame::FrameDecoder;

use raw::Raw;
use xz::XzDecoder;
use zstd::ZstdDecoder;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Lz4,
    /// What `lz4 -l` writes. It has no end mark.
    LegacyLz4,
    Xz,
    Bzip2,
}

impl Compression {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [0x04, 0x22, 0x4d, 0x18, ..] => Self::Lz4,
            [0x02, 0x21, 0x4c, 0x18, ..] => Self::LegacyLz4,
            [0xfd, b'7', b'z', b'X', ..] => Self::Xz,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            _ => return None,
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Lz4 | Self::LegacyLz4 => "lz4",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }
}

/// Its errors are the reader's own, `UnexpectedEof` for a stream that is cut off, `InvalidData`
/// for a damaged one, and `OutOfMemory` for one that needs more than [`raw::MAX_HISTORY`].
pub(super) struct Decompressor<R> {
    /// `None` after an error.
    member: Option<Member<R>>,
    /// The latest member's compression.
    pub(super) format: Option<Compression>,
}

enum Member<R> {
    Unknown(Raw<R>),
    Plain(Raw<R>),
    Gzip(Box<GzDecoder<Raw<R>>>),
    Zstd(Box<ZstdDecoder<Raw<R>>>),
    Lz4(Box<FrameDecoder<Raw<R>>>),
    Xz(Box<XzDecoder<Raw<R>>>),
    Bzip2(Box<BzDecoder<Raw<R>>>),
}

impl<R: Read> Decompressor<R> {
    pub(super) fn new(reader: R) -> Self {
        Self { member: Some(Member::Unknown(Raw::new(reader))), format: None }
    }

    fn identify(&mut self, mut raw: Raw<R>) -> io::Result<Member<R>> {
        loop {
            let skip = match *raw.peek(8)? {
                // zstd and lz4 share these skippable frames, and pzstd starts with one.
                [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d] => {
                    8 + u64::from(u32::from_le_bytes([a, b, c, d]))
                }
                // xz and tape archives pad with zeros.
                [0, ..] if self.format.is_some() => 1,
                _ => break,
            };
            io::copy(&mut raw.by_ref().take(skip), &mut io::sink()).map_err(|e| raw.blame(e))?;
        }
        let Some(format) = Compression::of(raw.peek(4)?) else { return Ok(Member::Plain(raw)) };
        self.format = Some(format);
        Ok(match format {
            Compression::Gzip => Member::Gzip(Box::new(GzDecoder::new(raw))),
            Compression::Zstd => Member::Zstd(Box::new(ZstdDecoder::new(raw))),
            Compression::Lz4 | Compression::LegacyLz4 => {
                Member::Lz4(Box::new(FrameDecoder::new(raw)))
            }
            Compression::Xz => Member::Xz(Box::new(XzDecoder::new(raw))),
            Compression::Bzip2 => Member::Bzip2(Box::new(BzDecoder::new(raw))),
        })
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let Some(member) = &mut self.member else { return Ok(0) };
            let result = match member {
                Member::Unknown(_) => Ok(0),
                Member::Plain(raw) => return raw.read_plain(buffer),
                Member::Gzip(decoder) => decoder.read(buffer),
                Member::Zstd(decoder) => decoder.read(buffer),
                Member::Lz4(decoder) => decoder.read(buffer),
                Member::Xz(decoder) => decoder.read(buffer),
                Member::Bzip2(decoder) => decoder.read(buffer),
            };
            if let Ok(count @ 1..) = result {
                return Ok(count);
            }
            let Some(mut raw) = self.member.take().map(Member::into_raw) else { return Ok(0) };
            result.map_err(|error| raw.blame(error))?;
            // The lz4 decoder takes the end of its input between two blocks for the end mark.
            if raw.ended && self.format == Some(Compression::Lz4) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            self.member = Some(self.identify(raw)?);
        }
    }
}

impl<R> Member<R> {
    fn into_raw(self) -> Raw<R> {
        match self {
            Self::Unknown(raw) | Self::Plain(raw) => raw,
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Zstd(decoder) => decoder.input,
            Self::Lz4(decoder) => decoder.into_inner(),
            Self::Xz(decoder) => decoder.input,
            Self::Bzip2(decoder) => decoder.into_inner(),
        }
    }
}

//! Cuts a pcap or pcapng stream into records, and says where it is cut off or damaged.

use std::io::{self, ErrorKind, Read};

use crate::decompress::{Compression, Decompressor};
use crate::section::{Frame, PREFIX_LEN, Record, SECRETS_HEADER_LEN, Section};
use crate::{CaptureError, batch::Batch, layers, window::Window};

/// Small enough to stay in a core's cache.
const WINDOW: usize = 128 * 1024;
/// An embedded key log of any size is handed on in pieces of at most this many bytes.
const SECRETS_PIECE: usize = 64 * 1024;

pub(crate) struct File<R> {
    window: Window<Decompressor<R>>,
    section: Section,
    /// The size of the record that holds the latest frame.
    record_len: usize,
    /// The bytes of embedded key log that come next, and the bytes of its block after those.
    secrets: (usize, usize),
    /// The first frame's link type, for as long as no frame has had a supported one.
    unknown_link: Option<u16>,
}

impl<R: Read> File<R> {
    pub(crate) fn new(reader: R) -> Result<Self, CaptureError> {
        let mut window = Window::new(Decompressor::new(reader), WINDOW);
        let section = match window.peek(4) {
            Ok(start) => Section::new(start).ok_or(CaptureError::NotCapture { hint: hint(start) }),
            Err(error) => Err(failed(&window, 0, error)),
        }?;
        Ok(Self { window, section, record_len: 0, secrets: (0, 0), unknown_link: None })
    }

    pub(crate) fn may_embed_secrets(&self) -> bool {
        self.section.is_pcapng()
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.window.reader.format.is_some()
    }

    /// The bytes of the latest frame.
    pub(crate) fn bytes(&self, frame: &Frame) -> &[u8] {
        &self.window.taken(self.record_len)[frame.start..][..frame.captured]
    }

    /// Reads one record, or one piece of a key log, which goes to `batch`. `before_read` is called
    /// whenever the stream has to be asked for more, which may block.
    pub(crate) fn step(
        &mut self,
        batch: &mut Batch,
        mut before_read: impl FnMut(&mut Batch),
    ) -> Result<Step, CaptureError> {
        if self.secrets != (0, 0) {
            before_read(batch);
            return self.secrets(batch).map(|()| Step::Other);
        }
        let (offset, packets) = (self.window.offset, self.section.packets);
        let damaged = || CaptureError::Damaged { offset, packets };
        if self.window.held().len() < PREFIX_LEN {
            before_read(batch);
            if self.peek(1)?.is_empty() {
                let unknown = |link_type| Err(CaptureError::UnknownLinkType { link_type });
                return self.unknown_link.map_or(Ok(Step::End), unknown);
            }
            self.need(PREFIX_LEN)?;
        }
        let len = self.section.record_len(self.window.held()).ok_or_else(damaged)?;
        if self.window.held().len() < len {
            before_read(batch);
            self.need(len)?;
        }
        self.record_len = len;
        match self.section.record(self.window.take(len)).ok_or_else(damaged)? {
            Record::Frame(frame) => {
                if frame.number == 1 || self.unknown_link.is_some() {
                    let first = self.unknown_link.unwrap_or(frame.link_type);
                    self.unknown_link = (!layers::is_supported(frame.link_type)).then_some(first);
                }
                return Ok(Step::Frame(frame));
            }
            Record::Secrets { text_len, block_len } => {
                self.secrets = (text_len, block_len - SECRETS_HEADER_LEN - text_len);
            }
            Record::Other => batch.may_embed_secrets |= self.section.is_pcapng(),
        }
        Ok(Step::Other)
    }

    fn secrets(&mut self, batch: &mut Batch) -> Result<(), CaptureError> {
        let (text_len, tail_len) = self.secrets;
        if text_len == 0 {
            self.need(tail_len)?;
            self.window.take(tail_len);
            self.secrets = (0, 0);
            return Ok(());
        }
        let mut len = text_len.min(SECRETS_PIECE);
        self.need(len)?;
        if len < text_len {
            let line_end = self.window.held()[..len].iter().rposition(|c| b"\r\n".contains(c));
            len = line_end.map_or(len, |at| at + 1);
        }
        batch.secrets(self.window.take(len));
        self.secrets.0 -= len;
        Ok(())
    }

    fn peek(&mut self, len: usize) -> Result<&[u8], CaptureError> {
        match self.window.peek(len) {
            Ok(_) => Ok(self.window.held()),
            Err(error) => Err(failed(&self.window, self.section.packets, error)),
        }
    }

    fn need(&mut self, len: usize) -> Result<(), CaptureError> {
        match self.peek(len)?.len() >= len {
            true => Ok(()),
            false => {
                Err(failed(&self.window, self.section.packets, ErrorKind::UnexpectedEof.into()))
            }
        }
    }
}

pub(crate) enum Step {
    Frame(Frame),
    Other,
    End,
}

/// Tells a decompressor's complaints from the system's.
fn failed<R: Read>(
    window: &Window<Decompressor<R>>,
    packets: u64,
    error: io::Error,
) -> CaptureError {
    let offset = window.offset + window.held().len() as u64;
    // An offset of zero would say nothing. For gzip, programs already match on that error.
    let at_start =
        window.reader.format.filter(|&format| offset == 0 && format != Compression::Gzip);
    let compression =
        |format: Compression, hint| CaptureError::Compression { format: format.name(), hint };
    match (error.kind(), window.reader.format, at_start) {
        _ if error.raw_os_error().is_some() => error.into(),
        (ErrorKind::OutOfMemory, Some(format), _) => {
            compression(format, "it needs over 128 MiB of memory; decompress it into a pipe")
        }
        (ErrorKind::UnexpectedEof, _, Some(format)) => compression(format, "it is cut off"),
        (ErrorKind::InvalidData, _, Some(format)) => compression(format, "it is damaged"),
        (ErrorKind::UnexpectedEof, ..) => CaptureError::Truncated { offset, packets },
        (ErrorKind::InvalidData, ..) => CaptureError::Damaged { offset, packets },
        _ => error.into(),
    }
}

fn hint(start: &[u8]) -> &'static str {
    match start {
        [] => "it is empty",
        b"PK\x03\x04" | b"7z\xbc\xaf" | b"Rar!" => {
            "it is a zip, 7z or rar archive; unpack it first"
        }
        b"snoo" | b"GMBU" | b"RTSS" | b"XCP\0" | b"\xa1\xb2\xcd\x34" => {
            "it is in another capture format; convert it with `editcap -F pcapng`"
        }
        b"CLIE" | b"SERV" | b"EXPO" | b"# SS" => "it looks like a key log; give it with --keylog",
        _ => "it does not start with either format's magic number",
    }
}

//! A window on a stream that may be gzipped, and that may arrive in pieces of any size.

use std::io::{self, Chain, Cursor, ErrorKind, Read};
use std::{boxed::Box, vec, vec::Vec};

use flate2::read::MultiGzDecoder;

/// Small enough to stay in a core's cache.
const WINDOW: usize = 128 * 1024;
const GZIP: [u8; 2] = [0x1f, 0x8b];

type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

enum Source<R> {
    Plain(Peeked<R>),
    Gzip(Box<MultiGzDecoder<Peeked<R>>>),
}

pub(super) struct Input<R> {
    source: Source<R>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// How many bytes have been taken.
    pub(super) offset: u64,
}

impl<R: Read> Input<R> {
    pub(super) fn new(mut reader: R) -> io::Result<Self> {
        let mut magic = Vec::new();
        reader.by_ref().take(2).read_to_end(&mut magic)?;
        let source = match (magic == GZIP, Cursor::new(magic).chain(reader)) {
            (true, reader) => Source::Gzip(Box::new(MultiGzDecoder::new(reader))),
            (false, reader) => Source::Plain(reader),
        };
        Ok(Self { source, buffer: vec![0; WINDOW], start: 0, end: 0, offset: 0 })
    }

    /// The next `len` bytes, or fewer where the stream ends.
    #[inline]
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.end - self.start < len {
            self.fill(len)?;
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + len)])
    }

    /// Takes bytes that [`peek`](Self::peek) has shown.
    pub(super) fn take(&mut self, len: usize) -> &[u8] {
        self.offset += len as u64;
        self.start += len;
        &self.buffer[self.start - len..self.start]
    }

    /// The offset of the end of what has been read.
    pub(super) fn read(&self) -> u64 {
        self.offset + (self.end - self.start) as u64
    }

    fn fill(&mut self, len: usize) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < len {
            // It grows with what arrives, not with what a length field claims.
            if self.end == self.buffer.len() {
                self.buffer.resize(len.min(2 * self.end), 0);
            }
            let room = &mut self.buffer[self.end..];
            let count = match &mut self.source {
                Source::Plain(reader) => reader.read(room),
                Source::Gzip(reader) => reader.read(room),
            };
            match count {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

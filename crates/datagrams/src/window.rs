//! A window on a stream that may arrive in pieces of any size.

use std::io::{self, ErrorKind, Read};

pub(crate) struct Window<R> {
    pub(crate) reader: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// How many bytes have been taken.
    pub(crate) offset: u64,
}

impl<R: Read> Window<R> {
    pub(crate) fn new(reader: R, size: usize) -> Self {
        Self { reader, buffer: vec![0; size], start: 0, end: 0, offset: 0 }
    }

    /// What has been read and not yet taken.
    pub(crate) fn held(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The next `len` bytes, or fewer where the stream ends. It never waits for more than those.
    pub(crate) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.end - self.start < len {
            self.fill(len)?;
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + len)])
    }

    /// Takes bytes that [`peek`](Self::peek) has shown.
    pub(crate) fn take(&mut self, len: usize) -> &[u8] {
        self.offset += len as u64;
        self.start += len;
        self.taken(len)
    }

    /// The last bytes taken. They stay until the next `peek`.
    pub(crate) fn taken(&self, len: usize) -> &[u8] {
        &self.buffer[self.start - len..self.start]
    }

    fn fill(&mut self, len: usize) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < len {
            // It grows with what arrives, not with what a length field claims.
            if self.end == self.buffer.len() {
                self.buffer.resize(len.min(2 * self.end), 0);
            }
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

//! The stream under a decoder. Each library words its errors in its own way, so this remembers
//! whether the reader failed or ended, which tells a broken disk from a cut or damaged file.

use std::io::{self, BufRead, ErrorKind, Read};

use crate::window::Window;

/// The most that a decoder may remember of its output. `xz -9` and `zstd --long` fit.
pub(super) const MAX_HISTORY: u32 = 128 << 20;
const BUFFER: usize = 16 * 1024;

pub(super) struct Raw<R> {
    window: Window<Unbounded<R>>,
    failure: Option<io::Error>,
    pub(super) ended: bool,
}

/// A reader that needs no `R: Read` bound. The lz4 decoder's type demands that bound, and it
/// would otherwise spread to the definition of the public `Inspection<R>`.
struct Unbounded<R>(R, fn(&mut R, &mut [u8]) -> io::Result<usize>);

impl<R> Read for Unbounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1(&mut self.0, buffer)
    }
}

impl<R: Read> Raw<R> {
    pub(super) fn new(reader: R) -> Self {
        let window = Window::new(Unbounded(reader, R::read), BUFFER);
        Self { window, failure: None, ended: false }
    }

    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        self.window.peek(len)
    }

    /// Reads a stream that is not compressed, with no copy once the window is empty.
    pub(super) fn read_plain(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.window.held() {
            [] => self.window.reader.read(buffer),
            _ => self.read(buffer),
        }
    }

    /// The real cause of a decoder's error.
    pub(super) fn blame(&mut self, error: io::Error) -> io::Error {
        self.failure.take().unwrap_or_else(|| match error.kind() {
            ErrorKind::OutOfMemory => error,
            _ if self.ended => ErrorKind::UnexpectedEof.into(),
            _ => ErrorKind::InvalidData.into(),
        })
    }
}

impl<R> BufRead for Raw<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.window.peek(1) {
            Ok(next) => self.ended = next.is_empty(),
            Err(error) => {
                self.failure = Some(error);
                return Err(ErrorKind::Other.into());
            }
        }
        Ok(self.window.held())
    }

    fn consume(&mut self, len: usize) {
        self.window.take(len);
    }
}

impl<R> Read for Raw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

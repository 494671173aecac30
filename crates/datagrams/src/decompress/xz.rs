//! One xz stream. The library's own reader loses the last chunk of a file that is cut off.

use std::io::{self, BufRead, ErrorKind, Read};

use lzma_rust2::{Action, Status, XzStream};

use super::raw::MAX_HISTORY;

/// A call that meets damage loses its output, so each call asks for little.
const STEP: usize = 4096;
/// The decoder's tables count towards its limit too.
const TABLES_KIB: u32 = 1024;

pub(super) struct XzDecoder<R> {
    pub(super) input: R,
    stream: XzStream,
}

impl<R> XzDecoder<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, stream: XzStream::new_mem_limit(false, MAX_HISTORY / 1024 + TABLES_KIB) }
    }
}

impl<R: BufRead> Read for XzDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(STEP);
        // Output that is ready comes first, since a live pipe may have nothing more for now.
        let mut step = self.stream.process(&[], &mut buffer[..room], Action::Run)?;
        while step.bytes_produced == 0 && step.status != Status::StreamEnd {
            let input = self.input.fill_buf()?;
            if input.is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            step = self.stream.process(input, &mut buffer[..room], Action::Run)?;
            self.input.consume(step.bytes_consumed);
        }
        Ok(step.bytes_produced)
    }
}

//! One zstd frame. The library's own reader neither compares the checksum nor gives up the
//! megabytes that it holds back when a file is cut off.

use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::raw::MAX_HISTORY;

/// An empty last block, and room for a checksum (RFC 8878 §3.1.1).
const END_OF_FRAME: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

pub(super) struct ZstdDecoder<R> {
    pub(super) input: R,
    frame: FrameDecoder,
    started: bool,
    /// Whether the frame broke off. That is reported after all that came before it.
    broken: bool,
}

impl<R> ZstdDecoder<R> {
    pub(super) fn new(input: R) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(MAX_HISTORY.into());
        Self { input, frame, started: false, broken: false }
    }
}

impl<R: Read> Read for ZstdDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.started, true) {
            self.frame.init(&mut self.input).map_err(|error| match error {
                FrameDecoderError::WindowSizeTooBig { .. } => ErrorKind::OutOfMemory,
                _ => ErrorKind::InvalidData,
            })?;
        }
        let one_block = || BlockDecodingStrategy::UptoBlocks(1);
        while self.frame.can_collect() == 0 && !self.frame.is_finished() && !self.broken {
            if self.frame.decode_blocks(&mut self.input, one_block()).is_err() {
                self.broken = true;
                self.frame.decode_blocks(&END_OF_FRAME[..], one_block()).ok();
            }
        }
        let count = self.frame.read(buffer)?;
        let wrong = |stated| Some(stated) != self.frame.get_calculated_checksum();
        if count == 0 && (self.broken || self.frame.get_checksum_from_data().is_some_and(wrong)) {
            return Err(ErrorKind::InvalidData.into());
        }
        Ok(count)
    }
}

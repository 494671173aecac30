//! A caller's buffer, for the encoders to write into.

use std::mem::MaybeUninit;

use bytes::{BufMut, buf::UninitSlice};

/// The slice's own `BufMut`, but for how it copies. A reply is a few short fields, and calling
/// `memcpy` for one costs more than the copy: the benchmark `c_reply` takes a fifth longer that way.
pub(crate) struct Sink<'a>(pub(crate) &'a mut [MaybeUninit<u8>]);

// SAFETY: it hands out and skips the bytes of the slice exactly as the slice does.
unsafe impl BufMut for Sink<'_> {
    #[inline(always)]
    fn remaining_mut(&self) -> usize {
        self.0.remaining_mut()
    }

    unsafe fn advance_mut(&mut self, count: usize) {
        unsafe { self.0.advance_mut(count) }
    }

    fn chunk_mut(&mut self) -> &mut UninitSlice {
        self.0.chunk_mut()
    }

    #[inline(always)]
    fn put_slice(&mut self, bytes: &[u8]) {
        let out = self.0.split_off_mut(..bytes.len()).expect("encoders reserve their room");
        match bytes.len() {
            33.. => UninitSlice::uninit(out).copy_from_slice(bytes),
            16.. => copy_ends::<16>(bytes, out),
            8.. => copy_ends::<8>(bytes, out),
            4.. => copy_ends::<4>(bytes, out),
            2.. => copy_ends::<2>(bytes, out),
            1 => copy_ends::<1>(bytes, out),
            0 => {}
        }
    }
}

/// Copies `N` to `2 * N` bytes as their first and last `N`, which may overlap.
#[inline(always)]
fn copy_ends<const N: usize>(bytes: &[u8], out: &mut [MaybeUninit<u8>]) {
    for start in [0, bytes.len() - N] {
        UninitSlice::uninit(&mut out[start..][..N]).copy_from_slice(&bytes[start..][..N]);
    }
}

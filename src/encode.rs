//! The one way to write. Each type lists its fields once, for sizing and for any kind of buffer.

use bytes::{BufMut, buf::UninitSlice};

use crate::UsageError;

/// What has a form on the wire.
pub(crate) trait Encode {
    /// Hands `out` each field in order.
    fn write(&self, out: &mut impl Put);

    #[inline(always)]
    fn size(&self) -> usize {
        let mut size = 0;
        self.write(&mut size);
        size
    }

    /// Writes all of it, or nothing if it does not fit.
    fn write_to(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        let needed = self.size();
        if out.remaining_mut() < needed {
            return Err(UsageError::BufferTooSmall { needed });
        }
        self.write(&mut Buffer(out));
        Ok(())
    }
}

/// Where fields go. One that does not fit is left out, so that nothing here can panic.
pub(crate) trait Put {
    fn put(&mut self, field: &[u8]);

    /// A variable-length integer in its shortest form, RFC 9000 §16.
    fn varint(&mut self, value: u64) {
        match value {
            0..0x40 => self.put(&[value as u8]),
            0x40..0x4000 => self.put(&(0x4000 | value as u16).to_be_bytes()),
            0x4000..0x4000_0000 => self.put(&(0x8000_0000 | value as u32).to_be_bytes()),
            _ => self.put(&(0xc000_0000_0000_0000 | value).to_be_bytes()),
        }
    }
}

/// Counts the bytes.
impl Put for usize {
    fn put(&mut self, field: &[u8]) {
        *self += field.len();
    }
}

pub(crate) struct Buffer<B>(pub(crate) B);

impl<B: BufMut> Put for Buffer<&mut B> {
    fn put(&mut self, field: &[u8]) {
        if self.0.remaining_mut() >= field.len() {
            self.0.put_slice(field);
        }
    }
}

/// The rest of a slice of `u8` or `MaybeUninit<u8>`.
///
/// Calling `memcpy` for a connection ID costs more than the copy, so short fields go without it.
impl<Byte> Put for &mut [Byte]
where
    for<'x> &'x mut [Byte]: Into<&'x mut UninitSlice>,
{
    #[inline(always)]
    fn put(&mut self, field: &[u8]) {
        let Some(out) = self.split_off_mut(..field.len()) else { return };
        match field.len() {
            4..8 => copy_ends::<4, Byte>(field, out),
            8..16 => copy_ends::<8, Byte>(field, out),
            16..32 => copy_ends::<16, Byte>(field, out),
            _ => out.into().copy_from_slice(field),
        }
    }
}

/// Copies `N` to `2 * N` bytes as their first and last `N`, which may overlap.
#[inline(always)]
fn copy_ends<const N: usize, Byte>(field: &[u8], out: &mut [Byte])
where
    for<'x> &'x mut [Byte]: Into<&'x mut UninitSlice>,
{
    if let (Some(from), Some(to)) = (field.first_chunk::<N>(), out.first_chunk_mut::<N>()) {
        to.as_mut_slice().into().copy_from_slice(from);
    }
    if let (Some(from), Some(to)) = (field.last_chunk::<N>(), out.last_chunk_mut::<N>()) {
        to.as_mut_slice().into().copy_from_slice(from);
    }
}

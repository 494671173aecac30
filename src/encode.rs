//! The one way to write. Each type lists its fields once, for its size and for any kind of buffer.

use bytes::BufMut;

use crate::UsageError;

/// What has a form on the wire.
pub(crate) trait Encode {
    /// Hands `put` each field in order.
    fn write(&self, put: &mut impl FnMut(&[u8]));

    #[inline(always)]
    fn size(&self) -> usize {
        let mut size = 0;
        self.write(&mut |field| size += field.len());
        size
    }

    /// Writes all of it, or nothing if it does not fit.
    fn write_to(&self, out: &mut impl BufMut) -> Result<(), UsageError> {
        let needed = self.size();
        if out.remaining_mut() < needed {
            return Err(UsageError::BufferTooSmall { needed });
        }
        self.write(&mut |field| {
            // Asking again lets the compiler see that this cannot panic.
            if out.remaining_mut() >= field.len() {
                out.put_slice(field);
            }
        });
        Ok(())
    }
}

/// A variable-length integer in its shortest form, RFC 9000 §16.
pub(crate) struct Varint(pub(crate) u64);

impl Encode for Varint {
    fn write(&self, put: &mut impl FnMut(&[u8])) {
        match self.0 {
            value @ 0..0x40 => put(&[value as u8]),
            value @ 0x40..0x4000 => put(&(0x4000 | value as u16).to_be_bytes()),
            value @ 0x4000..0x4000_0000 => put(&(0x8000_0000 | value as u32).to_be_bytes()),
            value => put(&(0xc000_0000_0000_0000 | value).to_be_bytes()),
        }
    }
}

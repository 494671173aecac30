//! RustCrypto's ciphers, in the two shapes that packet protection needs.

use aes::cipher::{BlockCipherEncrypt, consts::U12, consts::U16};
use aes_gcm::{AeadInOut, AesGcm};

pub(crate) type Gcm<Aes> = AesGcm<Aes, U12>;

/// A header protection algorithm.
pub(crate) trait Mask {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5];
}

/// A packet protection algorithm, which works in place.
pub(crate) trait Seal {
    /// Gives the tag. That fails only for gigabytes, which no datagram holds.
    fn seal(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8]) -> Option<[u8; 16]>;
    /// Says whether the tag is right. If it is not, `frames` may hold anything.
    fn open(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8], tag: &[u8; 16]) -> bool;
}

impl<Aes: BlockCipherEncrypt<BlockSize = U16>> Mask for Aes {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5] {
        let mut block = (*sample).into();
        self.encrypt_block(&mut block);
        let [a, b, c, d, e, ..] = block.0;
        [a, b, c, d, e]
    }
}

// These two stay functions of their own so that the list of the ciphers' unreachable panics, in
// tests/c/test_runtime.py, can name them.
impl<Aead: AeadInOut<NonceSize = U12, TagSize = U16>> Seal for Aead {
    #[inline(never)]
    fn seal(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8]) -> Option<[u8; 16]> {
        self.encrypt_inout_detached(&nonce.into(), header, frames.into()).ok().map(Into::into)
    }

    #[inline(never)]
    fn open(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8], tag: &[u8; 16]) -> bool {
        self.decrypt_inout_detached(&nonce.into(), header, frames.into(), tag.into()).is_ok()
    }
}

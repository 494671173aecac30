//! The libraries' ciphers, in the two shapes that packet protection needs.
//!
//! They are RustCrypto's, which are pure Rust and build for any target. For Initial packets on
//! x86-64 Linux they are ring's, whose AES-GCM takes about half the time there.

use aes::cipher::{BlockCipherEncrypt, consts::U12, consts::U16};
use aes_gcm::{AeadInOut, AesGcm};

use super::{InitialKeys, protection::Protection};

pub(crate) use initial::InitialProtection;

pub(crate) type Gcm<Aes> = AesGcm<Aes, U12>;

const FITS: &str = "a packet that was decrypted is not too long to encrypt";

/// A header protection algorithm.
pub(crate) trait Mask {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5];
}

/// A packet protection algorithm, which works in place.
pub(crate) trait Seal {
    fn seal(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8]) -> [u8; 16];
    /// Says whether the tag is right. If it is not, `frames` may hold anything.
    fn open(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8], tag: &[u8; 16]) -> bool;
}

impl<Aes: BlockCipherEncrypt<BlockSize = U16>> Mask for Aes {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5] {
        let mut block = (*sample).into();
        self.encrypt_block(&mut block);
        core::array::from_fn(|at| block[at])
    }
}

impl<Aead: AeadInOut<NonceSize = U12, TagSize = U16>> Seal for Aead {
    fn seal(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8]) -> [u8; 16] {
        self.encrypt_inout_detached(&nonce.into(), header, frames.into()).expect(FITS).into()
    }

    fn open(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8], tag: &[u8; 16]) -> bool {
        self.decrypt_inout_detached(&nonce.into(), header, frames.into(), tag.into()).is_ok()
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu")))]
mod initial {
    use aes::{Aes128Enc, cipher::KeyInit};

    use super::{Gcm, InitialKeys, Protection};

    pub(crate) type InitialProtection = Protection<Gcm<Aes128Enc>, Aes128Enc>;

    impl From<InitialKeys> for InitialProtection {
        #[inline(always)]
        fn from(InitialKeys { key, iv, hp, .. }: InitialKeys) -> Self {
            Self { aead: Gcm::new(&key.into()), iv, hp: Aes128Enc::new(&hp.into()) }
        }
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
mod initial {
    use ring::aead::{AES_128_GCM, Aad, LessSafeKey, Nonce, UnboundKey, quic};

    use super::{FITS, InitialKeys, Mask, Protection, Seal};

    pub(crate) type InitialProtection =
        Protection<Ring<LessSafeKey>, Ring<quic::HeaderProtectionKey>>;

    pub(crate) struct Ring<Key>(Key);

    const SIZED: &str = "keys, samples and tags have 16 bytes";

    impl From<InitialKeys> for InitialProtection {
        #[inline(always)]
        fn from(InitialKeys { key, iv, hp, .. }: InitialKeys) -> Self {
            let aead = Ring(LessSafeKey::new(UnboundKey::new(&AES_128_GCM, &key).expect(SIZED)));
            let hp = Ring(quic::HeaderProtectionKey::new(&quic::AES_128, &hp).expect(SIZED));
            Self { aead, iv, hp }
        }
    }

    impl Mask for Ring<quic::HeaderProtectionKey> {
        fn mask(&self, sample: &[u8; 16]) -> [u8; 5] {
            self.0.new_mask(sample).expect(SIZED)
        }
    }

    impl Seal for Ring<LessSafeKey> {
        fn seal(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8]) -> [u8; 16] {
            let (nonce, header) = (Nonce::assume_unique_for_key(nonce), Aad::from(header));
            let tag = self.0.seal_in_place_separate_tag(nonce, header, frames).expect(FITS);
            tag.as_ref().try_into().expect(SIZED)
        }

        fn open(&self, nonce: [u8; 12], header: &[u8], frames: &mut [u8], tag: &[u8; 16]) -> bool {
            let (nonce, header) = (Nonce::assume_unique_for_key(nonce), Aad::from(header));
            self.0.open_in_place_separate_tag(nonce, header, (*tag).into(), frames, 0..).is_ok()
        }
    }
}

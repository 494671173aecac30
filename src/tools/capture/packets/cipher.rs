//! Opens packets: Initial ones with the keys that anyone can derive, Handshake ones with a secret.

use std::vec::Vec;

use aes::{Aes128Enc, Aes256Enc};
use aes_gcm::aead::consts::{U12, U16};
use aes_gcm::{AeadInOut, KeyInit};
use ccm::Ccm;
use chacha20::cipher::StreamCipherCore;
use chacha20::{ChaChaCore, KeyIvInit, R20, variants::Ietf};
use chacha20poly1305::ChaCha20Poly1305;
use foldhash::HashMap;
use sha2::{Sha256, Sha384};
use smallvec::SmallVec;

use crate::Version;
use crate::flight::protection::{Gcm, InitialProtection, Mask, Plain, Protection};
use crate::flight::{InitialKeys, Side, VersionProfile, packet::Packet};

/// Decrypts into a buffer of its own. `next` is one more than the largest packet number so far.
#[derive(Default)]
pub(crate) struct Opener {
    scratch: Vec<u8>,
    /// For each [`Side`].
    initial: [Recent<InitialKeys>; 2],
    aes_128: Recent<Keys<16>>,
    aes_256: Recent<Keys<32>>,
    chacha: Recent<Keys<32>>,
}

/// The cipher suites whose secrets have the size of SHA-256.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Suite {
    #[default]
    AesGcm,
    ChaCha,
    AesCcm,
}

/// The key, the IV and the header protection key.
type Keys<const N: usize> = ([u8; N], [u8; 12], [u8; N]);

/// Keys by the version and the ID or secret that they come from. A handshake uses each of them for
/// several packets, and deriving them takes longer than opening one.
struct Recent<K>(HashMap<u8, (Version, SmallVec<[u8; 48]>, K)>);

impl<K> Default for Recent<K> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Copy> Recent<K> {
    fn get(
        &mut self,
        version: Version,
        from: &[u8],
        derive: impl FnOnce(VersionProfile) -> Option<K>,
    ) -> Option<K> {
        // The bytes are random, so the last one spreads them over the 256 entries.
        let slot = from.last().copied().unwrap_or(0);
        let known = self.0.get(&slot).filter(|it| (it.0, &*it.1) == (version, from));
        known.map(|it| it.2).or_else(|| {
            let keys = derive(VersionProfile::known(version)?)?;
            self.0.insert(slot, (version, from.into(), keys));
            Some(keys)
        })
    }
}

impl Opener {
    /// Gives what `read` makes of the packet, if `sender`'s keys from `dcid` open it.
    pub(crate) fn initial<T>(
        &mut self,
        packet: &Packet<'_>,
        (dcid, sender): (&[u8], Side),
        next: u64,
        read: impl FnOnce(&Plain<'_>) -> T,
    ) -> Option<T> {
        let derive = |profile: VersionProfile| Some(profile.initial_keys(dcid, sender));
        let keys = self.initial[sender as usize].get(packet.header.version, dcid, derive)?;
        InitialProtection::from(keys)
            .open(packet, next, &mut self.scratch)
            .map(|plain| read(&plain))
    }

    /// Trying the suites saves reassembling the ServerHello, which may not be in the capture. The
    /// `likely` one is tried first, and is set to the one that opens the packet.
    pub(crate) fn handshake(
        &mut self,
        (packet, next): (&Packet<'_>, u64),
        secret: &[u8],
        likely: &mut Suite,
        read: &mut dyn FnMut(&Plain<'_>),
    ) -> bool {
        let (version, job) = (packet.header.version, (packet, next));
        if secret.len() == 48 {
            let keys = self.aes_256.get(version, secret, |it| it.packet_keys::<Sha384, 32>(secret));
            let mask = |key: [u8; 32]| Aes256Enc::new(&key.into());
            return self.with::<Gcm<Aes256Enc>, _, _>(job, keys, mask, read);
        }
        let opens = |suite: &Suite| {
            if *suite == Suite::ChaCha {
                let keys =
                    self.chacha.get(version, secret, |it| it.packet_keys::<Sha256, 32>(secret));
                return self.with::<ChaCha20Poly1305, _, _>(job, keys, ChaChaMask, read);
            }
            let keys = self.aes_128.get(version, secret, |it| it.packet_keys::<Sha256, 16>(secret));
            let mask = |key: [u8; 16]| Aes128Enc::new(&key.into());
            match suite {
                Suite::AesCcm => self.with::<Ccm<Aes128Enc, U16, U12>, _, _>(job, keys, mask, read),
                _ => self.with::<Gcm<Aes128Enc>, _, _>(job, keys, mask, read),
            }
        };
        let mut suites = [Suite::AesGcm, Suite::ChaCha, Suite::AesCcm];
        suites.swap(0, *likely as usize);
        suites.into_iter().find(opens).inspect(|&suite| *likely = suite).is_some()
    }

    fn with<Aead, Hp: Mask, const N: usize>(
        &mut self,
        (packet, next): (&Packet<'_>, u64),
        keys: Option<Keys<N>>,
        mask: impl FnOnce([u8; N]) -> Hp,
        read: &mut dyn FnMut(&Plain<'_>),
    ) -> bool
    where
        Aead: KeyInit + AeadInOut<NonceSize = U12, TagSize = U16>,
    {
        let Some((key, iv, hp)) = keys else { return false };
        let Ok(aead) = Aead::new_from_slice(&key) else { return false };
        let protection = Protection { aead, iv, hp: mask(hp) };
        protection.open(packet, next, &mut self.scratch).map(|plain| read(&plain)).is_some()
    }
}

/// RFC 9001 §5.4.4.
struct ChaChaMask([u8; 32]);

impl Mask for ChaChaMask {
    fn mask(&self, sample: &[u8; 16]) -> [u8; 5] {
        let [a, b, c, d, nonce @ ..] = *sample;
        let mut cipher = ChaChaCore::<R20, Ietf>::new(&self.0.into(), &nonce.into());
        cipher.set_block_pos(u32::from_le_bytes([a, b, c, d]));
        let mut block = Default::default();
        cipher.write_keystream_block(&mut block);
        core::array::from_fn(|at| block[at])
    }
}

//! Reads a server's transport parameters from its Handshake packets, given the TLS secret.

use std::vec::Vec;

use aes::{Aes128Enc, Aes256Enc};
use aes_gcm::aead::consts::{U12, U16};
use aes_gcm::{AeadInOut, KeyInit};
use chacha20::cipher::StreamCipherCore;
use chacha20::{ChaChaCore, KeyIvInit, R20, variants::Ietf};
use chacha20poly1305::ChaCha20Poly1305;
use sha2::{Sha256, Sha384};

use crate::LongHeader;
use crate::flight::protection::{Gcm, Mask, Protection};
use crate::flight::{VersionProfile, hello::Extensions, packet::Packet, reassembly::Reassembly};

const ENCRYPTED_EXTENSIONS: u8 = 8;
const MAX_STREAM: usize = 64 * 1024;
/// EncryptedExtensions comes first and is small, so this much of the packets all but surely has it.
const ENOUGH: usize = 600;

#[derive(Default)]
pub(super) struct Handshake {
    /// The block, once EncryptedExtensions has been read. It is empty if that has none.
    pub(super) parameters: Option<Vec<u8>>,
    pub(super) opened: bool,
    /// Whole packets, end to end, that came before their secret.
    held: Vec<u8>,
    stream: Reassembly,
    next_number: u64,
}

impl Handshake {
    pub(super) fn hold(&mut self, packet: &Packet<'_>) {
        if self.held.len() < ENOUGH {
            self.held.extend_from_slice(packet.bytes);
        }
    }

    pub(super) fn read_held(&mut self, secret: &[u8]) {
        let held = core::mem::take(&mut self.held);
        let mut rest = &held[..];
        while let Some((packet, profile)) = decode(rest) {
            self.read(&packet, &profile, secret);
            rest = packet.rest;
        }
    }

    pub(super) fn read(&mut self, packet: &Packet<'_>, profile: &VersionProfile, secret: &[u8]) {
        if self.parameters.is_some() {
            return;
        }
        // Trying the suites saves reassembling the ServerHello, which may not be in the capture.
        if secret.len() == 48 {
            let keys = profile.packet_keys::<Sha384, 32>(secret);
            self.open::<Gcm<Aes256Enc>, _, _>(packet, keys, |hp| Aes256Enc::new(&hp.into()));
        } else {
            let keys = profile.packet_keys::<Sha256, 16>(secret);
            if !self.open::<Gcm<Aes128Enc>, _, _>(packet, keys, |hp| Aes128Enc::new(&hp.into())) {
                let keys = profile.packet_keys::<Sha256, 32>(secret);
                self.open::<ChaCha20Poly1305, _, _>(packet, keys, ChaChaMask);
            }
        }
        if let Some(message @ [ENCRYPTED_EXTENSIONS, _, _, _, list @ ..]) = self.stream.message()
            && let Some(extensions) = Extensions::decode(message, list)
        {
            self.parameters = Some(message[extensions.transport_parameters.unwrap_or(0..0)].into());
            self.stream = Reassembly::default();
        }
    }

    pub(super) fn heap_size(&self) -> usize {
        let parameters = self.parameters.as_ref().map_or(0, Vec::len);
        parameters + self.held.capacity() + self.stream.heap_size()
    }

    fn open<Aead, Hp: Mask, const N: usize>(
        &mut self,
        packet: &Packet<'_>,
        keys: Option<([u8; N], [u8; 12], [u8; N])>,
        mask: impl FnOnce([u8; N]) -> Hp,
    ) -> bool
    where
        Aead: KeyInit + AeadInOut<NonceSize = U12, TagSize = U16>,
    {
        let Some((key, iv, hp)) = keys else { return false };
        let Ok(aead) = Aead::new_from_slice(&key) else { return false };
        let (protection, mut scratch) = (Protection { aead, iv, hp: mask(hp) }, Vec::new());
        let Some(plain) = protection.open(packet, self.next_number, &mut scratch) else {
            return false;
        };
        self.opened = true;
        self.next_number = self.next_number.max(plain.number + 1);
        // A refused packet changes nothing, and the parameters then stay unread.
        _ = self.stream.add(plain.frames, MAX_STREAM);
        true
    }
}

/// The packet that starts `bytes`, if it is whole and of a known version.
pub(super) fn decode(bytes: &[u8]) -> Option<(Packet<'_>, VersionProfile)> {
    let header = LongHeader::decode(bytes).ok()?;
    let profile = VersionProfile::known(header.version)?;
    Some((Packet::decode(bytes, header, &profile).ok()?, profile))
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

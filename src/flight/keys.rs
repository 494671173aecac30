//! Key derivation (RFC 9001 §5.1 and §5.2) and the Retry Integrity Tag (§5.8).

use alloc::vec::Vec;

use aes_gcm::KeyInit;
use hkdf::{Hkdf, hmac::EagerHash};
use sha2::Sha256;

use super::ciphers::{Gcm, Seal};
use super::{VersionProfile, heap};
use crate::{UsageError, packet};

words! {
    /// One end of a connection.
    pub enum Side as "a side" {
        /// The client.
        Client = "client",
        /// The server.
        Server = "server",
    }
}

/// What one side protects its Initial packets with. Anyone on the path can derive these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct InitialKeys {
    /// The secret that the other three come from.
    pub secret: [u8; 32],
    /// The AES-128-GCM key.
    pub key: [u8; 16],
    /// The AES-128-GCM IV.
    pub iv: [u8; 12],
    /// The AES-128 header protection key.
    pub hp: [u8; 16],
}

impl VersionProfile {
    /// The keys of the packets that `sender` sends. `dcid` is the Destination Connection ID of
    /// the client's first Initial packet, or of its first one after a Retry.
    #[inline(never)]
    pub fn initial_keys(&self, dcid: &[u8], sender: Side) -> InitialKeys {
        let label = match sender {
            Side::Client => b"client in",
            Side::Server => b"server in",
        };
        let secret = expand_label(&Hkdf::<Sha256>::new(Some(self.salt()), dcid), label);
        let (key, iv, hp) =
            self.packet_keys::<Sha256, 16>(&secret).expect("the secret is as long as the hash");
        InitialKeys { secret, key, iv, hp }
    }

    /// The key, the IV and the header protection key. `None` if `secret` is shorter than the hash.
    pub(crate) fn packet_keys<H: EagerHash, const N: usize>(
        &self,
        secret: &[u8],
    ) -> Option<([u8; N], [u8; 12], [u8; N])> {
        let secret = Hkdf::<H>::from_prk(secret).ok()?;
        let [key, iv, hp] = self.labels();
        Some((expand_label(&secret, key), expand_label(&secret, iv), expand_label(&secret, hp)))
    }

    /// The tag that ends a Retry packet. `retry` is the packet up to the tag, and
    /// `original_dcid` the Destination Connection ID of the Initial packet that it answers.
    ///
    /// # Errors
    ///
    /// [`UsageError::ConnectionIdTooLong`] or [`UsageError::OutOfMemory`].
    pub fn retry_tag(&self, original_dcid: &[u8], retry: &[u8]) -> Result<[u8; 16], UsageError> {
        let mut pseudo_packet = Vec::new();
        for part in [&[packet::id_len(original_dcid)?], original_dcid, retry] {
            heap::append(&mut pseudo_packet, part).map_err(|_| UsageError::OutOfMemory)?;
        }
        let aead = Gcm::<aes::Aes128Enc>::new(&self.constants.retry_key.into());
        aead.seal(self.constants.retry_nonce, &pseudo_packet, &mut [])
            .ok_or(UsageError::OutOfMemory)
    }
}

/// HKDF-Expand-Label with an empty context, RFC 8446 §7.1.
fn expand_label<H: EagerHash, const N: usize>(secret: &Hkdf<H>, label: &[u8]) -> [u8; N] {
    let mut start = *b"\0\0\0tls13 ";
    (start[1], start[2]) = (N as u8, 6 + label.len() as u8);
    let mut output = [0; N];
    // HKDF refuses only an output of more than 255 hashes.
    _ = secret.expand_multi_info(&[&start, label, &[0]], &mut output);
    output
}

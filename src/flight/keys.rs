//! Key derivation (RFC 9001 §5.1 and §5.2) and the Retry Integrity Tag (§5.8).

use aes_gcm::{AeadInOut, KeyInit};
use hkdf::{Hkdf, HkdfExtract, hmac::EagerHash};
use sha2::Sha256;
use spin::Once;

use super::profile::{V1_SALT, V2_SALT};
use super::{VersionProfile, protection::Gcm};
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
    pub fn initial_keys(&self, dcid: &[u8], sender: Side) -> InitialKeys {
        let label = match sender {
            Side::Client => b"client in",
            Side::Server => b"server in",
        };
        let mut extract = self.salted();
        extract.input_ikm(dcid);
        let secret = expand_label(&extract.finalize().1, label);
        let (key, iv, hp) =
            self.packet_keys::<Sha256, 16>(&secret).expect("the secret is as long as the hash");
        InitialKeys { secret, key, iv, hp }
    }

    /// HKDF-Extract with the salt taken in. That costs two blocks of SHA-256, so it is done once
    /// for the versions that carry today's traffic.
    #[inline]
    fn salted(&self) -> HkdfExtract<Sha256> {
        static STATES: [Once<HkdfExtract<Sha256>>; 2] = [Once::new(), Once::new()];
        let fresh = || HkdfExtract::new(Some(&self.salt));
        match [V1_SALT, V2_SALT].iter().position(|salt| *salt == *self.salt) {
            Some(at) => STATES[at].call_once(fresh).clone(),
            None => fresh(),
        }
    }

    /// The key, the IV and the header protection key. `None` if `secret` is shorter than the hash.
    pub(crate) fn packet_keys<H: EagerHash, const N: usize>(
        &self,
        secret: &[u8],
    ) -> Option<([u8; N], [u8; 12], [u8; N])> {
        let secret = Hkdf::<H>::from_prk(secret).ok()?;
        let [key, iv, hp] = &self.labels;
        Some((expand_label(&secret, key), expand_label(&secret, iv), expand_label(&secret, hp)))
    }

    /// The tag that ends a Retry packet. `retry` is the packet up to the tag, and
    /// `original_dcid` the Destination Connection ID of the Initial packet that it answers.
    pub fn retry_tag(&self, original_dcid: &[u8], retry: &[u8]) -> Result<[u8; 16], UsageError> {
        let pseudo_packet = [&[packet::id_len(original_dcid)?], original_dcid, retry].concat();
        let tag = Gcm::<aes::Aes128Enc>::new(&self.retry_key.into())
            .encrypt_inout_detached(&self.retry_nonce.into(), &pseudo_packet, (&mut [][..]).into())
            .expect("GCM takes 2^61 bytes of associated data");
        Ok(tag.into())
    }
}

/// HKDF-Expand-Label with an empty context, RFC 8446 §7.1.
fn expand_label<H: EagerHash, const N: usize>(secret: &Hkdf<H>, label: &[u8]) -> [u8; N] {
    let mut start = *b"\0\0\0tls13 ";
    (start[1], start[2]) = (N as u8, 6 + label.len() as u8);
    let mut output = [0; N];
    secret
        .expand_multi_info(&[&start, label, &[0]], &mut output)
        .expect("HKDF gives up to 255 hashes");
    output
}

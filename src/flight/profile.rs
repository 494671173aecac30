//! A version's constants as first flights use them, where a private version may replace any.

use core::hash::{Hash, Hasher};

use crate::heap::{Global, Heap, Shared};
use crate::inline::Inline;
use crate::message::Join;
use crate::{ConfigError, Constants, PacketType, Version, constants, list};

/// How a version like v1 marks and protects its long-header packets. Cloning allocates nothing.
#[derive(Clone, Debug)]
pub struct VersionProfile {
    pub(super) constants: Constants,
    /// These take the place of the constants' own, whose sizes and lifetimes are fixed.
    salt: Option<Shared<Inline<u8, 64>>>,
    /// RFC 8446 §7.1: 255 bytes with the prefix "tls13 ".
    labels: Option<Shared<[Inline<u8, 249>; 3]>>,
}

impl VersionProfile {
    /// The profile of v1, v2, v2-draft, one of drafts 23 to 34, or mvfst's 0xfaceb002.
    pub fn known(version: Version) -> Option<Self> {
        Some(Self { constants: *version.constants()?, salt: None, labels: None })
    }

    /// A private version that is v1 but for its number and its Initial salt.
    ///
    /// # Errors
    ///
    /// The version is zero or reserved, or the salt does not have 1 to 64 bytes.
    pub fn new(version: Version, salt: &[u8]) -> Result<Self, ConfigError> {
        Self::new_on::<Global>(version, salt)
    }

    /// [`new`](Self::new) on the C binding's heap.
    #[doc(hidden)]
    pub fn new_on<H: Heap>(version: Version, salt: &[u8]) -> Result<Self, ConfigError> {
        list::check_usable(&"a version profile", version)?;
        let salt = Some(H::share(bounded("the salt", salt)?)?);
        Ok(Self { constants: Constants { version, ..constants::V1 }, salt, labels: None })
    }

    /// Replaces the HKDF labels, which in v1 are `quic key`, `quic iv` and `quic hp`.
    ///
    /// # Errors
    ///
    /// A label does not have 1 to 249 bytes.
    pub fn set_labels(&mut self, key: &[u8], iv: &[u8], hp: &[u8]) -> Result<(), ConfigError> {
        self.set_labels_on::<Global>([key, iv, hp])
    }

    /// [`set_labels`](Self::set_labels) on the C binding's heap.
    #[doc(hidden)]
    pub fn set_labels_on<H: Heap>(&mut self, [key, iv, hp]: [&[u8]; 3]) -> Result<(), ConfigError> {
        self.labels = Some(H::share([
            bounded("the key label", key)?,
            bounded("the iv label", iv)?,
            bounded("the hp label", hp)?,
        ])?);
        Ok(())
    }

    /// Replaces the type bits of Initial, 0-RTT, Handshake and Retry, which in v1 are 0, 1, 2, 3.
    ///
    /// # Errors
    ///
    /// The bits are not each of 0 to 3 once.
    pub fn set_type_bits(&mut self, bits: [u8; 4]) -> Result<(), ConfigError> {
        if !(0..4).all(|value| bits.contains(&value)) {
            return refuse!("the type bits are [{}]; use each of 0 to 3 once", Join(&bits, ", "));
        }
        let ours = &mut self.constants;
        [ours.initial_bits, ours.zero_rtt_bits, ours.handshake_bits, ours.retry_bits] = bits;
        Ok(())
    }

    /// Replaces the key and the nonce of the Retry Integrity Tag.
    pub fn set_retry_key(&mut self, key: [u8; 16], nonce: [u8; 12]) {
        (self.constants.retry_key, self.constants.retry_nonce) = (key, nonce);
    }

    /// The version that this describes.
    pub fn version(&self) -> Version {
        self.constants.version
    }

    /// The two type bits, 0 to 3. They go under the mask 0x30 in a packet's first byte.
    pub fn type_bits(&self, packet_type: PacketType) -> u8 {
        self.constants.type_bits(packet_type)
    }

    /// The type of the long-header packet that starts with `first_byte`.
    pub fn packet_type(&self, first_byte: u8) -> PacketType {
        self.constants.packet_type(first_byte)
    }

    pub(super) fn salt(&self) -> &[u8] {
        self.salt.as_ref().map_or(&self.constants.initial_salt, |salt| salt)
    }

    /// For the packet key, the IV and the header protection key.
    pub(super) fn labels(&self) -> [&[u8]; 3] {
        let Constants { key_label, iv_label, hp_label, .. } = self.constants;
        match self.labels.as_deref() {
            Some([key, iv, hp]) => [key, iv, hp],
            None => [key_label, iv_label, hp_label].map(str::as_bytes),
        }
    }

    /// All that the profile does, however it was made.
    fn meaning(&self) -> impl Eq + Hash {
        let Constants { version, retry_key, retry_nonce, .. } = self.constants;
        let types = [0x00, 0x10, 0x20, 0x30].map(|bits| self.packet_type(bits));
        (version, self.salt(), self.labels(), types, retry_key, retry_nonce)
    }
}

impl PartialEq for VersionProfile {
    fn eq(&self, other: &Self) -> bool {
        self.meaning() == other.meaning()
    }
}

impl Eq for VersionProfile {}

impl Hash for VersionProfile {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}

fn bounded<const N: usize>(name: &str, bytes: &[u8]) -> Result<Inline<u8, N>, ConfigError> {
    match bytes.len() {
        len if (1..=N).contains(&len) => Ok(bytes.into()),
        len => refuse!("{name} has {len} bytes; use 1 to {N}"),
    }
}

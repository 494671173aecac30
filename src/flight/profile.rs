//! The few constants in which the relatives of QUIC version 1 differ.

use alloc::{borrow::Cow, format};

use hex_literal::hex;

use crate::{ConfigError, PacketType, Version, list};

type Bytes = Cow<'static, [u8]>;

/// How a version like v1 marks and protects its long-header packets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VersionProfile {
    version: Version,
    pub(super) salt: Bytes,
    /// For the packet key, the IV and the header protection key.
    pub(super) labels: [Bytes; 3],
    /// In the order of [`TYPES`].
    type_bits: [u8; 4],
    pub(super) retry_key: [u8; 16],
    pub(super) retry_nonce: [u8; 12],
}

const TYPES: [PacketType; 4] =
    [PacketType::Initial, PacketType::ZeroRtt, PacketType::Handshake, PacketType::Retry];

pub(super) const V1_SALT: [u8; 20] = hex!("38762cf7f55934b34d179ae6a4c80cadccbb7f0a");
pub(super) const V2_SALT: [u8; 20] = hex!("0dede3def700a6db819381be6e269dcbf9bd2ed9");

/// RFC 9001 §5.2 and §5.8. Drafts 33 and 34 have the same values.
const V1: VersionProfile = VersionProfile {
    version: Version::V1,
    salt: Cow::Borrowed(&V1_SALT),
    labels: [Cow::Borrowed(b"quic key"), Cow::Borrowed(b"quic iv"), Cow::Borrowed(b"quic hp")],
    type_bits: [0, 1, 2, 3],
    retry_key: hex!("be0c690b9f66575a1d766b54e368c84e"),
    retry_nonce: hex!("461599d35d632bf2239825bb"),
};

/// RFC 9369 §3.
const V2: VersionProfile = VersionProfile {
    version: Version::V2,
    salt: Cow::Borrowed(&V2_SALT),
    labels: [
        Cow::Borrowed(b"quicv2 key"),
        Cow::Borrowed(b"quicv2 iv"),
        Cow::Borrowed(b"quicv2 hp"),
    ],
    type_bits: [1, 2, 3, 0],
    retry_key: hex!("8fb4b01b56ac48e260fbcbcead7ccc92"),
    retry_nonce: hex!("d86969bc2d7c6d9990efb04a"),
};

/// The number that mvfst gives to draft 27.
pub(super) const MVFST: Version = Version(0xface_b002);

impl VersionProfile {
    /// The profile of v1, v2, v2-draft, one of drafts 23 to 34, or mvfst's 0xfaceb002.
    pub fn known(version: Version) -> Option<Self> {
        Some(match (version, version.draft()) {
            (Version::V1, _) | (_, Some(33..)) => Self { version, ..V1 },
            (Version::V2, _) => V2,
            (Version::V2_DRAFT, _) => Self {
                version,
                salt: Cow::Borrowed(&hex!("a707c203a59b47184a1d62ca570406ea7ae3e5d3")),
                retry_key: hex!("ba858dc7b43de5dbf87617ff4ab253db"),
                retry_nonce: hex!("141b99c239b03e785d6a2e9f"),
                ..V2
            },
            (_, Some(29..=32)) => Self {
                version,
                salt: Cow::Borrowed(&hex!("afbfec289993d24c9e9786f19c6111e04390a899")),
                retry_key: hex!("ccce187ed09a09d05728155a6cb96be1"),
                retry_nonce: hex!("e54930f97f2136f0530a8c1c"),
                ..V1
            },
            // Retry packets have had a tag since draft 25.
            (MVFST, _) | (_, Some(23..=28)) => Self {
                version,
                salt: Cow::Borrowed(&hex!("c3eef712c72ebb5a11a7d2432bb46365bef9f502")),
                retry_key: hex!("4d32ecdb2a2133c841e4043df27d4430"),
                retry_nonce: hex!("4d1611d05513a552c587d575"),
                ..V1
            },
            _ => return None,
        })
    }

    /// A private version that is v1 but for its number and its Initial salt.
    pub fn new(version: Version, salt: &[u8]) -> Result<Self, ConfigError> {
        list::check_usable("a version profile", version)?;
        Ok(Self { version, salt: bounded("the salt", salt, 64)?, ..V1 })
    }

    /// Replaces the HKDF labels, which in v1 are `quic key`, `quic iv` and `quic hp`.
    pub fn set_labels(&mut self, key: &[u8], iv: &[u8], hp: &[u8]) -> Result<(), ConfigError> {
        // RFC 8446 §7.1: 255 bytes with the prefix "tls13 ".
        let label = |name, label| bounded(name, label, 249);
        self.labels =
            [label("the key label", key)?, label("the iv label", iv)?, label("the hp label", hp)?];
        Ok(())
    }

    /// Replaces the type bits of Initial, 0-RTT, Handshake and Retry, which in v1 are 0, 1, 2, 3.
    pub fn set_type_bits(&mut self, bits: [u8; 4]) -> Result<(), ConfigError> {
        if !(0..4).all(|value| bits.contains(&value)) {
            return Err(ConfigError(format!(
                "the type bits are {bits:?}; use each of 0 to 3 once"
            )));
        }
        self.type_bits = bits;
        Ok(())
    }

    /// Replaces the key and the nonce of the Retry Integrity Tag.
    pub fn set_retry_key(&mut self, key: [u8; 16], nonce: [u8; 12]) {
        (self.retry_key, self.retry_nonce) = (key, nonce);
    }

    /// The version that this describes.
    pub fn version(&self) -> Version {
        self.version
    }

    /// The two type bits, 0 to 3. They go under the mask 0x30 in a packet's first byte.
    pub fn type_bits(&self, packet_type: PacketType) -> u8 {
        self.type_bits[packet_type as usize]
    }

    /// The type of the long-header packet that starts with `first_byte`.
    pub fn packet_type(&self, first_byte: u8) -> PacketType {
        let bits = (first_byte >> 4) & 0b11;
        let at = self.type_bits.iter().take_while(|&&ours| ours != bits).count();
        TYPES[at]
    }
}

fn bounded(name: &str, bytes: &[u8], most: usize) -> Result<Bytes, ConfigError> {
    match bytes.len() {
        len if (1..=most).contains(&len) => Ok(Cow::Owned(bytes.into())),
        len => Err(ConfigError(format!("{name} has {len} bytes; use 1 to {most}"))),
    }
}

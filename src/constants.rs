//! All that differs between QUIC version 1 and the versions like it.

use hex_literal::hex;

use crate::{PacketType, Version};

/// The constants of one version, for a stack that has its own ciphers. [`Version::constants`]
/// gives them.
///
/// Labels lack the prefix `tls13 `. Bits are the two type bits of a long header, from 0 to 3,
/// which go under the mask 0x30 in its first byte.
///
/// ```
/// use quicvn::{PacketType, Version};
///
/// let v2 = Version::V2.constants().unwrap();
/// assert_eq!((v2.ku_label, v2.packet_type(0xd0)), ("quicv2 ku", PacketType::Initial));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Constants {
    /// The version that these belong to.
    pub version: Version,
    /// The salt of the Initial secrets (RFC 9001 §5.2).
    pub initial_salt: [u8; 20],
    /// The key of the Retry Integrity Tag (RFC 9001 §5.8).
    pub retry_key: [u8; 16],
    /// The nonce of the Retry Integrity Tag.
    pub retry_nonce: [u8; 12],
    /// The type bits of an Initial packet.
    pub initial_bits: u8,
    /// The type bits of a 0-RTT packet.
    pub zero_rtt_bits: u8,
    /// The type bits of a Handshake packet.
    pub handshake_bits: u8,
    /// The type bits of a Retry packet.
    pub retry_bits: u8,
    /// The HKDF label of a packet protection key (RFC 9001 §5.1).
    pub key_label: &'static str,
    /// The HKDF label of a packet protection IV.
    pub iv_label: &'static str,
    /// The HKDF label of a header protection key.
    pub hp_label: &'static str,
    /// The HKDF label of a key update (RFC 9001 §6.1).
    pub ku_label: &'static str,
}

/// RFC 9001 §5.2 and §5.8.
pub(crate) const V1: Constants = Constants {
    version: Version::V1,
    initial_salt: hex!("38762cf7f55934b34d179ae6a4c80cadccbb7f0a"),
    retry_key: hex!("be0c690b9f66575a1d766b54e368c84e"),
    retry_nonce: hex!("461599d35d632bf2239825bb"),
    initial_bits: 0,
    zero_rtt_bits: 1,
    handshake_bits: 2,
    retry_bits: 3,
    key_label: "quic key",
    iv_label: "quic iv",
    hp_label: "quic hp",
    ku_label: "quic ku",
};

/// RFC 9369 §3.
const V2: Constants = Constants {
    version: Version::V2,
    initial_salt: hex!("0dede3def700a6db819381be6e269dcbf9bd2ed9"),
    retry_key: hex!("8fb4b01b56ac48e260fbcbcead7ccc92"),
    retry_nonce: hex!("d86969bc2d7c6d9990efb04a"),
    initial_bits: 1,
    zero_rtt_bits: 2,
    handshake_bits: 3,
    retry_bits: 0,
    key_label: "quicv2 key",
    iv_label: "quicv2 iv",
    hp_label: "quicv2 hp",
    ku_label: "quicv2 ku",
};

const V2_DRAFT: Constants = Constants {
    version: Version::V2_DRAFT,
    initial_salt: hex!("a707c203a59b47184a1d62ca570406ea7ae3e5d3"),
    retry_key: hex!("ba858dc7b43de5dbf87617ff4ab253db"),
    retry_nonce: hex!("141b99c239b03e785d6a2e9f"),
    ..V2
};

/// Drafts 33 and 34 have version 1's values. Retry packets have had a tag since draft 25.
const fn draft(number: u32) -> Constants {
    let base = Constants { version: Version::of_draft(number), ..V1 };
    match number {
        33.. => base,
        29.. => Constants {
            initial_salt: hex!("afbfec289993d24c9e9786f19c6111e04390a899"),
            retry_key: hex!("ccce187ed09a09d05728155a6cb96be1"),
            retry_nonce: hex!("e54930f97f2136f0530a8c1c"),
            ..base
        },
        _ => Constants {
            initial_salt: hex!("c3eef712c72ebb5a11a7d2432bb46365bef9f502"),
            retry_key: hex!("4d32ecdb2a2133c841e4043df27d4430"),
            retry_nonce: hex!("4d1611d05513a552c587d575"),
            ..base
        },
    }
}

impl Constants {
    /// Those of v1, v2, v2-draft, mvfst's 0xfaceb002 and drafts 23 to 34.
    #[rustfmt::skip]
    pub const KNOWN: &[Self] = &[
        V1, V2, V2_DRAFT, Self { version: Version::MVFST, ..draft(27) },
        draft(23), draft(24), draft(25), draft(26), draft(27), draft(28),
        draft(29), draft(30), draft(31), draft(32), draft(33), draft(34),
    ];

    /// The type bits of a kind of packet.
    pub fn type_bits(&self, packet_type: PacketType) -> u8 {
        match packet_type {
            PacketType::Initial => self.initial_bits,
            PacketType::ZeroRtt => self.zero_rtt_bits,
            PacketType::Handshake => self.handshake_bits,
            PacketType::Retry => self.retry_bits,
        }
    }

    /// The type of the long-header packet that starts with `first_byte`.
    pub fn packet_type(&self, first_byte: u8) -> PacketType {
        match (first_byte >> 4) & 0b11 {
            bits if bits == self.initial_bits => PacketType::Initial,
            bits if bits == self.zero_rtt_bits => PacketType::ZeroRtt,
            bits if bits == self.handshake_bits => PacketType::Handshake,
            _ => PacketType::Retry,
        }
    }
}

impl Version {
    /// This version's salt, labels, type bits and Retry key, if it is one of [`Constants::KNOWN`].
    pub fn constants(self) -> Option<&'static Constants> {
        Constants::KNOWN.iter().find(|constants| constants.version == self)
    }
}

"""Packet protection (RFC 9001 §5).

aioquic's own is not used, because its older releases keep a packet in a buffer of 1500 bytes.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

from aioquic import tls
from aioquic.quic.packet import decode_packet_number
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM, ChaCha20Poly1305

from ... import V1, VersionProfile
from .packets import NUMBER_SIZE, TAG_SIZE, Packet, length_field

_AES_128, _CHACHA20 = tls.CipherSuite(0x1301), tls.CipherSuite(0x1303)
# Header protection takes its sample this far from the start of the packet number.
_SAMPLE_AT = 4


@dataclass(frozen=True, slots=True)
class Protection:
    """The version that each constant of a packet's protection is taken from (RFC 9369 §3).

    `key_id` is a connection ID to derive Initial keys from, in place of the right one.
    """

    bits: int
    salt: int
    key: int
    iv: int
    hp: int
    ku: int
    key_id: bytes | None = None

    @classmethod
    def of(cls, version: int) -> Self:
        return cls(version, version, version, version, version, version)

    def taking(self, version: int, *names: str) -> Self:
        changes: dict[str, Any] = dict.fromkeys(names, version)
        return replace(self, **changes)


def label_prefix(version: int) -> bytes:
    return b"quic " if version == V1 else b"quicv2 "  # RFC 9369 §3.3.2


class Keys:
    """One direction's keys at one encryption level, after a number of key updates."""

    def __init__(
        self, protection: Protection, suite: tls.CipherSuite, secret: bytes, updates: int = 0
    ) -> None:
        size, digest = 16 if suite == _AES_128 else 32, tls.cipher_suite_hash(suite)

        def expand(secret: bytes, version: int, label: bytes, length: int) -> bytes:
            return tls.hkdf_expand_label(digest, secret, label_prefix(version) + label, b"", length)

        # A key update leaves header protection as it is (RFC 9001 §6.1).
        self._header_key = expand(secret, protection.hp, b"hp", size)
        for _ in range(updates):
            secret = expand(secret, protection.ku, b"ku", len(secret))
        key = expand(secret, protection.key, b"key", size)
        self._iv = expand(secret, protection.iv, b"iv", 12)
        self._aead = ChaCha20Poly1305(key) if suite == _CHACHA20 else AESGCM(key)

    @classmethod
    def initial(cls, protection: Protection, dcid: bytes, sender: str) -> Self:
        dcid = dcid if protection.key_id is None else protection.key_id
        secret = VersionProfile(protection.salt).initial_keys(dcid, sender).secret
        return cls(protection, _AES_128, secret)

    def seal(self, start: bytes, number: int, payload: bytes, size: int) -> bytes:
        """A packet of at least `size` bytes. `start` is its header up to the Length field."""
        is_long = start[0] & 0x80
        overhead = len(start) + (2 if is_long else 0) + NUMBER_SIZE + TAG_SIZE
        payload = payload.ljust(max(size - overhead, _SAMPLE_AT), b"\0")
        if is_long:
            start += length_field(NUMBER_SIZE + len(payload) + TAG_SIZE)
        field = number.to_bytes(NUMBER_SIZE)
        body = field + self._aead.encrypt(self._nonce(number), payload, start + field)
        start, mask = self._mask(start, body)
        return start + _xor(field, mask) + body[NUMBER_SIZE:]

    def open(self, packet: Packet, expected: int) -> tuple[int, bytes] | None:
        """The packet's number and payload, if these are its keys."""
        if len(packet.body) < _SAMPLE_AT + TAG_SIZE:
            return None
        start, mask = self._mask(packet.header, packet.body)
        size = start[0] % 4 + 1
        field, sealed = _xor(packet.body[:size], mask), packet.body[size:]
        number = decode_packet_number(int.from_bytes(field), 8 * size, expected)
        try:
            return number, self._aead.decrypt(self._nonce(number), sealed, start + field)
        except InvalidTag:
            return None

    def _nonce(self, number: int) -> bytes:
        return _xor(self._iv, number.to_bytes(12))

    def _mask(self, start: bytes, body: bytes) -> tuple[bytes, bytes]:
        """The header with its first byte masked or unmasked, and the mask for the number."""
        key, sample = self._header_key, body[_SAMPLE_AT:][:16]
        if isinstance(self._aead, AESGCM):
            mask = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(sample)
        else:
            mask = Cipher(algorithms.ChaCha20(key, sample), None).encryptor().update(bytes(5))
        first = start[0] ^ mask[0] & (0x0F if start[0] & 0x80 else 0x1F)
        return bytes([first]) + start[1:], mask[1:]


def _xor(data: bytes, mask: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(data, mask, strict=False))

"""Packets: their headers (RFC 9000 §17) and their protection (RFC 9001 §5)."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from aioquic import tls
from aioquic.buffer import Buffer, encode_uint_var
from aioquic.quic.crypto import AEAD, CIPHER_SUITES, INITIAL_CIPHER_SUITE, HeaderProtection
from aioquic.quic.packet import decode_packet_number

from .... import V1, LongHeader, VersionProfile
from .versions import SPOKEN

ID_SIZE = 8
TAG_SIZE = 16
NUMBER_SIZE = 2
FULL_SIZE = 1200


@dataclass(frozen=True, slots=True)
class Packet:
    """A packet as it came. `kind` is a PacketType, "1rtt", "negotiation" or "unknown".

    `body` is what follows the header's readable fields.
    """

    kind: str
    version: int
    dcid: bytes
    scid: bytes
    header: bytes
    body: bytes
    token: bytes = b""


def split(datagram: bytes) -> Iterator[Packet]:
    """The packets of a datagram, up to the first that is cut short."""
    with suppress(ValueError):
        while datagram:
            packet = _first(datagram)
            yield packet
            datagram = datagram[len(packet.header) + len(packet.body) :]


def _first(data: bytes) -> Packet:
    if not data[0] & 0x80:
        return Packet("1rtt", 0, data[1:][:ID_SIZE], b"", data[: 1 + ID_SIZE], data[1 + ID_SIZE :])
    long = LongHeader.decode(data)
    start, fields = len(long.encode()), (long.version, long.dcid, long.scid)
    if long.version not in SPOKEN:
        return Packet(
            "unknown" if long.version else "negotiation", *fields, data[:start], data[start:]
        )
    kind = str(VersionProfile(long.version).packet_type(data[0]))
    if kind == "retry":
        return Packet(kind, *fields, data[:start], data[start:], data[start:-TAG_SIZE])
    buffer = Buffer(data=data)
    buffer.seek(start)
    token = buffer.pull_bytes(buffer.pull_uint_var()) if kind == "initial" else b""
    length = buffer.pull_uint_var()
    return Packet(kind, *fields, data[: buffer.tell()], buffer.pull_bytes(length), token)


def long_header(kind: str, version: int, dcid: bytes, scid: bytes) -> bytes:
    first = 0xC0 | VersionProfile(version).type_bits(kind) << 4 | NUMBER_SIZE - 1
    return LongHeader(version, dcid, scid, first).encode()


def retry(version: int, dcid: bytes, scid: bytes, token: bytes, original_dcid: bytes) -> bytes:
    packet = long_header("retry", version, dcid, scid) + token
    return packet + VersionProfile(version).retry_tag(original_dcid, packet)


def negotiation(listed: bytes, dcid: bytes, scid: bytes, first_byte: int = 0xC0) -> bytes:
    return LongHeader(0, dcid, scid, first_byte).encode() + listed


def foreign(version: int, dcid: bytes, scid: bytes, size: int = FULL_SIZE) -> bytes:
    """A packet of any version that is laid out as v1's Initial, since some stacks insist."""
    start = LongHeader(version, dcid, scid).encode() + b"\0"
    rest = size - len(start) - 2
    return start + _length(rest) + os.urandom(rest)


def _length(size: int) -> bytes:
    return (0x4000 + size).to_bytes(2)


class Keys:
    """One direction's keys at one encryption level."""

    def __init__(self, version: int, suite: tls.CipherSuite, secret: bytes) -> None:
        header_cipher, cipher = CIPHER_SUITES[suite]
        size, digest = 16 if suite == INITIAL_CIPHER_SUITE else 32, tls.cipher_suite_hash(suite)
        prefix = b"quic " if version == V1 else b"quicv2 "  # RFC 9369 §3.3.2
        key, iv, hp = (
            tls.hkdf_expand_label(digest, secret, prefix + label, b"", length)
            for label, length in ((b"key", size), (b"iv", 12), (b"hp", size))
        )
        self._payload, self._header = AEAD(cipher, key, iv), HeaderProtection(header_cipher, hp)

    @classmethod
    def initial(cls, version: int, dcid: bytes, sender: str) -> Self:
        secret = VersionProfile(version).initial_keys(dcid, sender).secret
        return cls(version, INITIAL_CIPHER_SUITE, secret)

    def seal(
        self, start: bytes, token: bytes | None, number: int, payload: bytes, size: int
    ) -> bytes:
        """A packet of at least `size` bytes. `start` is its header up to the connection IDs."""
        is_long = start[0] & 0x80
        if token is not None:
            start += encode_uint_var(len(token)) + token
        overhead = len(start) + (2 if is_long else 0) + NUMBER_SIZE + TAG_SIZE
        # Header protection takes its sample four bytes after the number's start.
        payload = payload.ljust(max(size - overhead, 4), b"\0")
        if is_long:
            start += _length(NUMBER_SIZE + len(payload) + TAG_SIZE)
        header = start + number.to_bytes(NUMBER_SIZE)
        return self._header.apply(header, self._payload.encrypt(payload, header, number))

    def open(self, packet: Packet, expected: int) -> tuple[int, bytes] | None:
        """The packet's number and payload, if these are its keys."""
        data = packet.header + packet.body
        if len(packet.body) < 4 + TAG_SIZE:
            return None
        try:
            header, truncated = self._header.remove(data, len(packet.header))
            number = decode_packet_number(truncated, 8 * (header[0] % 4 + 1), expected)
            return number, self._payload.decrypt(data[len(header) :], header, number)
        except ValueError:
            return None

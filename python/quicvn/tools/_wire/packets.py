"""Packet headers (RFC 9000 §17), read without judging them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from aioquic.buffer import Buffer
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from ... import V1, V2, V2_DRAFT, LongHeader, VersionProfile
from .versions import SPOKEN

ID_SIZE = 8
TAG_SIZE = 16
NUMBER_SIZE = 2
FULL_SIZE = 1200
# The keys and nonces of RFC 9001 §5.8, RFC 9369 §3.3.3 and the drafts of that.
_RETRY = {
    V1: ("be0c690b9f66575a1d766b54e368c84e", "461599d35d632bf2239825bb"),
    V2: ("8fb4b01b56ac48e260fbcbcead7ccc92", "d86969bc2d7c6d9990efb04a"),
    V2_DRAFT: ("ba858dc7b43de5dbf87617ff4ab253db", "141b99c239b03e785d6a2e9f"),
}


@dataclass(frozen=True, slots=True)
class Packet:
    """A packet as it came. `kind` is a PacketType, "1rtt", "negotiation", "unknown" or "cut".

    `body` is what follows the header's readable fields. `raw` runs to the end of the datagram.
    A packet that is `coalesced` follows another, so unless it decrypts it may be mere padding.
    """

    kind: str
    version: int
    dcid: bytes
    scid: bytes
    header: bytes
    body: bytes
    token: bytes = b""
    raw: bytes = b""
    coalesced: bool = False


def split(datagram: bytes) -> Iterator[Packet]:
    """The packets of a datagram. Any bytes may pad it after the last one (RFC 9000 §14.1)."""
    rest = datagram
    with suppress(ValueError):
        while rest:
            packet = replace(first(rest), coalesced=len(rest) < len(datagram))
            if packet.coalesced and packet.kind in ("negotiation", "unknown", "cut"):
                return
            yield packet
            rest = rest[len(packet.header) + len(packet.body) :]


def first(data: bytes, bits: int = 0) -> Packet:
    """The first packet. `bits` is a version to read its type by, in place of its own."""
    if not data[0] & 0x80:
        return Packet("1rtt", 0, data[1:][:ID_SIZE], b"", data[: 1 + ID_SIZE], data[1 + ID_SIZE :])
    long = LongHeader.decode(data)
    start, fields = len(long.encode()), (long.version, long.dcid, long.scid)

    def to_the_end(kind: str, token: bytes = b"") -> Packet:
        return Packet(kind, *fields, data[:start], data[start:], token, data)

    if long.version not in SPOKEN:
        return to_the_end("unknown" if long.version else "negotiation")
    kind = str(VersionProfile(bits or long.version).packet_type(data[0]))
    if kind == "retry":
        return to_the_end(kind, data[start:-TAG_SIZE])
    buffer = Buffer(data=data)
    buffer.seek(start)
    try:
        token = buffer.pull_bytes(buffer.pull_uint_var()) if kind == "initial" else b""
        length = buffer.pull_uint_var()
        return Packet(kind, *fields, data[: buffer.tell()], buffer.pull_bytes(length), token, data)
    except ValueError:
        return to_the_end("cut")


def long_header(kind: str, version: int, dcid: bytes, scid: bytes, bits: int = 0) -> bytes:
    first_byte = 0xC0 | VersionProfile(bits or version).type_bits(kind) << 4 | NUMBER_SIZE - 1
    return LongHeader(version, dcid, scid, first_byte).encode()


def retry_tag(packet: bytes, original_dcid: bytes, key_of: int, nonce_of: int) -> bytes:
    """RFC 9001 §5.8, with one version's key and one version's nonce."""
    key, nonce = bytes.fromhex(_RETRY[key_of][0]), bytes.fromhex(_RETRY[nonce_of][1])
    pseudo_packet = bytes([len(original_dcid)]) + original_dcid + packet
    return AESGCM(key).encrypt(nonce, b"", pseudo_packet)


def negotiation(listed: bytes, dcid: bytes, scid: bytes, first_byte: int = 0xC0) -> bytes:
    return LongHeader(0, dcid, scid, first_byte).encode() + listed


def foreign(version: int, dcid: bytes, scid: bytes, size: int = FULL_SIZE) -> bytes:
    """An Initial packet that no key opens. In any version it has v1's layout, as some insist."""
    start = (
        long_header("initial", version, dcid, scid, version if version in SPOKEN else V1) + b"\0"
    )
    rest = size - len(start) - 2
    return start + length_field(rest) + os.urandom(rest)


def length_field(size: int) -> bytes:
    return (0x4000 + size).to_bytes(2)

"""Packet headers (RFC 9000 §17), read without judging them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from aioquic.buffer import Buffer

from .... import LongHeader, VersionProfile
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
    return start + length_field(rest) + os.urandom(rest)


def length_field(size: int) -> bytes:
    return (0x4000 + size).to_bytes(2)

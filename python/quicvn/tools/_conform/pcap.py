"""Writes trials as pcapng: the secrets, then each datagram with its case and trial as comments."""

import ipaddress
import struct
import threading
from typing import BinaryIO

from .._wire.log import Datagram, Log

_RAW_IP, _TLS_KEY_LOG, _COMMENT, _UDP = 101, 0x544C534B, 1, 17


class Capture:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._trials, self._lock = file, 0, threading.Lock()
        self._block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
        self._block(1, struct.pack("<HHI", _RAW_IP, 0, 0))

    def add(self, log: Log, name: str, *others: str) -> None:
        with self._lock:
            self._add(log, name, others)

    def _add(self, log: Log, name: str, others: tuple[str, ...]) -> None:
        if secrets := "".join(f"{line}\n" for line in log.secrets).encode():
            self._block(10, struct.pack("<II", _TLS_KEY_LOG, len(secrets)) + _padded(secrets))
        self._trials += bool(log.datagrams)
        options = b"".join(map(_comment, [name, f"trial {self._trials}", *others])) + bytes(4)
        for datagram in log.datagrams:
            packet, stamp = _ip(datagram), divmod(int(datagram.time * 1e6), 1 << 32)
            fields = struct.pack("<5I", 0, *stamp, len(packet), len(packet))
            self._block(6, fields + _padded(packet) + options)
        self._file.flush()

    def _block(self, kind: int, body: bytes) -> None:
        length = struct.pack("<I", len(body) + 12)
        self._file.write(struct.pack("<I", kind) + length + body + length)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _comment(text: str) -> bytes:
    return struct.pack("<HH", _COMMENT, len(text)) + _padded(text.encode())


def _checksum(data: bytes) -> bytes:
    # A sum of 16-bit words in one's complement is the whole number modulo 0xFFFF (RFC 1071).
    return (0xFFFF - int.from_bytes(_padded(data)) % 0xFFFF).to_bytes(2)


def _ip(datagram: Datagram) -> bytes:
    ends, size = (datagram.source, datagram.destination), 8 + len(datagram.data)
    hosts = b"".join(ipaddress.ip_address(end[0]).packed for end in ends)
    udp = struct.pack("!3H", ends[0][1], ends[1][1], size)
    udp += _checksum(hosts + struct.pack("!2H", _UDP, size) + udp + datagram.data) + datagram.data
    if len(hosts) == 32:
        return struct.pack("!IHBB", 6 << 28, size, _UDP, 64) + hosts + udp
    start = struct.pack("!2BHI2B", 0x45, 0, 20 + size, 0x4000, 64, _UDP)
    return start + _checksum(start + hosts) + hosts + udp

"""Takes the recorded captures apart, and writes their datagrams again as other tools would."""

import ipaddress
import struct
from typing import NamedTuple

from . import LOOPBACK

CLIENT, SERVER = ("192.0.2.1", 50000), ("198.51.100.2", 443)


class Datagram(NamedTuple):
    source: tuple
    destination: tuple
    payload: bytes


def recorded(name, client=CLIENT, server=SERVER):
    """The datagrams of a little-endian Ethernet pcapng, moved to other addresses."""
    data, at, datagrams = (LOOPBACK / f"{name}.pcapng").read_bytes(), 0, []
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind == 6:
            udp = data[at + 28 + 14 + 20 :]
            _, port, length = struct.unpack_from(">HHH", udp)
            datagrams.append((port, udp[8:length]))
        at += size
    ends = {True: (client, server), False: (server, client)}
    return [Datagram(*ends[port == datagrams[0][0]], payload) for port, payload in datagrams]


def udp(datagram):
    (_, source), (_, destination), payload = datagram
    return struct.pack(">HHHH", source, destination, 8 + len(payload), 0) + payload


def ip(datagram, protocol=17, body=None, fragment=0):
    source, destination = (ipaddress.ip_address(end[0]).packed for end in datagram[:2])
    body = udp(datagram) if body is None else body
    if len(source) == 16:
        return struct.pack(">IHBB", 6 << 28, len(body), protocol, 64) + source + destination + body
    header = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(body), 7, fragment, 64, protocol, 0)
    return header + source + destination + body


def fragments(datagram, body, protocol, identification, size=400):
    for at in range(0, len(body), size):
        piece, more = body[at : at + size], at + size < len(body)
        if ":" in datagram.source[0]:
            header = struct.pack(">BxHI", protocol, at | more, identification)
            yield ip(datagram, 44, header + piece)
        else:
            packet = ip(datagram, protocol, piece, more << 13 | at // 8)
            yield packet[:4] + identification.to_bytes(2) + packet[6:]


def ether_type(packet):
    return b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"


def ppp(packet):
    return (b"\x00\x57" if packet[0] >> 4 == 6 else b"\x00\x21") + packet


# Each link's number at tcpdump.org, and how it frames an IP packet.
LINKS = {
    "ethernet": (1, lambda p: bytes(12) + ether_type(p) + p),
    "ethernet with a trailer": (1, lambda p: bytes(12) + ether_type(p) + p + b"FCS!"),
    "vlan": (1, lambda p: bytes(12) + b"\x81\x00\x00\x05" + ether_type(p) + p),
    "two vlans": (1, lambda p: bytes(12) + b"\x88\xa8\0\1\x81\x00\0\5" + ether_type(p) + p),
    "pppoe": (1, lambda p: bytes(12) + b"\x88\x64\x11\0\0\1" + (len(p) + 2).to_bytes(2) + ppp(p)),
    "cooked v1": (113, lambda p: bytes(14) + ether_type(p) + p),
    "cooked v2": (276, lambda p: ether_type(p) + bytes(18) + p),
    "null": (0, lambda p: (b"\x1e" if p[0] >> 4 == 6 else b"\2") + bytes(3) + p),
    "loop": (108, lambda p: bytes(3) + (b"\x18" if p[0] >> 4 == 6 else b"\2") + p),
    "raw": (101, bytes),
    "ppp": (9, ppp),
    "ppp in hdlc": (50, lambda p: b"\xff\x03" + ppp(p)),
}


def pcap(frames, link=101, order="<", magic=0xA1B2C3D4, snap=262144, gap=0.001):
    parts = [struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, snap, link)]
    for at, frame in enumerate(frames):
        seconds, micros = divmod(round(at * gap * 1e6), 10**6)
        sizes = min(snap, len(frame)), len(frame)
        parts += [struct.pack(f"{order}IIII", seconds, micros, *sizes), frame[:snap]]
    return b"".join(parts)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + size + body + size


def secrets(text, order="<"):
    return block(10, struct.pack(f"{order}II", 0x544C534B, len(text)) + text, order)


def pcapng(frames, link=101, order="<", keys=b"", simple=False):
    parts = [block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1), order)]
    parts += [secrets(keys, order)] * bool(keys)
    parts.append(block(1, struct.pack(f"{order}HHI", link, 0, 0), order))
    for at, frame in enumerate(frames):
        if simple:
            parts.append(block(3, struct.pack(f"{order}I", len(frame)) + frame, order))
        else:
            header = struct.pack(f"{order}5I", 0, 0, at, len(frame), len(frame))
            parts.append(block(6, header + frame, order))
    return b"".join(parts)

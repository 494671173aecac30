"""Wraps an IP packet as networks and capture tools do. A test has tshark confirm each."""

import struct

from .captures import LINKS, Datagram, ether_type, ip, ppp

OUTER = {4: ("203.0.113.1", "203.0.113.2"), 6: ("2001:db8:f::1", "2001:db8:f::2")}
BRIDGED, MPLS = b"\x65\x58", b"\x88\x47"


def ethernet(kind, body, address=b"\x02\0\0\0\0\1"):
    return address + b"\x02\0\0\0\0\2" + kind + body


def framed(packet, **options):
    return ethernet(ether_type(packet), packet, **options)


def over_ip(protocol, body, family=4):
    return ip(Datagram(*((host, 0) for host in OUTER[family]), b""), protocol, body)


def over_udp(port, body, family=4):
    return ip(Datagram(*zip(OUTER[family], (49152, port), strict=True), body))


def vxlan(packet, port=4789, family=4, flags=b"\x08\0\0\0"):
    return over_udp(port, flags + b"\0\0\x2a\0" + framed(packet), family)


def gre(kind, body, flags=0):
    return struct.pack(">BB", flags, 0) + kind + bytes(4 * flags.bit_count()) + body


def erspan_3(flags, body):
    header = b"\x20\0\0\1" + bytes(6) + flags.to_bytes(2)
    return over_ip(47, gre(b"\x22\xeb", header + body, 0x10))


def gtp_u(flags, optional, packet):
    header = struct.pack(">BBHI", flags, 255, len(optional + packet), 7)
    return over_udp(2152, header + optional + packet)


def labels(*numbers):
    last = len(numbers) - 1
    words = (number << 12 | (at == last) << 8 | 64 for at, number in enumerate(numbers))
    return b"".join(word.to_bytes(4) for word in words)


def snap(packet):
    return b"\xaa\xaa\x03\0\0\0" + ether_type(packet) + packet


def wifi(body, flags=1, qos=None):
    """A data frame. `qos` holds the fields behind the addresses."""
    header = bytes([0x08 if qos is None else 0x88, flags, 0, 0]) + b"\x02\0\0\0\0\1" * 3 + bytes(2)
    return header + b"\x02\0\0\0\0\4" * (flags & 3 == 3) + (qos or b"") + body


def a_msdu(*packets):
    body = b""
    for packet in packets:
        body += bytes(-len(body) % 4) + ethernet((len(packet) + 8).to_bytes(2), snap(packet))
    return wifi(body, qos=b"\x80\0")


def radiotap(flags, frame):
    """Two bitmaps, so that the timer in front of the flags needs padding."""
    return struct.pack("<HHII4xQB", 0, 25, 3 | 1 << 29 | 1 << 31, 0, 0, flags) + frame


def nflog(packet, order):
    def attribute(kind, value):
        return struct.pack(f"{order}HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)

    header = bytes([10 if packet[0] >> 4 == 6 else 2, 0, 0, 1])
    hook = attribute(1, ether_type(packet) + b"\1\0")
    return header + hook + attribute(10, b"quic:\0") + attribute(9, packet)


def pktap(link, frame):
    return struct.pack("<III", 108, 1, link) + b"en0".ljust(96, b"\0") + frame


def pptp(packet):
    return b"\x30\x81\x88\x0b" + (len(packet) + 2).to_bytes(2) + bytes(10) + ppp(packet)


def number(packet):
    """The packet's protocol number inside IP."""
    return 41 if packet[0] >> 4 == 6 else 4


# From an IP packet to another one.
TUNNELS = {
    "vxlan": vxlan,
    "vxlan on Linux's port, over IPv6": lambda p: vxlan(p, 8472, 6),
    "vxlan with a group policy": lambda p: vxlan(p, flags=b"\x88\0\0\1"),
    "vxlan-gpe": lambda p: over_udp(4790, bytes([12, 0, 0, 1 + (p[0] >> 4 == 6), 0, 0, 1, 0]) + p),
    "nsh": lambda p: over_udp(4790, b"\x0c\0\0\4\0\0\1\0\x0f\xc2\2\3\0\0\1\xff" + framed(p)),
    "geneve": lambda p: over_udp(6081, b"\0\0" + ether_type(p) + b"\0\0\1\0" + p),
    "geneve with options": lambda p: over_udp(
        6081, b"\2\0" + BRIDGED + b"\0\0\1\0\1\x08\1\1\0\0\0\0" + framed(p)
    ),
    "gre": lambda p: over_ip(47, gre(ether_type(p), p)),
    "gre with every field": lambda p: over_ip(47, gre(ether_type(p), p, 0xB0), 6),
    "gre in udp": lambda p: over_udp(4754, gre(ether_type(p), p, 0x80)),
    "nvgre": lambda p: over_ip(47, gre(BRIDGED, framed(p), 0x20)),
    "pptp": lambda p: over_ip(47, pptp(p)),
    "erspan I": lambda p: over_ip(47, gre(b"\x88\xbe", framed(p))),
    "erspan II": lambda p: over_ip(47, gre(b"\x88\xbe", b"\x10" + bytes(7) + framed(p), 0x10)),
    "erspan III": lambda p: erspan_3(0, framed(p)),
    "erspan III with a subheader": lambda p: erspan_3(1, b"\x0c" + bytes(7) + framed(p)),
    "gtp-u": lambda p: gtp_u(0x30, b"", p),
    "gtp-u with a sequence number": lambda p: gtp_u(0x32, b"\0\1\0\0", p),
    "gtp-u with extensions": lambda p: gtp_u(0x34, b"\0\0\0\x40\1\x08\x68\x85\1\x10\x09\0", p),
    "ip in IPv4": lambda p: over_ip(number(p), p),
    "ip in IPv6 with options": lambda p: over_ip(
        60, bytes([number(p), 0, 4, 1, 4, 1, 1, 0]) + p, 6
    ),
    "ip behind an authentication header": lambda p: over_ip(
        51, bytes([number(p), 4]) + bytes(22) + p
    ),
    "etherip": lambda p: over_ip(97, b"\x30\0" + framed(p)),
    "mpls in ip": lambda p: over_ip(137, labels(16) + p),
    "mpls in gre": lambda p: over_ip(47, gre(MPLS, labels(16, 17) + p)),
    "mpls in udp": lambda p: over_udp(6635, labels(16) + p),
    "mpls in udp with a high label": lambda p: over_udp(6635, labels(800000) + p),
}

# Each link's number, and how it frames an IP packet.
FRAMINGS = {
    **LINKS,
    "llc/snap": (1, lambda p: ethernet((len(p) + 8).to_bytes(2), snap(p))),
    "mpls": (1, lambda p: ethernet(MPLS, labels(16, 17, 18) + p)),
    "pseudowire": (1, lambda p: ethernet(MPLS, labels(98) + bytes(4) + framed(p))),
    "pseudowire without a control word": (1, lambda p: ethernet(MPLS, labels(99) + framed(p))),
    "pseudowire to an address like IP": (
        1,
        lambda p: ethernet(MPLS, labels(99) + framed(p, address=b"\x48\0\0\0\0\1")),
    ),
    "provider backbone": (1, lambda p: ethernet(b"\x88\xe7", bytes(4) + framed(p))),
    "vn-tag": (1, lambda p: ethernet(b"\x89\x26", bytes(4) + ether_type(p) + p)),
    "e-tag": (1, lambda p: ethernet(b"\x89\x3f", bytes(6) + ether_type(p) + p)),
    "cisco hdlc": (104, lambda p: b"\x0f\0" + ether_type(p) + p),
    "nflog": (239, lambda p: nflog(p, "<")),
    "pktap": (258, lambda p: pktap(1, framed(p))),
    "pktap of a tunnel device": (258, lambda p: pktap(0, LINKS["null"][1](p))),
    "802.11": (105, lambda p: wifi(snap(p))),
    "802.11 with four addresses and HT": (105, lambda p: wifi(snap(p), 0x83, bytes(6))),
    "802.11 mesh": (105, lambda p: wifi(b"\0\5\0\0\0\0" + snap(p), 3, b"\0\1")),
    "802.11 a-msdu": (105, lambda p: a_msdu(over_ip(253, b"odd"), p)),
    "radiotap with padding and checksum": (
        127,
        lambda p: radiotap(0x30, wifi(bytes(2) + snap(p), qos=bytes(2)) + b"FCS!"),
    ),
    "ppi": (192, lambda p: struct.pack("<HHI", 0, 8, 105) + wifi(snap(p), qos=bytes(2))),
}

WRAPPINGS = FRAMINGS | {name: (101, wrap) for name, wrap in TUNNELS.items()}

"""Finds the UDP payload in a whole packet, as tcpdump and Wireshark show one.

A dump does not name its link layer. So this looks for an IP header that agrees with the packet's
length or with its own checksum, which also passes over VLAN tags and tunnels.
"""

import struct

_UDP = 17
_UDP_HEADER = 8
# How far in an IP header may start, and how much padding and checksum may follow a packet.
_REACH, _TRAILER = 128, 22
_IPV6_OPTIONS, _FRAGMENT_HEADER = (0, 43, 60), 44
_FRAGMENT = "this is an IP fragment; give the capture to inspect, which reassembles it"


def udp_payload(frame: bytes) -> tuple[bytes, int] | None:
    """The innermost payload and its length on the wire, or None if this is no packet."""
    found = None
    for start in range(min(len(frame) - 27, _REACH)):
        found = _ipv4(frame[start:]) or _ipv6(frame[start:]) or found
    if found is None:
        # Wireshark can copy a packet from its UDP header on.
        bare = int.from_bytes(frame[4:6]) == len(frame) > _UDP_HEADER and frame[8] & 0x80
        return (frame[_UDP_HEADER:], len(frame) - _UDP_HEADER) if bare else None
    protocol, body = found
    if protocol == _FRAGMENT_HEADER:
        raise ValueError(_FRAGMENT)
    if protocol != _UDP:
        raise ValueError(f"this is an IP packet of protocol {protocol}; QUIC is in UDP packets")
    length = int.from_bytes(body[4:6])
    return body[_UDP_HEADER:length], length - _UDP_HEADER


def _ipv4(packet: bytes) -> tuple[int, bytes] | None:
    size = (packet[0] - 0x40) * 4
    if not 20 <= size <= min(60, len(packet)):
        return None
    length, fragment, protocol = struct.unpack_from("!2xH2xHxB", packet)
    summed = int.from_bytes(packet[:size]) % 0xFFFF == 0
    whole = 0 <= len(packet) - length <= _TRAILER
    # A card that computes checksums leaves them out of a capture, and a snap length cuts the end.
    udp = protocol == _UDP and int.from_bytes(packet[size + 4 : size + 6]) == length - size
    if summed + whole + udp < 2:
        return None
    return _FRAGMENT_HEADER if fragment & 0x3FFF else protocol, packet[size:length]


def _ipv6(packet: bytes) -> tuple[int, bytes] | None:
    if packet[0] >> 4 != 6 or len(packet) < 48:
        return None
    length, protocol, body = int.from_bytes(packet[4:6]), packet[6], packet[40:]
    whole = len(body) - length in (0, 4) and length > _UDP_HEADER
    while protocol in _IPV6_OPTIONS and len(body) > _UDP_HEADER:
        size = 8 * (body[1] + 1)
        protocol, body, length = body[0], body[size:], length - size
    udp = protocol == _UDP and int.from_bytes(body[4:6]) == length > _UDP_HEADER
    return (protocol, body) if udp or (whole and protocol in (6, _FRAGMENT_HEADER, 58)) else None

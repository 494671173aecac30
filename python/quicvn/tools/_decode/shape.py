"""Tells from their shape what some bytes are, and how much they look like QUIC at all."""

from contextlib import suppress
from typing import Literal

from ... import LongHeader, NegotiationError, Reason, find_information
from ..._native import _Inspection, _udp_payload

# It is written as a union because stubtest takes no other alias of literals.
Kind = Literal["information"] | Literal["parameters", "datagram"]

_PARAMETER = 0x11
_UDP_HEADER, _FIRST_DATAGRAM = 8, 1200
_is_familiar = _Inspection.is_familiar


def udp_payload(frame: bytes) -> tuple[bytes, int] | None:
    """The innermost payload and its length on the wire, or None if this is no whole packet."""
    found = _udp_payload(frame)
    # A UDP header with no IP header before it is too weak a sign, unless a long header follows.
    if found and found[0] == frame[_UDP_HEADER:] and not found[0][0] & 0x80:
        return None
    return found


def _words(data: bytes) -> list[int]:
    return [int.from_bytes(data[at : at + 4]) for at in range(0, len(data) - 3, 4)]


def _header_version(data: bytes) -> int | None:
    """The version of a long header that is unlikely to be anything else."""
    with suppress(ValueError):
        version = LongHeader.decode(data).version
        if version == 0 or (_is_familiar(version) and not _is_familiar(int.from_bytes(data[:4]))):
            return version
    return None


def _as_parameters(data: bytes) -> tuple[bool, bool]:
    """Whether these are well-framed parameters, and whether Version Information is among them."""
    try:
        return True, find_information(data) is not None
    except NegotiationError as error:
        framed = error.reason != Reason.MALFORMED_PARAMETERS
        return framed, framed


def guess(data: bytes) -> Kind:
    words, long_header = _words(data), data[0] & 0x80
    if _header_version(data) is not None or (long_header and len(data) >= _FIRST_DATAGRAM):
        return "datagram"
    if words and (words[0] == 0 or _is_familiar(words[0])):
        return "information"
    if _as_parameters(data)[0]:
        return "parameters"
    if len(data) % 4 == 0 and (len(words) <= 2 or any(map(_is_familiar, words))):
        return "parameters" if data[0] == _PARAMETER else "information"
    return "datagram" if long_header else "parameters"


def has_version(data: bytes) -> bool:
    """Whether a well-known version stands where a value, parameters or a packet would have it."""
    return quic_score(data) == 2 or any(map(_is_familiar, _words(data)))


def quic_score(data: bytes) -> int:
    """0 for bytes with no sign of QUIC, 1 for those that start well, 2 for a good fit."""
    words, (framed, informed) = _words(data), _as_parameters(data)
    if words and _is_familiar(words[0]):
        return 2 if len(data) % 4 == 0 and all(map(_is_familiar, words)) else 1
    if informed or _header_version(data) is not None:
        return 2
    with suppress(ValueError):
        if udp_payload(data):
            return 2
    return int(framed and len(data) >= 24 and any(data[:2]))

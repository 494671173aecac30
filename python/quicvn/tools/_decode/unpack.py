"""Gets from what a user gives to the bytes that are to be decoded."""

from collections.abc import Iterable

from ..._native import _Inspection
from . import paste
from .shape import quic_score, udp_payload

MAX_SIZE = 65535
MAX_TEXT = 1 << 20


def refuse_capture(data: bytes) -> None:
    if _Inspection.is_capture(data):
        raise ValueError("this is a whole capture or a compressed file; use inspect")


def unpack(
    inputs: Iterable[str | bytes | bytearray | memoryview], form: paste.Form | None, framed: bool
) -> tuple[list[bytes], list[str]]:
    """The bytes, and notes on how they were found. With `framed`, they may be in IP packets."""
    parts: list[bytes] = []
    notes: list[str] = []
    for one in inputs:
        found, said = _read(one, form)
        notes += said
        refuse_capture(found[0])
        parts += _payloads(found, notes) if framed else found
    if not parts or not all(parts):
        raise ValueError("there are no bytes to decode; give hex, or a file that is not empty")
    if (size := max(map(len, parts))) > MAX_SIZE:
        raise ValueError(f"the input has {size} bytes; give one datagram, of at most {MAX_SIZE}")
    return parts, [*dict.fromkeys(notes)]


def _read(
    one: str | bytes | bytearray | memoryview, form: paste.Form | None
) -> tuple[tuple[bytes, ...], list[str]]:
    if not isinstance(one, str):
        return (bytes(memoryview(one)),), []
    if len(one) > MAX_TEXT:
        raise ValueError("the text is over the limit of 1 MiB; give the datagrams of one flight")
    return paste.read(one, form, quic_score)


def _payloads(parts: tuple[bytes, ...], notes: list[str]) -> list[bytes]:
    packets = [packet for packet in map(udp_payload, parts) if packet]
    if not packets:
        return list(parts)
    notes.append("the headers before the UDP payload were skipped")
    if len(packets) < len(parts):
        # tshark shows what it has decrypted or reassembled after each packet.
        notes.append("the parts of the dump that are not whole packets were left out")
    for payload, length in packets:
        if len(payload) < length:
            notes.append(f"only {len(payload)} of a datagram's {length} bytes are here")
    return [payload for payload, _ in packets]

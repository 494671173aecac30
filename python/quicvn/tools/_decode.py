"""Explains a Version Information value, a parameter block, or the datagrams of a first flight."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from .. import (
    Dialect,
    FirstFlight,
    FlightError,
    LongHeader,
    NegotiationError,
    PacketType,
    Reason,
    Server,
    ServerConfig,
    VersionInformation,
    VersionNegotiation,
    VersionProfile,
    find_information,
    is_reserved,
    version_name,
)
from ._finding import Finding, Information, finding
from ._hex import from_hex

MAX_SIZE = 65535
_CAPTURES = ("0a0d0d0a", "a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1")


@dataclass(frozen=True, slots=True, kw_only=True)
class Decoded:
    """What the bytes hold. Fields that do not apply to their kind are empty."""

    kind: Literal["information", "parameters", "datagram"]
    header: LongHeader | None = None
    packet_type: PacketType | None = None
    offered: tuple[int, ...] | None = None
    hello: bool = False
    server_name: str | None = None
    alpn: tuple[str, ...] = ()
    information: Information | None = None
    errors: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()


def decode(
    *inputs: str | bytes | bytearray | memoryview,
    kind: Literal["information", "parameters", "datagram"] | None = None,
) -> Decoded:
    """Explains bytes or hexadecimal text. Several inputs are the datagrams of one first flight.

    Without `kind`, the bytes' shape decides how they are read.
    """
    parts = [from_hex(one) if isinstance(one, str) else bytes(memoryview(one)) for one in inputs]
    if not parts or not all(parts):
        raise ValueError("there are no bytes to decode")
    if parts[0][:4].hex() in _CAPTURES:
        raise ValueError("this is a whole capture; use inspect")
    if (size := max(map(len, parts))) > MAX_SIZE:
        raise ValueError(f"the input has {size} bytes; no datagram has more than {MAX_SIZE}")
    match kind or ("datagram" if parts[1:] else _guess(parts[0])):
        case "datagram":
            return _datagrams(parts)
        case "information" if not parts[1:]:
            return _value(parts[0])
        case "parameters" if not parts[1:]:
            return _block(parts[0])
    raise ValueError(f"cannot read {len(parts)} inputs as {kind!r}")


def _is_familiar(version: int) -> bool:
    return is_reserved(version) or not version_name(version).startswith("0x")


def _guess(data: bytes) -> str:
    words = [int.from_bytes(data[at : at + 4]) for at in range(0, len(data) - 3, 4)]
    with suppress(ValueError):
        version = LongHeader.decode(data).version
        if (
            len(data) >= 1200
            or version == 0
            or (_is_familiar(version) and not _is_familiar(words[0]))
        ):
            return "datagram"
    if words and (words[0] == 0 or _is_familiar(words[0])):
        return "information"
    block = _block(data)
    framed = all(error.reason != Reason.MALFORMED_PARAMETERS for error in block.errors)
    if framed and (block.information or block.errors):
        return "parameters"
    if len(data) % 4 == 0 and (len(words) <= 2 or any(map(_is_familiar, words))) and not framed:
        return "parameters" if data[0] == 0x11 else "information"
    return "datagram" if data[0] & 0x80 and not framed else "parameters"


def _found(dialect: Dialect | None, value: VersionInformation) -> Decoded:
    """Only a block shows a dialect."""
    unlisted = "the Chosen Version is not listed, which only a server may do (RFC 9368 §3)"
    return Decoded(
        kind="parameters" if dialect else "information",
        information=Information(dialect, value.chosen, value.available),
        notes=() if value.chosen in value.available else (unlisted,),
    )


def _value(data: bytes) -> Decoded:
    try:
        value = VersionInformation.decode(data)
    except NegotiationError as error:
        return Decoded(kind="information", errors=(finding(error),))
    return _found(None, value)


def _block(data: bytes) -> Decoded:
    try:
        found = find_information(data)
    except NegotiationError as error:
        return Decoded(kind="parameters", errors=(finding(error),))
    if found is None:
        return Decoded(kind="parameters", notes=("there is no Version Information",))
    return _found(*found)


def _datagrams(datagrams: list[bytes]) -> Decoded:
    header = LongHeader.decode(datagrams[0])
    result = Decoded(kind="datagram", header=header)
    if header.version == 0:
        try:
            return replace(result, offered=VersionNegotiation.decode(datagrams[0]).versions)
        except ValueError as error:
            return replace(result, errors=(Finding("malformed", f"{error} (RFC 8999 §6)"),))
    try:
        packet_type = VersionProfile(header.version).packet_type(header.first_byte)
    except ValueError:
        return replace(result, notes=("only the invariant header of this version can be read",))
    result = replace(result, packet_type=packet_type)
    return _flight(result, datagrams) if packet_type == PacketType.INITIAL else result


def _flight(result: Decoded, datagrams: list[bytes]) -> Decoded:
    flight, notes = FirstFlight(limit=65536), []
    for number, datagram in enumerate(datagrams, 1):
        try:
            flight.feed(datagram)
        except FlightError as error:
            notes.append(f"datagram {number}: {error.args[2]}")
    if not flight.complete or flight.version is None:
        more = "the ClientHello is not whole; give the flight's other datagrams too"
        return replace(result, notes=tuple(notes or [more]))

    block = flight.transport_parameters or b""
    read, errors = _block(block), []
    try:
        Server(ServerConfig([flight.version], dialect="both"), flight.version).on_first_flight(
            flight
        )
    except NegotiationError as error:
        errors.append(finding(error))
    return replace(
        result,
        hello=True,
        server_name=flight.server_name,
        alpn=flight.alpn,
        information=read.information,
        errors=tuple(errors),
        notes=(*notes, *(() if errors else read.notes)),
    )

"""Explains a Version Information value, transport parameters, or the datagrams of a flight."""

from dataclasses import dataclass, replace

from ... import (
    Dialect,
    FirstFlight,
    FlightError,
    FlightReason,
    LongHeader,
    NegotiationError,
    PacketType,
    Server,
    ServerConfig,
    VersionInformation,
    VersionNegotiation,
    VersionProfile,
    find_information,
)
from .._finding import Finding, Information, finding
from .paste import Form
from .shape import Kind, guess
from .unpack import unpack


@dataclass(frozen=True, slots=True, kw_only=True)
class Decoded:
    """What the bytes hold. Fields that do not apply to their kind are empty."""

    kind: Kind
    """A `version_information` value, transport parameters, or a datagram."""
    header: LongHeader | None = None
    """A datagram's long header."""
    packet_type: PacketType | None = None
    """The type of its first packet."""
    offered: tuple[int, ...] | None = None
    """The list in a Version Negotiation packet."""
    hello: bool = False
    """Whether a whole ClientHello was read."""
    server_name: str | None = None
    """The name in the ClientHello, which is the client's own text."""
    alpn: tuple[str, ...] = ()
    """The client's ALPN protocols."""
    information: Information | None = None
    """The `version_information`, if there is one."""
    errors: tuple[Finding, ...] = ()
    """The findings."""
    notes: tuple[str, ...] = ()
    """The details in words."""


def decode(
    *inputs: str | bytes | bytearray | memoryview,
    kind: Kind | None = None,
    form: Form | None = None,
) -> Decoded:
    """Explains bytes, or text that stands for them: hex, a dump, a list, a literal or base64.

    Several inputs are the datagrams of one first flight. Without `kind`, the bytes' shape decides
    what they are. `form` says how text is to be read, where its look leaves that in doubt. Text
    that cannot be read as bytes raises ValueError.

    ```pycon
    >>> decode("00000001 6b3343cf 00000001").information.available == (V2, V1)
    True

    ```
    """
    parts, notes = unpack(inputs, form, framed=kind in (None, "datagram"))
    match kind or ("datagram" if parts[1:] else guess(parts[0])):
        case "datagram":
            result = _datagrams(parts)
        case "information" if not parts[1:]:
            result = _value(parts[0])
        case "parameters" if not parts[1:]:
            result = _parameters(parts[0])
        case "information" | "parameters":
            raise ValueError(f"there are {len(parts)} inputs; only datagrams can be given together")
        case _:
            raise ValueError(f"{kind!r} is not a kind; use information, parameters or datagram")
    return replace(result, notes=(*notes, *result.notes))


def _found(dialect: Dialect | None, value: VersionInformation) -> Decoded:
    """Only transport parameters show a codepoint."""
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


def _parameters(data: bytes) -> Decoded:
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
    # A datagram that bears the server's connection ID opens only after one that bears the client's
    # (RFC 9000 §7.2). So the first that opens on its own leads, wherever it stands.
    numbered = [*enumerate(datagrams, 1)]
    if leader := next((pair for pair in numbered if _opens(pair[1])), None):
        numbered.sort(key=lambda pair: pair is not leader)
    elif packet_type != PacketType.INITIAL:
        return replace(result, packet_type=packet_type)
    return _flight(numbered)


def _new_flight() -> FirstFlight:
    return FirstFlight(limit=65536, tolerant=True)


def _opens(datagram: bytes) -> bool:
    flight = _new_flight()
    try:
        flight.feed(datagram)
    except FlightError as error:
        if error.code is not None:
            return True
    return flight.version is not None


def _flight(numbered: list[tuple[int, bytes]]) -> Decoded:
    first, flight, errors, notes = numbered[0][1], _new_flight(), [], []
    header = LongHeader.decode(first)
    packet_type = VersionProfile(header.version).packet_type(header.first_byte)
    result = Decoded(kind="datagram", header=header, packet_type=packet_type)
    for number, datagram in numbered:
        try:
            flight.feed(datagram)
        except FlightError as error:
            # Without a code, a server would only drop the packet.
            if error.code is None:
                notes.append(f"datagram {number}: {error.args[2]}")
            else:
                errors.append(Finding(error.reason, error.args[2]))
    if fault := flight.fault:
        errors.insert(0, Finding(fault.reason, fault.args[2]))
    if not flight.complete or flight.version is None:
        if not notes and all(error.reason != FlightReason.MALFORMED_HELLO for error in errors):
            notes.append("the ClientHello is not whole; give the flight's other datagrams too")
        return replace(result, errors=_distinct(errors), notes=tuple(notes))

    if (size := len(first)) < 1200:
        notes.append(f"the first datagram has only {size} bytes, and needs 1200 (RFC 9000 §14.1)")
    read = _parameters(flight.transport_parameters or b"")
    server = Server(ServerConfig([flight.version], dialect="both"), flight.version)
    try:
        server.on_transport_parameters(flight.transport_parameters or b"")
    except NegotiationError as error:
        errors.append(finding(error))
    return replace(
        result,
        hello=True,
        server_name=flight.server_name,
        alpn=flight.alpn,
        information=read.information,
        errors=_distinct(errors),
        notes=(*notes, *(() if errors else read.notes)),
    )


def _distinct(errors: list[Finding]) -> tuple[Finding, ...]:
    return tuple(dict.fromkeys(errors))

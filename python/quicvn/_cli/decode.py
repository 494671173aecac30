"""`quicvn decode`."""

import os
import sys
from argparse import Namespace

from .. import tools
from .._files import read_bounded
from ..tools._hex import from_file, from_hex
from .output import BOLD, field, name, names, say, status
from .results import emit, number, numbers, show_findings

TITLES = {
    "information": "A Version Information value (RFC 9368 §3)",
    "parameters": "A block of transport parameters (RFC 9000 §18)",
    "datagram": "A datagram with a long header (RFC 8999 §5.1)",
}


def run(options: Namespace) -> int:
    result = tools.decode(*read(options.inputs), kind=options.kind)
    (as_json if options.json else for_people)(result)
    return status(result.errors)


def read(inputs: list[str]) -> list[bytes]:
    if inputs == ["-"]:
        return [from_file(sys.stdin.buffer.read(1 << 20))]
    if any(map(os.path.exists, inputs)):
        return [from_file(read_bounded(path, 1)) for path in inputs]
    try:
        # The shell has split hex that was pasted without quotes.
        return [from_hex(" ".join(inputs))]
    except ValueError as error:
        raise ValueError(f"{inputs[0][:60]!r} is neither a file nor hex: {error}") from None


def text(peers: str) -> str:
    """As in `inspect`, bytes that are not UTF-8 are spelled out."""
    return peers.encode(errors="surrogateescape").decode(errors="backslashreplace")


def as_json(result: tools.Decoded) -> None:
    header, value = result.header, result.information
    emit(
        kind=result.kind,
        version=header and number(header.version),
        dcid=header and header.dcid.hex(),
        scid=header and header.scid.hex(),
        packet_type=result.packet_type,
        offered=numbers(result.offered),
        hello=result.hello,
        server_name=result.server_name and text(result.server_name),
        alpn=[*map(text, result.alpn)],
        information=value
        and {
            "dialect": value.dialect,
            "chosen": number(value.chosen),
            "available": numbers(value.available),
        },
        errors=[error.reason for error in result.errors],
        notes=result.notes,
    )


def for_people(result: tools.Decoded) -> None:
    say(TITLES[result.kind], BOLD)
    if header := result.header:
        kind = f", {result.packet_type} packet" if result.packet_type else ""
        field("Version", name(header.version) + kind if header.version else "Version Negotiation")
        field("Destination ID", header.dcid.hex() or "empty")
        field("Source ID", header.scid.hex() or "empty")
    if result.offered:
        field("Offered Versions", names(result.offered))
    if result.hello:
        field("Server name", text(result.server_name or "none"))
        field("ALPN", text(", ".join(result.alpn)) or "none")
    if value := result.information:
        if value.dialect:
            field(
                "Codepoint",
                "the RFC's, 0x11" if value.dialect == "rfc" else "the drafts', 0xff73db",
            )
        field("Chosen Version", name(value.chosen))
        field("Available Versions", names(value.available))
    show_findings(result.errors, result.notes)

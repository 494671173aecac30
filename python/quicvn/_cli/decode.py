"""`quicvn decode`."""

import os
import sys
from argparse import Namespace
from contextlib import nullcontext
from functools import partial

from .. import tools
from ..tools._decode.hex import from_file
from ..tools._decode.unpack import MAX_TEXT, refuse_capture
from .output import BOLD, field, name, names, say, status
from .results import emit, number, numbers, show_findings

TITLES = {
    "information": "A Version Information value (RFC 9368 §3)",
    "parameters": "Transport parameters (RFC 9000 §18)",
    "datagram": "A datagram with a long header (RFC 8999 §5.1)",
}


def run(options: Namespace) -> int:
    inputs, raw = options.inputs, options.form == "raw"
    decode = partial(tools.decode, kind=options.kind, form=None if raw else options.form)
    if inputs == ["-"] or all(map(is_file, inputs)):
        contents = [read(path) for path in inputs]
        result = decode(*(contents if raw else map(from_file, contents)))
    else:
        try:
            # The shell has split a text that was pasted without quotes.
            result = decode(" ".join(inputs))
        except ValueError as error:
            raise ValueError(blame(inputs, error)) from None
    (as_json if options.json else for_people)(result)
    return status(result.errors)


def is_file(word: str) -> bool:
    """The text column of a dump has words such as `..`, which name directories."""
    return os.path.exists(word) and not (os.path.isdir(word) and not word.strip("./"))


def read(path: str) -> bytes:
    if path == "-" and sys.stdin is None:
        raise OSError("standard input is closed")
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        content = file.read(MAX_TEXT + 1)
    refuse_capture(content)
    if len(content) > MAX_TEXT:
        raise ValueError(f"{path} is over the limit of 1 MiB; give the datagrams of one flight")
    return content


def blame(inputs: list[str], error: ValueError) -> str:
    """The message for arguments that are not all files, and make no sense as text either."""
    missing = next(word for word in inputs if not is_file(word))
    if any(map(is_file, inputs)):
        return f"there is no file {missing[:60]!r}; check its name, or put quotes around a paste"
    if inputs[1:] or " " in missing:
        return str(error)
    return f"{missing[:60]!r} is neither a file nor hex: {error}"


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

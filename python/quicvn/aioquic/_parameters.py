"""Edits to the block of transport parameters among TLS's extensions."""

from collections.abc import Iterable

from aioquic import tls
from aioquic.buffer import Buffer

PARAMETERS = tls.ExtensionType.QUIC_TRANSPORT_PARAMETERS
VERSION_INFORMATION = 0x11


def block_in(extensions: Iterable[tls.Extension]) -> bytes | None:
    return dict(extensions).get(PARAMETERS)


def with_block(extensions: Iterable[tls.Extension], block: bytes) -> list[tls.Extension]:
    return [(kind, block if kind == PARAMETERS else data) for kind, data in extensions]


def without_information(block: bytes) -> bytes:
    """A well-formed block without the parameter that aioquic would write or act on itself."""
    buffer, kept = Buffer(data=block), []
    while not buffer.eof():
        start, parameter = buffer.tell(), buffer.pull_uint_var()
        buffer.pull_bytes(buffer.pull_uint_var())
        if parameter != VERSION_INFORMATION:
            kept.append(block[start : buffer.tell()])
    return b"".join(kept)

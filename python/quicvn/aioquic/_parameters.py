"""Edits to the transport parameters among TLS's extensions."""

from collections.abc import Iterable

from aioquic import tls
from aioquic.buffer import Buffer

PARAMETERS = tls.ExtensionType.QUIC_TRANSPORT_PARAMETERS
VERSION_INFORMATION = 0x11


def parameters_in(extensions: Iterable[tls.Extension]) -> bytes | None:
    return dict(extensions).get(PARAMETERS)


def with_parameters(extensions: Iterable[tls.Extension], parameters: bytes) -> list[tls.Extension]:
    return [(kind, parameters if kind == PARAMETERS else data) for kind, data in extensions]


def without_information(parameters: bytes) -> bytes:
    """Drops from well-formed parameters the one that aioquic would write or act on itself."""
    buffer, kept = Buffer(data=parameters), []
    while not buffer.eof():
        start, parameter = buffer.tell(), buffer.pull_uint_var()
        buffer.pull_bytes(buffer.pull_uint_var())
        if parameter != VERSION_INFORMATION:
            kept.append(parameters[start : buffer.tell()])
    return b"".join(kept)

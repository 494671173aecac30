"""Transport parameters, read and written without judging them."""

from contextlib import suppress
from dataclasses import dataclass

from aioquic import tls
from aioquic.buffer import Buffer, encode_uint_var

from ... import Dialect
from . import versions

EXTENSION = tls.ExtensionType.QUIC_TRANSPORT_PARAMETERS
ORIGINAL_DESTINATION, INITIAL_SOURCE, RETRY_SOURCE = 0x00, 0x0F, 0x10
CODEPOINTS = {Dialect.RFC: 0x11, Dialect.DRAFT: 0xFF73DB}

# An idle timeout, and the data and streams without which an HTTP/3 peer would give up.
_ALLOWANCES = {0x01: 30_000, **dict.fromkeys((0x04, 0x05, 0x06, 0x07), 1 << 20), 0x08: 16, 0x09: 16}


@dataclass(frozen=True, slots=True)
class Information:
    """Version Information as bytes, so that it can be wrong. `dialect` may be both."""

    dialect: Dialect
    value: bytes

    @property
    def whole(self) -> bool:
        return bool(self.value) and len(self.value) % 4 == 0

    @property
    def chosen(self) -> int:
        return int.from_bytes(self.value[:4])

    @property
    def available(self) -> tuple[int, ...]:
        return versions.decode(self.value[4:])


def encode(ids: dict[int, bytes], information: Information | None) -> list[tuple[int, bytes]]:
    """The TLS extensions of an endpoint with these connection IDs."""
    values = {**{key: encode_uint_var(value) for key, value in _ALLOWANCES.items()}, **ids}
    for dialect, codepoint in CODEPOINTS.items():
        if information and information.dialect in (dialect, Dialect.BOTH):
            values[codepoint] = information.value
    fields = (encode_uint_var(key) + encode_uint_var(len(v)) + v for key, v in values.items())
    return [(EXTENSION, b"".join(fields))]


def decode(extensions: list[tuple[int, bytes]]) -> dict[int, bytes]:
    buffer, values = Buffer(data=dict(extensions).get(EXTENSION, b"")), {}
    with suppress(ValueError):
        while not buffer.eof():
            key = buffer.pull_uint_var()
            values[key] = buffer.pull_bytes(buffer.pull_uint_var())
    return values


def find(values: dict[int, bytes]) -> Information | None:
    """The RFC's parameter, or else the draft's."""
    found = (Information(name, values[key]) for name, key in CODEPOINTS.items() if key in values)
    return next(found, None)

"""The frames that a handshake needs (RFC 9000 §19). The others are stepped over."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from aioquic.buffer import Buffer, encode_uint_var
from aioquic.quic.packet import QuicErrorCode, pull_ack_frame

PING = b"\x01"
HANDSHAKE_DONE = b"\x1e"
DRAFT_NEGOTIATION_ERROR = 0x53F8

# The fields of each frame: "i" is an integer, "b" has its length in front, a number is a size.
_LAYOUTS: dict[int, tuple[str | int, ...]] = {
    **dict.fromkeys((0x01, 0x1E), ()),
    **dict.fromkeys((0x10, 0x12, 0x13, 0x14, 0x16, 0x17, 0x19), ("i",)),
    **dict.fromkeys((0x05, 0x11, 0x15), ("i", "i")),
    **dict.fromkeys((0x0A, 0x0B), ("i", "b")),
    **dict.fromkeys((0x0E, 0x0F), ("i", "i", "b")),
    **dict.fromkeys((0x1A, 0x1B), (8,)),
    0x04: ("i", "i", "i"),
    0x18: ("i", "i", "b", 16),
}


@dataclass(frozen=True, slots=True)
class Ack:
    ranges: tuple[range, ...]


@dataclass(frozen=True, slots=True)
class Crypto:
    offset: int
    data: bytes


@dataclass(frozen=True, slots=True)
class NewToken:
    token: bytes


@dataclass(frozen=True, slots=True)
class Close:
    code: int
    reason: str = ""
    by_application: bool = False

    @property
    def is_error(self) -> bool:
        """Whether QUIC itself gave up. RFC 9000 §10.2.3 disguises an application's early close."""
        harmless = QuicErrorCode.NO_ERROR, QuicErrorCode.APPLICATION_ERROR
        return not self.by_application and self.code not in harmless

    @property
    def is_alert(self) -> bool:
        return not self.by_application and self.code >> 8 == 1

    def __str__(self) -> str:
        code = f"application code {self.code:#x}" if self.by_application else code_name(self.code)
        return code + (f' and the reason phrase "{self.reason[:200]}"' if self.reason else "")


Frame = Ack | Crypto | NewToken | Close | int


def code_name(code: int) -> str:
    if code == DRAFT_NEGOTIATION_ERROR:
        return f"{code:#x} (the draft's VERSION_NEGOTIATION_ERROR)"
    if code >> 8 == 1:
        return f"{code:#x} (TLS alert {code & 0xFF})"
    with suppress(ValueError):
        return f"{code:#04x} ({QuicErrorCode(code).name})"
    return f"{code:#x}"


def parse(payload: bytes) -> Iterator[Frame]:
    """Each frame, or only its type. It stops at one whose end it cannot find."""
    buffer = Buffer(data=payload)
    integer = buffer.pull_uint_var

    def block() -> bytes:
        return buffer.pull_bytes(integer())

    with suppress(ValueError):
        while not buffer.eof():
            kind = integer()
            if kind in (0x02, 0x03):
                yield Ack(tuple(pull_ack_frame(buffer)[0]))
                for _ in range(3 if kind == 0x03 else 0):
                    integer()
            elif kind == 0x06:
                yield Crypto(integer(), block())
            elif kind == 0x07:
                yield NewToken(block())
            elif kind in (0x1C, 0x1D):
                code = integer()
                if kind == 0x1C:
                    integer()
                yield Close(code, block().decode(errors="replace"), kind == 0x1D)
            elif kind:
                yield kind
                if kind not in _LAYOUTS:
                    return
                for field in _LAYOUTS[kind]:
                    size = field if isinstance(field, int) else integer()
                    buffer.pull_bytes(0 if field == "i" else size)


def _integers(*values: int) -> bytes:
    return b"".join(map(encode_uint_var, values))


def ack(numbers: Iterable[int]) -> bytes:
    """Acknowledges the latest 32 packets."""
    runs: list[list[int]] = []
    for number in sorted(numbers, reverse=True)[:32]:
        if runs and runs[-1][-1] == number + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    frame = _integers(0x02, runs[0][0], 0, len(runs) - 1, len(runs[0]) - 1)
    for higher, run in pairwise(runs):
        frame += _integers(higher[-1] - run[0] - 2, len(run) - 1)
    return frame


def crypto(offset: int, data: bytes) -> bytes:
    return _integers(0x06, offset, len(data)) + data


def new_token(token: bytes) -> bytes:
    return _integers(0x07, len(token)) + token


def close(code: int, reason: bytes = b"") -> bytes:
    return _integers(0x1C, code, 0, len(reason)) + reason

"""One way to read a text as bytes."""

from enum import IntEnum
from typing import Literal, NamedTuple

# It is written as a union because stubtest takes no other alias of literals.
Form = Literal["hex"] | Literal["little-endian", "decimal", "octal", "binary", "escaped", "base64"]

WORDS: dict[Form, str] = {
    "hex": "hexadecimal",
    "little-endian": "little-endian words",
    "decimal": "decimal numbers",
    "octal": "octal numbers",
    "binary": "binary numbers",
    "escaped": "a string with escapes",
    "base64": "base64",
}


class Odds(IntEnum):
    """How likely a reading is from the look of the text alone."""

    # Only ever mentioned, since taking it could hide the very fault that the user is after.
    HINT = 0
    # Taken only if its bytes look like QUIC.
    REMOTE = 1
    EVEN = 2
    USUAL = 3


class Reading(NamedTuple):
    """`parts` has several items where the text holds several packets."""

    parts: tuple[bytes, ...]
    form: Form
    odds: Odds


def swapped(data: bytes, size: int) -> bytes:
    return b"".join(data[at : at + size][::-1] for at in range(0, len(data), size))

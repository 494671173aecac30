"""The ways in which dump tools write a row's bytes, and the text column beside them."""

import re
from typing import Literal, NamedTuple

from .reading import Form

_SHOWN = bytes(byte if 0x20 <= byte < 0x7F else ord(".") for byte in range(256))


class Cells(NamedTuple):
    """A size of 0 means that each cell has as many bytes as its hexadecimal digits make."""

    form: Form
    pattern: str
    base: int
    size: int
    order: Literal["big", "little"] = "little"

    def read(self, word: str) -> bytes:
        size = self.size or len(word.removeprefix("0x")) // 2
        return (int(word, self.base) % (1 << 8 * size)).to_bytes(size, self.order)


_HEX = r"(?:0x)?(?:[0-9a-fA-F]{2}){1,32}"
_BYTE = r"25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9]|-(?:12[0-8]|1[01][0-9]|[1-9][0-9]?)"
KINDS = [
    Cells("hex", _HEX, 16, 0, "big"),
    Cells("little-endian", _HEX, 16, 0),
    Cells("octal", r"[0-3][0-7]{2}", 8, 1),
    Cells("octal", r"[01][0-7]{5}", 8, 2),
    Cells("decimal", _BYTE, 10, 1),
    Cells("decimal", r"[0-5]?[0-9]{1,4}|6[0-5][0-9]{3}", 10, 2),
    Cells("binary", r"[01]{8}", 2, 1),
]


def read_row(cells: Cells, words: list[str], width: int | None) -> tuple[bytes, bool] | None:
    """A row's bytes, and whether its text column bears them out. `width` is that of a full row."""
    ends: list[int] = []
    data = b""
    for word in words[:256]:
        if not re.fullmatch(cells.pattern, word) or (width and len(data) >= width):
            break
        # Only the last cell of a row may be narrower than the others, and none is wider.
        if not cells.size and ends and not len(word) <= len(words[len(ends) - 1]) == len(words[0]):
            break
        data += cells.read(word)
        ends.append(len(data))
    # The text column may itself look like cells, so each place where it could start is tried.
    for count in range(len(ends), 0, -1):
        column, line = "".join(words[count : count + 260]), data[: ends[count - 1]]
        # od fills its last cell up with zeros, which its text column leaves out.
        padding = range(ends[0] if line.endswith(b"\0") else 1)
        if any(_shows(column, line[: len(line) - zeros]) for zeros in padding):
            return line, True
    rest = words[len(ends) :]
    # A text column that differs is let through, unless it might be more cells or a damaged one.
    if rest and re.fullmatch(cells.pattern, rest[0]):
        return None
    dotted = "." in "".join(rest) and len(rest[0]) != len(words[0]) and len(rest) <= len(data)
    fits = not rest or ((len(data) == width or dotted) and len("".join(rest)) <= len(data) + 4)
    return (data, False) if data and fits else None


def _shows(column: str, data: bytes) -> bool:
    if not column or len(column) > len(data) + 2:
        return False
    shown = data.translate(_SHOWN).decode()
    column = re.sub(r"[^!-~]", ".", column)
    texts = shown.replace(" ", ""), shown.replace(" ", ".")
    return any(column in (text, f"|{text}|", f">{text}<") for text in texts)

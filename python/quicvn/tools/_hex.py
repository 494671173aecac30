"""Hexadecimal as people paste it."""

import re

_DUMP_LINE = re.compile(r"\s*(?:0x)?([0-9a-f]{4,8}):?\s+((?:[0-9a-f]{2} {0,2}){1,16})", re.I)
_PREFIX = re.compile(r"(?<![0-9a-f])0x|\\x", re.I)
_SHORT_BYTE = re.compile(r"\b0x(?=[0-9a-f]\b)", re.I)
_SEPARATOR = re.compile(r"[\s:,;_\-\[\]{}\"'\ufeff]")


def from_hex(text: str) -> bytes:
    """Takes separators, 0x and \\x, and dumps with offsets as xxd and Wireshark write them."""
    rows = [_DUMP_LINE.match(line) for line in text.splitlines() if len(line.split()) > 1]
    if len(rows) > 1 and all(row and int(row[1], 16) == 16 * at for at, row in enumerate(rows)):
        text = " ".join(row[2] for row in rows if row)
    digits = _SEPARATOR.sub("", _PREFIX.sub("", _SHORT_BYTE.sub("0", text)))
    if stray := re.search(r"[^0-9a-fA-F]", digits):
        raise ValueError(f"{stray[0]!r} is not a hexadecimal digit")
    if len(digits) % 2:
        raise ValueError(f"there are {len(digits)} hexadecimal digits, which is not whole bytes")
    return bytes.fromhex(digits)


def from_file(content: bytes) -> bytes:
    """A file holds either the bytes themselves, or text in UTF-8 or UTF-16."""
    marked = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    for encoding in ["utf-16"] if marked else ["utf-8-sig", "utf-16-le", "utf-16-be"]:
        text = content.decode(encoding, "replace")
        if re.fullmatch(r"[\t\n\r -~]+", text):
            return from_hex(text)
    return content

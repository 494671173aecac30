"""Hexadecimal digits as they are written, and the files that hold text or bytes."""

import re

from ..._native import _read_paste
from .shape import has_version

# What editors and chat programs put into a paste, as bytes of the Windows code pages.
_TYPOGRAPHY = b"\x85\x91\x92\x93\x94\x96\x97\xa0\xb7"
# All but those of layout and colour.
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1a\x1c-\x1f]|\x1b(?!\[)")


def groups(text: str) -> list[str]:
    """The runs of digits, without their separators and without 0x or \\x."""
    text = re.sub(r"(?i)(?:\b0x|\\x)(?=[0-9a-f]\b)", " 0", text)
    return re.findall(r"[^\s:,;_\-\[\]{}\"']+", re.sub(r"(?i)(?<![0-9a-f])0x|\\x", " ", text))


def from_hex(text: str) -> bytes:
    digits = "".join(groups(text))
    if stray := re.search(r"[^0-9a-fA-F]", digits):
        raise ValueError(f"{stray[0]!r} is not a hexadecimal digit")
    if len(digits) % 2:
        raise ValueError(
            f"there are {len(digits)} hexadecimal digits, which is not whole bytes; "
            "look for one that was lost at either end"
        )
    return bytes.fromhex(digits)


def from_file(content: bytes) -> str | bytes:
    """The text of a file in UTF-8, UTF-16 or a code page, or else its bytes.

    Damaged text is refused. Taken as bytes, it would show faults that no peer has.
    """
    # Without its NULs, ASCII looks the same in every encoding. A version may be four letters.
    narrow = content.replace(b"\0", b"")
    printable = len(re.findall(rb"[\s -~]", narrow))
    plainly_text = printable > max(4, 0.75 * len(narrow)) and not has_version(content)
    text, unicode = _read_paste(content)
    # A C string ends in NUL, and a file of DOS in Ctrl-Z.
    text = text.rstrip("\0\x1a" if plainly_text else "\x1a")
    # A few bytes can pass for a code page's text by chance, as those of v2 do.
    likely = unicode or len(content) >= 64 or content.translate(None, _TYPOGRAPHY).isascii()
    if (likely or plainly_text) and _is_text(text):
        return text
    stray = _CONTROL.search(text) or _CONTROL.search(content.decode("latin-1"))
    if plainly_text and stray:
        raise ValueError(
            f"the text has the stray control character {stray[0]!r}; "
            "remove it, or add --from raw if the file is the bytes themselves"
        )
    return content


def _is_text(text: str) -> bool:
    # A dump can be mostly padding, so no-break spaces and their kin do not count against it.
    counted = re.sub(r"[^\S\0-\x7f]", "", text)
    return not _CONTROL.search(text) and 2 * len(text.encode("ascii", "ignore")) > len(counted)

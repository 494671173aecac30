"""Hexadecimal digits as they are written, and the files that hold text or bytes."""

import re

# What editors and chat programs put into a paste, as bytes of the Windows code pages.
_TYPOGRAPHY = b"\x85\x91\x92\x93\x94\x96\x97\xa0\xb7"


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
    """The text of a file in UTF-8, UTF-16 or a code page, or else its bytes."""
    marked = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    for encoding in ["utf-16"] if marked else ["utf-8-sig", "utf-16-le", "utf-16-be"]:
        text = content.decode(encoding, "replace").removesuffix("\x1a")
        if _is_text(text) and "\ufffd" not in text:
            return text
    # A few bytes can pass for text by chance, as those of v2 do.
    if len(content) >= 64 or content.translate(None, _TYPOGRAPHY).isascii():
        text = content.decode("cp1252", "replace")
        if _is_text(text):
            return text
    return content


def _is_text(text: str) -> bool:
    """No control characters but those of layout and colour, and a good share of ASCII."""
    controls = re.search(r"[\0-\x08\x0e-\x1a\x1c-\x1f]|\x1b(?!\[)", text)
    # A dump can be mostly padding, so no-break spaces and their kin do not count against it.
    counted = re.sub(r"[^\S\0-\x7f]", "", text)
    return not controls and 2 * len(text.encode("ascii", "ignore")) > len(counted)

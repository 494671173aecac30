"""String literals with escapes, and base64."""

import re
from base64 import b64decode
from contextlib import suppress

from .reading import Odds, Reading

_LITERAL = r"""'((?:[^'\\]|\\[\s\S])*+)'|"((?:[^"\\]|\\[\s\S])*+)\""""
_STARTS_QUOTED = rf"""[^'"\\]*+(?:{_LITERAL})"""
_ESCAPE = r"(?s)\\(?:x([0-9a-fA-F]{2})|u00([0-9a-fA-F]{2})|(%s)|(.?))"
_LETTERS = dict(zip("abefnrtv\\'\"?/", "\a\b\x1b\f\n\r\t\v\\'\"?/", strict=True)) | {"\n": ""}


def _pieces(text: str) -> list[str]:
    """What the literals hold, if only code stands around them, such as `x = bytes(` and `);`."""
    if not re.match(_STARTS_QUOTED, text):
        return []
    before, *between, after = re.split(_LITERAL, text)[::3]
    joined = all(re.fullmatch(r"[\s\\+,]*b?", gap) for gap in between)
    code = not re.search(r"^\d|\+", before) and re.fullmatch(r"[\s)\]};,]*", after)
    return [a or b for a, b in re.findall(_LITERAL, text)] if joined and code else []


def unquoted(text: str) -> str:
    """The inside of quotes, as in `bytes.fromhex("0001")`, or else the text itself."""
    return " ".join(_pieces(text)) or text


def is_spaced_hex(text: str) -> bool:
    """Whether what stands between the escapes may be separators. In quotes it is mostly data."""
    if pieces := _pieces(text):
        return re.fullmatch(r"\\x\w\w(?:[ ,:]+\\x\w\w)+", " ".join(pieces)) is not None
    return re.fullmatch(r"(?:\\x|[0-9a-fA-F\s,:])*+", text) is not None


def readings(text: str) -> list[Reading]:
    pieces = _pieces(text)
    if "\\" not in ("".join(pieces) or text) or (not pieces and re.match(_STARTS_QUOTED, text)):
        return []
    choices = [(pieces, Odds.USUAL)] if pieces else [([text], Odds.EVEN)]
    if not pieces and text.startswith("b"):
        # A shell takes the quotes off b'...' and leaves the b.
        choices.append(([text[1:]], Odds.EVEN))
    if "\\\\x" in text:
        # JSON and logs double every backslash.
        choices += [([p.replace("\\\\", "\\") for p in one], Odds.REMOTE) for one, _ in choices]
    found = []
    for strings, odds in choices:
        # Rust has no octal escapes, so there \01 is a zero and a digit.
        for octal, likely in [("[0-3]?[0-7]{1,2}", odds), ("0", Odds.REMOTE)]:
            with suppress(KeyError, UnicodeError):
                data = b"".join(_unescape(one, octal) for one in strings)
                found.append(Reading((data,), "escaped", likely))
    return found


def _unescape(text: str, octal: str) -> bytes:
    def character(escape: re.Match[str]) -> str:
        if digits := escape[1] or escape[2]:
            return chr(int(digits, 16))
        return chr(int(escape[3], 8)) if escape[3] else _LETTERS[escape[4]]

    # Which bytes any other character stands for depends on the language.
    text.encode("ascii")
    return re.sub(_ESCAPE % octal, character, text).encode("latin-1")


def base64(text: str) -> list[Reading]:
    """Any word is base64, so without padding it has to look like QUIC to count."""
    digits = "".join(text.split()).replace("-", "+").replace("_", "/")
    try:
        data = b64decode(digits + "=" * (-len(digits) % 4), validate=True)
    except ValueError:
        return []
    odds = Odds.EVEN if digits.endswith("=") else Odds.REMOTE
    return [Reading((data,), "base64", odds)] if data else []

"""Digits without offsets: plain hexadecimal, lists of numbers, and arrays in source code."""

import re
from collections.abc import Iterator
from contextlib import suppress

from ..hex import from_hex, groups
from .reading import Form, Odds, Reading, swapped

_COMMENT = r"/\*(?:[^*]|\*(?!/))*+(?:\*/|$)|(?://|(?<!\S)#).*"
_CAST = r"\((?:unsigned |signed )?(?:byte|char|u?int8_t|u8)\)|\.toU?Byte\(\)| as [ui]8\b"
_TEMPLATE = r"(?<=\w)<[\w: ]+, *\d+>"
_SUFFIX = r"(?<=[0-9a-fA-F])(?:_?[ui](?:8|32)|[uU])\b"
_LABEL = r"^(?=[\w .]{0,60}[g-wyzG-WYZ])[A-Za-z][\w .]{0,60}[:=]\s"
_BRACKETS = r"[\[{(<](?:Buffer)?([^\[\]{}()<>;]*+)[\]})>]"


def readings(text: str) -> list[Reading]:
    text = re.sub(f"{_CAST}|{_TEMPLATE}|{_SUFFIX}", "", uncommented(text)).strip()
    arrays = [body for body in re.findall(_BRACKETS, text) if re.search(r"\w[\s,]+-?\w", body)]
    if arrays and _is_declaration(text):
        lists = arrays if arrays[1:] else [_filled(arrays[0], text)]
    else:
        lists = [re.sub(r"[\[\]{}()<>]", " ", re.sub(_LABEL, "", text))]
    ways = [{way[:2]: way[2:] for way in _ways(one, bool(arrays))} for one in lists]
    return [
        Reading(tuple(one[key][0] for one in ways), key[0], min(one[key][1] for one in ways))
        for key in ways[0]
        if all(key in one for one in ways)
    ]


def uncommented(text: str) -> str:
    return re.sub(_COMMENT, " ", text)


def _is_declaration(text: str) -> bool:
    """Whether what stands outside the brackets is code, and neither more data nor a sum."""
    outside = re.sub(_BRACKETS, " ", text)
    code = "<Buffer" in text or re.search(r"[g-wyzG-WYZ=&]", outside)
    return bool(code) and not re.search(r"^\s*\d|\+|\*\s*\d", outside)


def _filled(items: str, text: str) -> str:
    """C fills an array up to its declared size with zeros."""
    size = re.search(r"\w\[(\d{1,5})\]\s*=\s*\{", text)
    missing = int(size[1]) - len(re.findall(r"[^\s,]+", items)) if size else 0
    return items + ", 0" * missing


def _ways(text: str, bracketed: bool) -> Iterator[tuple[Form, int, bytes, Odds]]:
    """Each reading of one list, with the size of its numbers in bytes, or 0 if they vary."""
    items = re.findall(r"[^\s,;]+", text)
    # A lone number counts as decimal only if it is as long as v2 is, written that way.
    decimal = _numbers(items) if len(items) > 1 or re.fullmatch(r"\s*\d{10}\s*", text) else None
    fits = decimal is not None and all(-128 <= number < 256 for number in decimal)
    yield from _hexadecimal(text, rivalled=fits and (bracketed or "0x" in text.lower()))
    if decimal and fits:
        # Hexadecimal is seldom printed without its leading zeros.
        odds = Odds.USUAL if bracketed and any(len(item) == 1 for item in items) else Odds.EVEN
        yield "decimal", 1, bytes(number & 0xFF for number in decimal), odds
    elif decimal and all(0 <= number < 1 << 32 for number in decimal):
        versions = b"".join(number.to_bytes(4) for number in decimal)
        odds = Odds.EVEN if max(decimal) >= 1 << 24 and bracketed else Odds.REMOTE
        yield "hex" if "0x" in text.lower() else "decimal", 4, versions, odds
    if len(items) > 1:
        yield from _padded(items)


def _hexadecimal(text: str, rivalled: bool) -> Iterator[tuple[Form, int, bytes, Odds]]:
    if re.search(r"(?:^|[\s,])-\d", text) and "," in text:
        return  # Those are Java's signed bytes, not separators.
    runs = groups(text)
    sizes = {len(run) for run in runs}
    with suppress(ValueError):
        if len(runs) > 1 and sizes <= {1, 2} and 1 in sizes:
            yield "hex", 1, from_hex(" ".join(run.zfill(2) for run in runs)), Odds.EVEN
        elif not any(size % 2 for size in sizes):
            data = from_hex(text)
            bare = rivalled and re.search(r"(?i)(?<![\dxa-f])\d+\b", text)
            # In \x01ab the last two are letters, unless that is the text's only escape.
            letters = text.count("\\x") > 1 and max(sizes) > 2
            yield "hex", 0, data, Odds.EVEN if bare or letters else Odds.USUAL
            if sizes in ({4}, {8}):
                size = max(sizes) // 2
                odds = Odds.REMOTE if size == 2 else Odds.HINT
                yield "little-endian", size, swapped(data, size), odds
        elif max(sizes) > 3:
            # A long run may have been wrapped in the middle of a byte.
            wrapped = len(runs) == len(text.split("\n")) or max(sizes) > 8
            yield "hex", 0, from_hex(text), Odds.EVEN if wrapped else Odds.REMOTE


def _numbers(items: list[str]) -> list[int] | None:
    """The items as a compiler reads them. One with a leading zero is not decimal."""
    number = re.compile(r"0|-?[1-9][0-9]{0,9}|0[xX][0-9a-fA-F]+|0b[01]{8}")
    return [int(item, 0) for item in items] if all(map(number.fullmatch, items)) else None


def _padded(items: list[str]) -> Iterator[tuple[Form, int, bytes, Odds]]:
    """Numbers of one width, as `od -An` writes them."""
    kinds: list[tuple[Form, str, int, int, Odds]] = [
        ("octal", r"[0-3][0-7]{2}", 8, 1, Odds.EVEN),
        ("decimal", r"[01][0-9]{2}|2[0-4][0-9]|25[0-5]", 10, 1, Odds.EVEN),
        ("octal", r"[01][0-7]{5}", 8, 2, Odds.REMOTE),
        ("binary", r"[01]{8}", 2, 1, Odds.REMOTE),
    ]
    for form, pattern, base, size, odds in kinds:
        if all(re.fullmatch(pattern, item) for item in items):
            data = b"".join(int(item, base).to_bytes(size, "little") for item in items)
            yield form, size, data, odds

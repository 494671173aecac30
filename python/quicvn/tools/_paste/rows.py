"""Finds the rows of a dump, whether or not its line breaks survived."""

import re
from typing import NamedTuple

# gdb may put a symbol after the address, and OpenSSL puts a dash there.
_ROW = r"\s*(?:0x)?([0-9a-fA-F]{4,16})(?: <[^>]*>)?(:| -(?= )|(?=\s)|$)(.*)"


class Row(NamedTuple):
    """`repeats` says that a line of `*` follows. A row without words ends the dump."""

    offset: str
    colon: bool
    words: list[str]
    repeats: bool = False


def by_line(text: str) -> list[list[Row]]:
    """The rows of each packet. Other lines, such as titles and prompts, may stand between them."""
    packets: list[list[Row]] = []
    for line in text.splitlines():
        if line.strip() == "*" and packets:
            packets[-1][-1] = packets[-1][-1]._replace(repeats=True)
        elif row := _row(line):
            _add(packets, row)
        elif re.match(r"\s*(?:[0-9a-fA-F]{2,}(?:\s+|$)){2}", line) and packets:
            # Data without an offset: this dump was wrapped, or is none.
            return []
    return packets


def by_word(text: str) -> list[list[Row]]:
    """The same, taking each word that is spelled like the first offset for the start of a row."""
    text = " ".join(text.split())
    start = re.search(r"(?<!\S)(0x)?(0{4,16})(:?)(?= )", text)
    start = re.match(r"(0x)?([0-9a-fA-F]{4,16})(:?)(?= )", text) or start
    if not start:
        return []
    prefix, digits, colon = start.groups("")
    # Four digits could as well be a row's text, but offsets that short are round.
    last = "[08]" if len(digits) < 6 and not colon else "[0-9a-fA-F]"
    offset = rf"(?<!\S)(?={prefix}[0-9a-fA-F]{{{len(digits) - 1}}}{last}{colon}(?!\S))"
    lines = re.split(offset, text[start.start() :])
    return by_line("\n".join(re.sub(r" \* $", "\n*", line) for line in lines))


def _row(line: str) -> Row | None:
    if not (found := re.match(_ROW, line)):
        return None
    rest = found[3].replace("-", " ", 1) if re.match(r"( \w\w){8}-", found[3]) else found[3]
    return Row(found[1], bool(found[2]), rest.split())


def _add(packets: list[list[Row]], row: Row) -> None:
    if not packets or not row.offset.strip("0"):
        packets.append([])
    packets[-1].append(row)

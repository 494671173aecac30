"""Finds the rows of a dump, whether or not its line breaks survived."""

import re
from typing import NamedTuple

# Only a colon sets an offset of under four digits apart from the data. It may be decimal.
_OFFSET = r"[0-9a-fA-F]{4,16}|[0-9a-fA-F]{0,2}[02468](?=: )"
# gdb may put a symbol after the address, and OpenSSL puts a dash there.
_ROW = rf"\s*(?:0x)?({_OFFSET})(?: <[^>]*>)?(:| -(?= )|(?=\s)|$)(.*)"


class Row(NamedTuple):
    """`repeats` says that a line of `*` follows. A row without words ends the dump."""

    offset: str
    colon: bool
    words: list[str]
    repeats: bool = False


def by_line(text: str) -> list[list[Row]]:
    """The rows of each packet. Other lines, such as titles and prompts, may stand between them."""
    packets: list[list[Row]] = []
    others = []
    for line in text.splitlines():
        if line.strip() == "*" and packets:
            packets[-1][-1] = packets[-1][-1]._replace(repeats=True)
        elif row := _row(line):
            _add(packets, row)
        elif re.match(r"\s*[0-9a-fA-F]{2,}(?:\s+[0-9a-fA-F]{2,}(?!\S)|\s*$)", line) and packets:
            # Data without an offset: this dump was wrapped, or is none.
            return []
        else:
            others.append(line)
    # To pass over a row that stands behind other words would lose its bytes.
    return [] if packets and _has_row("\n".join(others), packets[0][0]) else packets


def by_word(text: str) -> list[list[Row]]:
    """The same, taking each word that is spelled like the first offset for the start of a row."""
    text = " ".join(text.split())
    start = re.search(r"(?<![\w.:])(0x)?(0{4,16}|0{1,3}(?=:))(:?)(?= )", text)
    start = re.match(rf"(0x)?({_OFFSET})(:?)(?= )", text) or start
    if not start:
        return []
    prefix, digits, colon = start.groups("")
    # Four digits could as well be a row's text, but offsets that short are round.
    last = "[08]" if len(digits) < 6 and not colon else "[0-9a-fA-F]"
    spelled = f"[0-9a-fA-F]{{{len(digits) - 1}}}{last}" if len(digits) >= 4 else _OFFSET
    offset = rf"(?<!\S)(?={prefix}(?:{spelled}){colon}(?!\S))"
    lines = re.split(offset, text[start.start() :])
    return by_line("\n".join(re.sub(r" \* $", "\n*", line) for line in lines))


def _has_row(text: str, like: Row) -> bool:
    # Offsets that end in a colon need not be padded to one length.
    short = like.colon and len(like.offset) < 4
    digits = "1,4" if short else len(like.offset)
    offset = rf"(?<!\w)(?:0x)?[0-9a-fA-F]{{{digits}}}{':' * like.colon}"
    # A closing offset has no data after it, and only hexdump and od write one.
    closing = "|$" if len(like.offset) >= 6 and not like.colon else ""
    return bool(re.search(rf"(?m){offset}(?:[ \t]+(?:0x)?[0-9a-fA-F]{{2,}}(?!\S){closing})", text))


def _row(line: str) -> Row | None:
    if not (found := re.match(_ROW, line)):
        return None
    rest = found[3].replace("-", " ", 1) if re.match(r"( \w\w){8}-", found[3]) else found[3]
    return Row(found[1], bool(found[2]), rest.split())


def _add(packets: list[list[Row]], row: Row) -> None:
    if not packets or not row.offset.strip("0"):
        packets.append([])
    packets[-1].append(row)

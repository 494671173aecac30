"""Dumps with offsets, as xxd, hexdump, od, tcpdump, Wireshark, gdb and OpenSSL write them.

Every kind of cell is tried with every base for the offsets. The offsets have to add up, and a text
column settles the order of the bytes where there is one.
"""

from itertools import pairwise

from .cells import KINDS, Cells, read_row
from .reading import Odds, Reading
from .rows import Row, by_line, by_word

# Room for the largest datagram and the headers before it.
MAX_SIZE = 1 << 17
MAX_PACKETS = 64


def readings(text: str) -> tuple[list[Reading], bool]:
    """The readings as a dump, and whether the text can be nothing else.

    It raises ValueError for what is surely a dump but does not add up.
    """
    suspect = None
    for split in (by_line, by_word) if len(text.splitlines()) > 1 else (by_word, by_line):
        packets = split(text)
        if not packets or not all(rows[0].words for rows in packets):
            continue
        certain = _is_certain(packets[0])
        if certain and len(packets) > MAX_PACKETS:
            raise ValueError(
                f"the dump has over {MAX_PACKETS} packets; give the capture to inspect"
            )
        # A lone row that is spelled like its own cells is just a list of them.
        if (certain or _may_be(packets)) and (found := _fitting(packets)):
            return found, certain or len(packets[0]) > 1
        suspect = suspect or (packets if certain else None)
        if suspect and split is by_word and len(packets[0]) > 1:
            break
    if suspect:
        raise ValueError(_fault(suspect))
    return [], False


def _is_certain(rows: list[Row]) -> bool:
    first, offsets = rows[0], [int(row.offset, 16) for row in rows]
    distinct = first.colon or len(first.offset) != len(first.words[0])
    rounded = len(rows) > 1 and all(a < b and a % 8 == 0 for a, b in pairwise(offsets))
    bytewise = len(first.offset) >= 6 and [*map(len, first.words[:8])] == [2] * 8
    marked = first.colon or len(first.offset) == 7 or bytewise
    return distinct and (rounded or (offsets[0] == 0 and marked))


def _may_be(packets: list[list[Row]]) -> bool:
    (first, *more), *others = packets
    if more:
        return all(len(row.offset) == len(first.offset) for row in more) and bool(more[0].words)
    set_apart = first.offset.endswith("0") and len(first.offset) != len(first.words[0])
    return not others and (first.colon or set_apart)


def _fitting(packets: list[list[Row]]) -> list[Reading]:
    found: list[tuple[int, Reading]] = []
    # Only hexdump and od write numbers of two bytes in other bases.
    for cells in (kind for kind in KINDS if kind.size < 2 or len(packets[0][0].offset) in (6, 7)):
        for base in _bases(packets[0][0]):
            try:
                read = [_packet(rows, cells, base) for rows in packets]
            except ValueError:
                continue
            except OverflowError:
                raise ValueError("the dump is longer than any datagram; give just one") from None
            parts, odds = tuple(data for data, _ in read), _odds(packets[0], cells, base)
            found.append((sum(shown for _, shown in read), Reading(parts, cells.form, odds)))
    most = max((shown for shown, _ in found), default=0)
    kept = [reading for shown, reading in found if shown == most]
    # What alone fits is likely, however odd its form.
    unlikely = all(reading.odds < Odds.EVEN for reading in kept)
    return [reading._replace(odds=Odds.EVEN) for reading in kept] if unlikely else kept


def _bases(row: Row) -> tuple[int, ...]:
    """Only od writes octal offsets. Decimal ones from xxd or a log end in a colon."""
    return (16, 10) if row.colon else (16, 8, 10) if len(row.offset) == 7 else (16,)


def _odds(rows: list[Row], cells: Cells, base: int) -> Odds:
    """Without a colon, an offset of six or seven digits is hexdump's or od's, which swap bytes."""
    first = rows[0]
    swaps = not first.colon and len(first.offset) in (6, 7) and len(first.words[0]) > 2
    usual = cells.base == 8 or cells.form == ("little-endian" if swaps else "hex")
    if base == 10 and any(row.repeats for row in rows):
        return Odds.REMOTE
    if not usual:
        # These are `od -t u1` and `xxd -e`.
        rival = cells.size == 1 or (cells.form == "little-endian" and len(first.words[0]) == 8)
        return Odds.EVEN if rival and cells.form != "binary" else Odds.REMOTE
    # What starts a lone row may be data, as in `00000001: 6b3343cf`.
    starts = first.colon and not first.offset.strip("0")
    return Odds.USUAL if swaps or starts or rows[1:] else Odds.EVEN


def _packet(rows: list[Row], cells: Cells, base: int) -> tuple[bytes, int]:
    """The bytes, and in how many rows the text column bears them out."""
    offsets = [int(row.offset, base) for row in rows]
    data, shown, width = bytearray(), 0, None
    for at, row in enumerate(rows):
        if not row.words and at == len(rows) - 1:
            break
        # On one line, a star that ends the text column looks like the sign for repeated rows.
        if row.repeats and (starred := read_row(cells, [*row.words, "*"], width)) and starred[1]:
            row = row._replace(words=[*row.words, "*"], repeats=False)
        span = offsets[at + 1] - offsets[at] if at + 1 < len(rows) else None
        closing = span is None or not rows[at + 1].words
        full = width if row.repeats or closing else span
        if not (read := read_row(cells, row.words, full)):
            raise ValueError(f"the row at offset {row.offset} cannot be read")
        line, width = read[0], width or len(read[0])
        data += _stretched(row, line, span, len(cells.read(row.words[0])) if closing else 1)
        shown += read[1]
        if len(data) > MAX_SIZE:
            raise OverflowError
    return bytes(data), shown


def _stretched(row: Row, line: bytes, span: int | None, cell: int) -> bytes:
    """The `span` bytes that a row stands for. The last cell of a dump may be padded with zeros."""
    if span is None:
        if row.repeats:
            raise ValueError("it ends in *, without the offset that says how often a row repeats")
        return line
    if row.repeats and len(line) < span <= MAX_SIZE and span % len(line) == 0:
        return line * (span // len(line))
    if row.repeats or not 0 <= len(line) - span < cell or any(line[span:]):
        raise ValueError(f"the row at offset {row.offset} does not lead up to the next offset")
    return line[:span]


def _fault(packets: list[list[Row]]) -> str:
    """Why the commonest kind of dump does not fit."""
    cause = "its rows do not add up"
    try:
        for rows in packets:
            _packet(rows, KINDS[0], 16)
    except ValueError as error:
        cause = str(error)
    return f"this looks like a dump, but {cause}; paste all of it, or make it again with xxd"

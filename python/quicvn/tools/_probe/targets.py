"""A file of targets, as people save it."""

import ipaddress
import re

from ..._native import _read_paste
from .._target import parse_target
from .survey import Entry

# Invisible characters that come with a paste or with joined files, and DOS's end of file.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a"))
_COMMENT = re.compile(r"(^|\s)#.*")
# A spreadsheet adds quotes, and separators for its empty cells.
_PADDING = " ,;\"'\u2018\u2019\u201c\u201d"


def read_targets(content: bytes, name: str) -> list[Entry]:
    """Each target, and each line that is none. `name` is the file's, for messages."""
    text, is_unicode = _read_paste(content)
    text = text.translate(_INVISIBLE).rstrip("\0")
    if "\0" in text and not is_unicode:
        raise ValueError(f"{name} is not text; save it as plain text, with one target a line")
    entries: list[Entry] = []
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        target = _COMMENT.sub("", " ".join(line.split()).strip(_PADDING)).strip(_PADDING)
        if target:
            try:
                entries.append((target, _place(target)))
            except ValueError as error:
                entries.append((target, ValueError(f"{name}, line {number}: {error}")))
    return entries


def _place(line: str) -> tuple[str, int]:
    """Also refuses what would be read as another target than its author meant."""
    host, port = parse_target(line)
    if re.search(r"[\s,;]", line if "://" not in line else line.split("?")[0]):
        problem = "write one target a line, as HOST or HOST:PORT, and # before a comment"
    elif re.fullmatch(r"[^/]*/\d+", line):
        problem = "write each address of the network on a line of its own"
    elif not _is_host(host):
        problem = "its host is neither a name nor an address"
    else:
        return host, port
    raise ValueError(f"{line[:80]!r} is not a target: {problem}")


def _is_host(host: str) -> bool:
    """The resolver would take `443` or `10.1` for an address."""
    try:
        return bool(ipaddress.ip_address(host))
    except ValueError:
        name = host.encode("idna").decode().removesuffix(".")
        return bool(re.fullmatch(r"[\w.-]+", name)) and not name.rpartition(".")[2].isdigit()

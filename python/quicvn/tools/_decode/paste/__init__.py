"""Bytes as people paste them.

Many texts can be read in more than one way: `17 12` is hexadecimal or decimal, and `0100` is two
bytes in either order. So each module here gives every reading that fits, and `read` picks one. It
says so in a note wherever that took a guess, and it refuses where nothing speaks for one reading.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable

from ..hex import from_hex
from . import dumps, lists, strings
from .reading import WORDS, Form, Odds, Reading

__all__ = ["Form", "read"]

# Unicode's spaces, the ellipsis that replaces three dots, and full-width ASCII.
_WIDE = r"[\xa0\u2000-\u200a\u2026\u202f\u205f\u3000\uff01-\uff5e]+"
_PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2212\u2502\u250a", "''\"\"---  ")


def read(
    text: str, form: Form | None, quic_score: Callable[[bytes], int]
) -> tuple[tuple[bytes, ...], list[str]]:
    """The packets in `text`, and notes. `quic_score` says how much some bytes look like QUIC."""
    if form is not None and form not in WORDS:
        raise ValueError(f"{form!r} is not a form; use one of {', '.join(WORDS)}")
    text = _tidy(text)
    if not form and re.fullmatch(r"2[3-9]|3[0-4]", text):
        raise ValueError(
            f"{text} could be a draft's number or one byte; "
            f"write ff0000{int(text):02x} for draft-{text}, or 0x{text} for the byte"
        )
    readings = _readings(text)
    if form:
        readings = [r._replace(odds=max(r.odds, Odds.EVEN)) for r in readings if r.form == form]
    distinct: dict[tuple[bytes, ...], Reading] = {}
    for reading in sorted(readings, key=lambda reading: -reading.odds):
        distinct.setdefault(reading.parts, reading)
    scores = {reading: quic_score(reading.parts[0]) for reading in distinct.values()}

    open_to = [r for r in scores if r.odds >= (Odds.REMOTE if scores[r] else Odds.EVEN)]
    if not open_to:
        raise ValueError(_unreadable(text, form, readings))
    best = max(open_to, key=lambda reading: (scores[reading], reading.odds))
    if tied := [
        r for r in open_to if r != best and (scores[r], r.odds) == (scores[best], best.odds)
    ]:
        raise ValueError(_doubt([best, *tied]))

    notes = [] if form or best.form in ("hex", "escaped") else [f"read as {WORDS[best.form]}"]
    # A good fit needs no excuse, unless it went against the look of the text.
    rivals = [r for r in open_to if r.odds > best.odds]
    rivals += [r for r in open_to if r != best and r.odds >= Odds.EVEN and scores[best] < 2]
    rivals += [r for r in scores if r.odds == Odds.HINT and scores[r] > scores[best]]
    if rivals:
        notes = [f"read as {WORDS[best.form]}, but {_doubt([best, *rivals])}"]
    return best.parts, notes


def _tidy(text: str) -> str:
    """Undoes what terminals, editors and chat programs do to a paste."""
    text = re.sub(r"\x1b\[[0-9;]*m|[\ufeff\u200b-\u200f\u2060\xad]", "", text)
    text = re.sub(_WIDE, lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = text.translate(_PLAIN).strip()
    fenced = re.fullmatch(r"(?s)(```|`)(?:[a-z]*\r?\n)?(.*)\1", text)
    return fenced[2].strip() if fenced else text


def _readings(text: str) -> list[Reading]:
    found, certain = dumps.readings(text)
    if certain:
        return found
    inner = strings.unquoted(text)
    # Wireshark puts each row's text into a comment, backslashes and all.
    code = lists.uncommented(inner) if re.search(r"=\s*\{", text) else inner
    if "\\" in code and not strings.is_spaced_hex(text):
        return [*found, *strings.readings(text)]
    return [*found, *strings.readings(text), *lists.readings(inner), *strings.base64(inner)]


def _choices(readings: Iterable[Reading]) -> list[Form]:
    return [*dict.fromkeys(reading.form for reading in readings)]


def _doubt(readings: list[Reading]) -> str:
    forms = _choices(readings)
    if len(forms) == 1:
        starts = " or ".join(f"{r.parts[0][:8].hex()} ({len(r.parts[0])} bytes)" for r in readings)
        return f"the text could start with {starts}; give it as plain hexadecimal digits"
    flags = " or ".join(f"--from {form}" for form in forms)
    return f"the text could be {' or '.join(WORDS[form] for form in forms)}; say which with {flags}"


def _unreadable(text: str, form: Form | None, remote: list[Reading]) -> str:
    if form:
        return f"the text cannot be read as {WORDS[form]}; leave out --from, or name another form"
    cause = "its numbers are not all bytes"
    if "\\" in text:
        cause = "it has a broken escape or more than a literal; give a plain literal in ASCII"
    elif not re.fullmatch(r"(?:-?\d{1,10}[\s,]+)++-?\d{1,10}", text.strip("[]{}")):
        try:
            from_hex(text)
        except ValueError as error:
            cause = str(error)
    return cause + "".join(f"; if it is {WORDS[f]}, add --from {f}" for f in _choices(remote))

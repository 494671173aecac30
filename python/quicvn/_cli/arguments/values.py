"""The kinds of value that flags take."""

from argparse import ArgumentTypeError

from ... import Dialect, Prefer, Switch, parse_version
from ..output import warn

_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "m": 60, "h": 3600}


def version(text: str) -> int:
    try:
        number = parse_version(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if text.isdigit() and len(text) < 8 and int(text) != number:
        warn(f"note: {text} is read as hexadecimal; write 0x{text} to say so")
    return number


def versions(text: str) -> list[int]:
    return [version(word) for word in text.replace(",", " ").split()]


def pair(text: str) -> tuple[int, int]:
    start, colon, end = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"{text!r} is not a pair of versions; write one as in v1:v2")
    return version(start), version(end)


def protocol_names(text: str) -> list[str]:
    found = [name.strip() for name in text.split(",")]
    if not all(found):
        raise ArgumentTypeError(f"{text!r} has an empty ALPN protocol; write them as in h3,h2")
    return found


def protocols(text: str) -> list[tuple[str, list[int] | None]]:
    named, equals, listed = text.partition("=")
    runs_on = versions(listed) if equals else None
    return [(name, runs_on) for name in protocol_names(named)]


def duration(text: str) -> float:
    unit = next((unit for unit in _SECONDS if text.lower().endswith(unit)), "")
    try:
        return float(text[: len(text) - len(unit)]) * _SECONDS.get(unit, 1)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time such as 30, 500ms or 2m") from None


def words(enumeration: type[Dialect | Prefer | Switch]) -> list[str]:
    return [member.value for member in enumeration]

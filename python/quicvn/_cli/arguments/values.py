"""The kinds of value that flags take."""

from argparse import ArgumentTypeError

from ... import Dialect, Prefer, Switch, parse_version, version_name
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


def list_text(text: str, separator: str = ",") -> str:
    """A flag's list, which may have spaces for commas, as a configuration's text has it."""
    listed = [] if text.strip().lower() == "none" else versions(text)
    return separator.join(map(version_name, listed)) or "none"


def configuration_text(text: str) -> str:
    return text if "=" in text else list_text(text)


def pair_text(text: str) -> str:
    start, colon, end = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"{text!r} is not a pair of versions; write one as in v1:v2")
    return ":".join(version_name(version(word)) for word in (start, end))


def protocol_names(text: str) -> list[str]:
    found = [name.strip() for name in text.split(",")]
    if not all(found):
        raise ArgumentTypeError(f"{text!r} has an empty ALPN protocol; write them as in h3,h2")
    return found


def protocols_text(text: str) -> list[str]:
    """`h3,hq=v1,v2` as items of a configuration's `alpn`. The names are literal."""
    named, equals, listed = text.partition("=")
    if ":" in named:
        warn(f"note: the colon in {named!r} is part of a name; give versions as in h3=v1,v2")
    runs_on = f":{list_text(listed, '+')}" if equals else ""
    names = (name.encode(errors="surrogateescape") for name in protocol_names(named))
    return [f"%{name.hex('%')}{runs_on}" for name in names]


def duration(text: str) -> float:
    unit = next((unit for unit in _SECONDS if text.lower().endswith(unit)), "")
    try:
        return float(text[: len(text) - len(unit)]) * _SECONDS.get(unit, 1)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time such as 30, 500ms or 2m") from None


def words(enumeration: type[Dialect | Prefer | Switch]) -> list[str]:
    return [member.value for member in enumeration]

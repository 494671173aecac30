"""The kinds of value that flags take."""

from argparse import ArgumentTypeError

from ... import Dialect, Prefer, Switch, parse_version

_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "m": 60, "h": 3600}


def version(text: str) -> int:
    try:
        return parse_version(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def versions(text: str) -> list[int]:
    return [version(word) for word in text.replace(",", " ").split()]


def pair(text: str) -> tuple[int, int]:
    start, colon, end = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"{text!r} is not FROM:TO")
    return version(start), version(end)


def protocol(text: str) -> tuple[str, list[int] | None]:
    token, equals, listed = text.partition("=")
    return token, versions(listed) if equals else None


def duration(text: str) -> float:
    unit = next((unit for unit in _SECONDS if text.lower().endswith(unit)), "")
    try:
        return float(text[: len(text) - len(unit)]) * _SECONDS.get(unit, 1)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time such as 30, 500ms or 2m") from None


def words(enumeration: type[Dialect | Prefer | Switch]) -> list[str]:
    return [member.value for member in enumeration]

"""Writing for people. Every line passes through `printable`, whoever's text it holds."""

import os
import sys
from collections.abc import Iterable

from .. import ServerConfig, is_reserved, version_name
from .._native import _for_people

FINE, FOUND, UNUSABLE = 0, 1, 2
BOLD, DIM, RED, GREEN = "1", "2", "31", "32"


def status(found: object) -> int:
    return FOUND if found else FINE


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def has_colour() -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return not plain and sys.stdout.isatty()


def say(text: str = "", style: str = "") -> None:
    if style and has_colour():
        print(f"\x1b[{style}m{printable(text)}\x1b[0m")
    else:
        print(printable(text))


def warn(text: str) -> None:
    print(f"quicvn: {printable(text)}", file=sys.stderr)


def warn_if_nothing_deployed(config: ServerConfig) -> None:
    """An unset variable leaves `fully_deployed=` behind, and that reads as `none`."""
    if not config.fully_deployed:
        warn("note: fully_deployed is empty, so every client that has restarted closes")


def complain(error: OSError | ValueError) -> None:
    if isinstance(error, OSError):
        warn(": ".join(str(part) for part in (error.filename, error.strerror or error) if part))
    else:
        warn(str(error))


def prose(text: str) -> str:
    """With the names that versions have only for people. It is not for text to be typed back."""
    return _for_people(printable(text))


def name(version: int) -> str:
    return prose(version_name(version)) + (" (reserved)" if is_reserved(version) else "")


def names(versions: Iterable[int]) -> str:
    return ", ".join(map(name, versions)) or "none"


def field(label: str, value: str) -> None:
    say(f"  {label:<20}{value}")


def verdict(findings: Iterable[tuple[str, str]], notes: Iterable[str] = ()) -> None:
    for reason, message in findings:
        say(f"  FINDING {reason}: {prose(message)}", RED)
    for note in notes:
        say(f"  note: {prose(note)}", DIM)

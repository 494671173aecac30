"""Holds what a server has shown against the configuration that it should have."""

from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar

from ... import Dialect, ServerConfig, version_name
from .._finding import Finding
from .evidence import CODEPOINTS, SPOKEN, Evidence

T = TypeVar("T")


def compare(seen: Evidence, expect: ServerConfig) -> tuple[list[Finding], list[str]]:
    """The findings, and notes on what could not be seen. The order of a list does not count."""
    differences, unseen = [], []

    if wrong := _contradicted(seen.accepts, expect.acceptable):
        does = (f"{'accepts' if seen.accepts[v] else 'refuses'} {version_name(v)}" for v in wrong)
        words = f"the Acceptable Versions differ: the server {' and '.join(does)}"
        differences.append((words, f"acceptable={_text(expect.acceptable)}"))
    versions = dict.fromkeys([*SPOKEN, *expect.acceptable])
    if unknown := [version_name(version) for version in versions if version not in seen.accepts]:
        unseen.append(f"whether the server accepts {' or '.join(unknown)}")

    for title, key, shown, wanted in [
        ("Offered", "offered", seen.offered, expect.offered),
        ("Fully Deployed", "fully_deployed", seen.deployed, expect.fully_deployed),
    ]:
        if shown is None:
            unseen.append(f"the {title} Versions")
        elif {*shown} != {*wanted}:
            words = f"the {title} Versions differ: the server lists {_text(shown)}"
            differences.append((words, f"{key}={_text(wanted)}"))

    codepoints = CODEPOINTS if expect.dialect == Dialect.BOTH else [expect.dialect]
    if _contradicted(seen.codepoints, codepoints):
        words = f"the codepoints differ: the server answers {seen.dialect}"
        differences.append((words, f"dialect={expect.dialect}"))
    if unanswered := [one for one in CODEPOINTS if one not in seen.codepoints]:
        unseen.append(f"whether the server answers the {' or the '.join(unanswered)} codepoint")

    return (
        [Finding("unexpected", f"{words}, but {text} is expected") for words, text in differences],
        [f"{what} could not be seen" for what in unseen],
    )


def _contradicted(has: Mapping[T, bool], wanted: Collection[T]) -> list[T]:
    return [one for one in has if has[one] != (one in wanted)]


def _text(versions: Iterable[int]) -> str:
    return ",".join(map(version_name, versions)) or "none"

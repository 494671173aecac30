"""Writing the parts that several results share, for people and as JSON."""

import json
from collections.abc import Iterable

from ..tools import Finding, Information
from .output import name, names, verdict


def number(version: int | None) -> str | None:
    return None if version is None else f"{version:#010x}"


def numbers(versions: Iterable[int] | None) -> list[str | None] | None:
    return None if versions is None else [*map(number, versions)]


def emit(**keys: object) -> None:
    """ASCII only, so that no peer's text can steer a terminal."""
    print(json.dumps(keys).replace("\x7f", "\\u007f"))


def describe(information: Information) -> str:
    dialect = " (draft codepoint)" if information.dialect == "draft" else ""
    return f"Chosen {name(information.chosen)}; Available {names(information.available)}{dialect}"


def show_findings(errors: Iterable[Finding], notes: Iterable[str]) -> None:
    verdict(((error.reason, error.message) for error in errors), notes)

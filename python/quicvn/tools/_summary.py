"""Counts over the attempts of a capture."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from .. import is_reserved
from ._inspect import Attempt

# Peers can make up versions and codes without end, and memory must not grow with them.
_MOST_KEYS = 1000


@dataclass(slots=True, kw_only=True)
class Summary:
    """Numbers of attempts. `hellos` counts those whose ClientHello was read, and `checked`
    those whose server's Version Information was.

    `available` says how many of those could take each version: it is listed, or it is the one in
    use. Reserved versions are left out there, and counted as 0x0a0a0a0a in `chosen`.
    `refusals` counts the error codes with which servers closed.
    """

    attempts: int = 0
    """How many there were."""
    hellos: int = 0
    checked: int = 0
    chosen: Counter[int] = field(default_factory=Counter)
    available: Counter[int] = field(default_factory=Counter)
    negotiated: Counter[int] = field(default_factory=Counter)
    """The attempts by Negotiated Version."""
    dialects: Counter[str] = field(default_factory=Counter)
    """The ClientHellos by whose codepoint they use, or "none" or "malformed"."""
    outcomes: Counter[str] = field(default_factory=Counter)
    """The attempts by outcome."""
    errors: Counter[str] = field(default_factory=Counter)
    """The findings by reason."""
    refusals: Counter[int] = field(default_factory=Counter)

    def add(self, attempt: Attempt) -> None:
        """Counts one more attempt."""
        self.attempts += 1
        self.checked += attempt.checked
        self.outcomes[attempt.outcome] += 1
        self.errors.update(error.reason for error in attempt.errors)
        _count(self.chosen, [attempt.chosen])
        _count(self.negotiated, [attempt.negotiated])
        if attempt.close and attempt.close.by == "server":
            _add(self.refusals, attempt.close.code)
        if attempt.hello:
            information = attempt.client_information
            listed = information.available if information else ()
            self.hellos += 1
            lacking = "malformed" if "client" in attempt.malformed else "none"
            self.dialects[str(information.dialect) if information else lacking] += 1
            _count(self.available, {attempt.chosen, *(v for v in listed if not is_reserved(v))})


def summarize(attempts: Iterable[Attempt]) -> Summary:
    """Counts versions, dialects and outcomes."""
    summary = Summary()
    for attempt in attempts:
        summary.add(attempt)
    return summary


def _count(counter: Counter[int], versions: Iterable[int | None]) -> None:
    for version in filter(None, versions):
        _add(counter, 0x0A0A0A0A if is_reserved(version) else version)


def _add(counter: Counter[int], key: int) -> None:
    if key in counter or len(counter) < _MOST_KEYS:
        counter[key] += 1

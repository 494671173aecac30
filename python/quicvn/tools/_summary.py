"""Counts over the attempts of a capture."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from .. import is_reserved
from ._inspect import Attempt
from ._stored import grown

# Peers can make up versions and codes without end, and memory must not grow with them.
_MOST_KEYS = 1000


@grown
@dataclass(slots=True, kw_only=True)
class Summary:
    """Numbers of attempts."""

    attempts: int = 0
    """How many there were."""
    hellos: int = 0
    """The attempts whose ClientHello was read."""
    checked: int = 0
    """The attempts whose server's Version Information was read."""
    chosen: Counter[int] = field(default_factory=Counter)
    """The attempts by Chosen Version. Every reserved version counts as 0x0a0a0a0a."""
    available: Counter[int] = field(default_factory=Counter)
    """The ClientHellos by each version that they use or list, without the grease in lists."""
    negotiated: Counter[int] = field(default_factory=Counter)
    """The attempts by Negotiated Version."""
    dialects: Counter[str] = field(default_factory=Counter)
    """The ClientHellos by whose codepoint they use, or "none" or "malformed"."""
    outcomes: Counter[str] = field(default_factory=Counter)
    """The attempts by outcome."""
    errors: Counter[str] = field(default_factory=Counter)
    """The findings by reason."""
    refusals: Counter[int] = field(default_factory=Counter)
    """The error codes with which servers closed."""
    offered: Counter[int] = field(default_factory=Counter)
    """The attempts with `no_common_version` by each version that was offered, without grease."""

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
        if any(error.reason == "no_common_version" for error in attempt.errors):
            offered = chain.from_iterable(attempt.version_negotiation)
            _count(self.offered, {v for v in offered if not is_reserved(v)})
        if attempt.hello:
            information = attempt.client_information
            listed = information.available if information else ()
            self.hellos += 1
            lacking = "malformed" if "client" in attempt.malformed else "none"
            self.dialects[str(information.dialect) if information else lacking] += 1
            _count(self.available, {attempt.chosen, *(v for v in listed if not is_reserved(v))})


def summarize(attempts: Iterable[Attempt]) -> Summary:
    """Counts versions, codepoints and outcomes."""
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

"""A capture's attempts counted, as a whole or interval by interval."""

import sys
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import TypeVar

from .. import is_reserved
from .._native import _Inspection
from ..tools._inspect import EPOCH, Attempt, attempt_of
from ..tools._summary import Summary
from .output import BOLD, RED, name, say
from .results import emit, number

Key = TypeVar("Key")

BAR_WIDTH = 40
# Attempts come nearly in order of time, so the oldest of this many intervals is complete.
MOST_INTERVALS = 10_000


def count(native: _Inspection, batches: Iterator[None], options: Namespace) -> None:
    total = Summary()
    timeline = Timeline(options.every, options.json) if options.every else None
    try:
        for _ in batches:
            for attempt in map(attempt_of, native.attempts()):
                total.add(attempt)
                if timeline:
                    timeline.add(attempt)
            if timeline and (settled := native.settled_until):
                timeline.show(until=EPOCH + timedelta(seconds=settled))
    finally:
        # What was counted before a capture broke off still counts.
        if timeline:
            timeline.show()
        if not options.json:
            tables(total)
        elif not timeline:
            emit(**keys(total))


class Timeline:
    """Intervals start at multiples of their length, so that two runs can be compared."""

    def __init__(self, seconds: float, as_json: bool) -> None:
        self.length, self.as_json = timedelta(seconds=seconds), as_json
        self.open: defaultdict[datetime, Summary] = defaultdict(Summary)

    def add(self, attempt: Attempt) -> None:
        self.open[attempt.time - (attempt.time - EPOCH) % self.length].add(attempt)
        if len(self.open) > MOST_INTERVALS:
            self.show(until=sorted(self.open)[MOST_INTERVALS // 2])

    def show(self, until: datetime | None = None) -> None:
        """Prints the intervals that have ended by then, or all."""
        for start in sorted(self.open):
            if until and start + self.length > until:
                break
            summary, precision = self.open.pop(start), "microseconds"
            if not self.as_json:
                precision = "milliseconds" if self.length.microseconds else "seconds"
            time = start.isoformat(timespec=precision).replace("+00:00", "Z")
            if self.as_json:
                emit(time=time, seconds=self.length.total_seconds(), **keys(summary))
            else:
                bars(time, summary)


def keys(summary: Summary) -> dict[str, object]:
    def by_version(counter: Counter[int]) -> dict[str | None, int]:
        return {number(version): count for version, count in counter.most_common()}

    return {
        "attempts": summary.attempts,
        "hellos": summary.hellos,
        "checked": summary.checked,
        "chosen": by_version(summary.chosen),
        "available": by_version(summary.available),
        "negotiated": by_version(summary.negotiated),
        "dialects": summary.dialects,
        "outcomes": summary.outcomes,
        "errors": summary.errors,
        "refusals": {f"{code:#04x}": count for code, count in summary.refusals.most_common()},
        "offered": by_version(summary.offered),
    }


def version(key: int) -> str:
    return "reserved" if is_reserved(key) else name(key)


def bars(time: str, summary: Summary) -> None:
    """The share of attempts in each Negotiated Version, and of those that went wrong."""
    total = summary.attempts
    say(f"{time}  {total} attempt{'s' * (total != 1)}", BOLD)
    block = "\N{FULL BLOCK}" if "utf" in (sys.stdout.encoding or "").lower() else "#"
    rows = [(version(key), count) for key, count in sorted(summary.negotiated.items())]
    outcomes = ("turned_down", "unanswered", "refused", "aborted", "failed")
    rows += [(key, summary.outcomes[key]) for key in outcomes if summary.outcomes[key]]
    for label, count in rows:
        # One failure among thousands must still be seen.
        bar = block * max(1, round(BAR_WIDTH * count / total))
        style = RED if label in ("refused", "aborted", "failed") else ""
        say(f"  {label:<12}{bar:<{BAR_WIDTH}}{count / total:>8.1%}{count:>8}", style)
    say()


def table(title: str, counter: Counter[Key], total: int, label: Callable[[Key], str]) -> None:
    if counter:
        say(title, BOLD)
    for key, count in counter.most_common():
        say(f"  {label(key):<26}{count:>9}{count / total:>9.1%}")


def tables(summary: Summary) -> None:
    attempts, hellos = summary.attempts, summary.hellos
    say(f"Attempts: {attempts}; with a whole ClientHello: {hellos}; checked: {summary.checked}")
    table("Clients could take (of the ClientHellos)", summary.available, hellos, version)
    table("Codepoints (of the ClientHellos)", summary.dialects, hellos, str)
    table("Chosen Versions", summary.chosen, attempts, version)
    table("Negotiated Versions", summary.negotiated, attempts, version)
    table("Outcomes", summary.outcomes, attempts, str)
    table("Codes that servers closed with", summary.refusals, attempts, "{:#04x}".format)
    table("Findings", summary.errors, attempts, str)
    turned_away = summary.errors["no_common_version"]
    table("Offered where no version was common", summary.offered, turned_away, version)

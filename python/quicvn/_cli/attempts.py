"""A capture's attempts for people, one by one or counted."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

from .. import is_reserved, version_name
from .._native import _Inspection
from ..tools import Attempt, Inspection, Summary
from .inspect import Pause
from .output import BOLD, name, names, say, to_client, to_server, warn
from .results import describe, emit, number, show_findings

Key = TypeVar("Key")


def report(native: _Inspection, options: Namespace, pause: Pause) -> None:
    summary = Summary()
    try:
        for attempt in Inspection(native):
            summary.add(attempt)
            if not options.summary:
                with pause():
                    ladder(attempt)
                    sys.stdout.flush()
    finally:
        # What was counted before a capture broke off still counts.
        if options.summary:
            with pause():
                (as_json if options.json else for_people)(summary)
    if not summary.attempts:
        with pause():
            warn("the capture has no QUIC connection attempt")


def ladder(attempt: Attempt) -> None:
    about = [f"packet {attempt.packet}", attempt.server_name, ", ".join(attempt.alpn)]
    about.append(f"restart of #{attempt.follows}" if attempt.follows else None)
    say(
        f"#{attempt.id} {attempt.client} to {attempt.server} ({'; '.join(filter(None, about))})",
        BOLD,
    )
    if attempt.chosen:
        sent = describe(attempt.client_information) if attempt.client_information else None
        sent = sent or ("no Version Information" if attempt.hello else "not read")
        to_server(f"first flight in {name(attempt.chosen)}: {sent}")
    for listed in attempt.version_negotiation:
        to_client(f"Version Negotiation: {names(listed)}")
    if attempt.retry:
        to_client("Retry")
    if attempt.negotiated:
        verb = "handshake in" if attempt.negotiated == attempt.chosen else "switch to"
        sent = f": {describe(attempt.server_information)}" if attempt.server_information else ""
        to_client(f"{verb} {name(attempt.negotiated)}{sent}")
    show_findings(attempt.errors, attempt.notes)
    say()


def as_json(summary: Summary) -> None:
    def by_version(counter: Counter[int]) -> dict[str | None, int]:
        return {number(version): count for version, count in counter.most_common()}

    emit(
        attempts=summary.attempts,
        hellos=summary.hellos,
        chosen=by_version(summary.chosen),
        available=by_version(summary.available),
        negotiated=by_version(summary.negotiated),
        dialects=summary.dialects,
        outcomes=summary.outcomes,
        errors=summary.errors,
    )


def table(title: str, counter: Counter[Key], total: int, label: Callable[[Key], str]) -> None:
    if counter:
        say(title, BOLD)
    for key, count in counter.most_common():
        say(f"  {label(key):<26}{count:>9}{count / total:>9.1%}")


def for_people(summary: Summary) -> None:
    def version(key: int) -> str:
        return "reserved" if is_reserved(key) else version_name(key)

    attempts, hellos = summary.attempts, summary.hellos
    say(f"Attempts: {attempts}; with a whole ClientHello: {hellos}")
    table("Clients could take (of the ClientHellos)", summary.available, hellos, version)
    table("Dialects (of the ClientHellos)", summary.dialects, hellos, str)
    table("Chosen Versions", summary.chosen, attempts, version)
    table("Negotiated Versions", summary.negotiated, attempts, version)
    table("Outcomes", summary.outcomes, attempts, str)
    table("Findings", summary.errors, attempts, str)

"""`quicvn probe`."""

import logging
import sys
from argparse import Namespace
from contextlib import closing

from tqdm import tqdm

from .. import tools
from .._files import read_bounded
from ..tools._probe.prober import ALPN, Prober
from ..tools._probe.survey import Entry, survey
from ..tools._probe.targets import read_targets
from ..tools._target import parse_target
from .output import (
    BOLD,
    RED,
    UNUSABLE,
    field,
    name,
    names,
    say,
    status,
    warn,
    warn_if_nothing_deployed,
)
from .results import emit, number, numbers, show_findings

MAX_MEBIBYTES = 16
CODEPOINTS = {"rfc": "the RFC's", "draft": "the drafts'", "both": "the RFC's and the drafts'"}


def run(options: Namespace) -> int:
    # aioquic would print a peer's words raw. The result has them.
    logging.getLogger("quic").addHandler(logging.NullHandler())
    entries = all_targets(options)
    prober = Prober(
        timeout=options.timeout,
        tries=options.tries,
        handshake=not options.no_handshake,
        alpn=[*dict.fromkeys(options.alpn or ALPN)],
        verify=options.verify if options.cafile is None else options.cafile,
        server_name=options.server_name,
        cert=options.cert,
        key=options.key,
        expect=options.expect,
    )
    if prober.expect:
        warn_if_nothing_deployed(prober.expect)
    shown = answered = found = False
    with (
        closing(survey(prober, entries, options.jobs)) as surveyed,
        tqdm(
            total=len(entries), unit="target", leave=False, disable=len(entries) < 2 or None
        ) as bar,
    ):
        for results in surveyed:
            with tqdm.external_write_mode():
                for result in results:
                    if shown and not options.json:
                        say()
                    (as_json if options.json else for_people)(result)
                    sys.stdout.flush()
                    if not result.reachable:
                        warn(result.notes[0])
                    shown, found = True, found or bool(result.errors)
                    answered |= result.reachable
            bar.update()
    return status(found) if answered else UNUSABLE


def all_targets(options: Namespace) -> list[Entry]:
    """Those on the command line, then those in files, each once."""
    entries: list[Entry] = [(target, parse_target(target)) for target in options.targets]
    for path in options.files:
        content = read_bounded(None if path == "-" else path, MAX_MEBIBYTES)
        entries += read_targets(content, "standard input" if path == "-" else path)
    if not entries:
        raise ValueError("there is no target; name one, or list some in a file for --targets")
    return [*dict.fromkeys(entries)]


def as_json(result: tools.Probe) -> None:
    emit(
        target=result.target,
        address=result.address,
        reachable=result.reachable,
        acceptable=numbers(result.acceptable),
        offered=numbers(result.offered),
        fully_deployed=numbers(result.fully_deployed),
        dialect=result.dialect,
        switches=result.switches,
        handshakes=[{"chosen": number(a), "negotiated": number(b)} for a, b in result.handshakes],
        untried=numbers(result.untried),
        errors=[error.reason for error in result.errors],
        notes=result.notes,
    )


def for_people(result: tools.Probe) -> None:
    named = result.address not in (None, result.target)
    say(f"{result.target} at {result.address}" if named else result.target, BOLD)
    if not result.reachable:
        is_bad = any(error.reason == "bad_target" for error in result.errors)
        say("  not a target" if is_bad else "  no answer", RED)
        return
    if result.acceptable is not None:
        field("Acceptable", names(result.acceptable) if result.acceptable else "neither v1 nor v2")
    field("Offered", "unknown" if result.offered is None else names(result.offered))
    if result.fully_deployed is not None:
        field("Fully Deployed", names(result.fully_deployed))
    if result.dialect:
        field("Codepoints", CODEPOINTS.get(result.dialect, "none"))
    for chosen, negotiated in result.handshakes:
        does = "stays" if chosen == negotiated else f"switches to {name(negotiated)}"
        field(f"Handshake in {name(chosen)}", does)
    if result.handshakes and result.untried:
        field("No handshake in", names(result.untried))
    messages = [error.message for error in result.errors]
    show_findings(result.errors, (n for n in result.notes if not any(n in m for m in messages)))

"""`quicvn probe`."""

import logging
import sys
from argparse import Namespace

from .. import tools
from .output import BOLD, RED, UNUSABLE, field, name, names, say, status, warn
from .results import emit, number, numbers, show_findings


def run(options: Namespace) -> int:
    # aioquic would print a peer's words raw. The result has them.
    logging.getLogger("quic").addHandler(logging.NullHandler())
    results = tools.probe_all(
        options.targets,
        timeout=options.timeout,
        tries=options.tries,
        server_name=options.server_name,
        cert=options.cert,
        key=options.key,
        handshake=not options.no_handshake,
        verify=options.verify if options.cafile is None else options.cafile,
        **({"alpn": [*dict.fromkeys(options.alpn)]} if options.alpn else {}),
    )
    answered = found = False
    for count, result in enumerate(results):
        if count and not options.json:
            say()
        (as_json if options.json else for_people)(result)
        sys.stdout.flush()
        if not result.reachable:
            warn(result.notes[0])
        answered, found = answered or result.reachable, found or bool(result.errors)
    return status(found) if answered else UNUSABLE


def as_json(result: tools.Probe) -> None:
    emit(
        target=result.target,
        address=result.address,
        reachable=result.reachable,
        offered=numbers(result.offered),
        fully_deployed=numbers(result.fully_deployed),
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
        say("  no answer", RED)
        return
    field("Offered", "unknown" if result.offered is None else names(result.offered))
    if result.fully_deployed is not None:
        field("Fully Deployed", names(result.fully_deployed))
    for chosen, negotiated in result.handshakes:
        does = "stays" if chosen == negotiated else f"switches to {name(negotiated)}"
        field(f"Handshake in {name(chosen)}", does)
    if result.handshakes and result.untried:
        field("No handshake in", names(result.untried))
    show_findings(result.errors, result.notes)

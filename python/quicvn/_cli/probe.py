"""`quicvn probe`."""

import logging
from argparse import Namespace

from .. import tools
from .output import BOLD, field, name, names, say, status
from .results import emit, number, numbers, show_findings


def run(options: Namespace) -> int:
    # aioquic would print a peer's words raw. The result has them.
    logging.getLogger("quic").addHandler(logging.NullHandler())
    result = tools.probe(
        options.target,
        timeout=options.timeout,
        tries=options.tries,
        handshake=not options.no_handshake,
        verify=options.cafile or options.verify,
        **({"alpn": options.alpn} if options.alpn else {}),
    )
    (as_json if options.json else for_people)(result)
    return status(result.errors)


def as_json(result: tools.Probe) -> None:
    emit(
        address=result.address,
        offered=numbers(result.offered),
        fully_deployed=numbers(result.fully_deployed),
        switches=result.switches,
        handshakes=[{"chosen": number(a), "negotiated": number(b)} for a, b in result.handshakes],
        errors=[error.reason for error in result.errors],
        notes=result.notes,
    )


def for_people(result: tools.Probe) -> None:
    say(result.address, BOLD)
    field("Offered", names(result.offered))
    if result.fully_deployed is not None:
        field("Fully Deployed", names(result.fully_deployed))
    for chosen, negotiated in result.handshakes:
        does = "stays" if chosen == negotiated else f"switches to {name(negotiated)}"
        field(f"Handshake in {name(chosen)}", does)
    show_findings(result.errors, result.notes)

"""`quicvn negotiate`."""

from argparse import Namespace

from .. import KNOWN_COMPATIBILITY, ClientConfig, ServerConfig, tools
from .ladder import draw_message
from .output import GREEN, name, say, status, verdict
from .results import emit, number, numbers

ENDINGS = {
    "no_common_version": (
        "the server offers none of the client's versions (RFC 9368 §2.1); give them one in common"
    ),
    "stalled": "the client ignores or cannot use the answer, and times out (RFC 9368 §4)",
}
UNNOTICED = (
    "the forgery changed the version and nobody closed; a forger can still move a client to its "
    "own first choice, or away from a version that is not listed as Fully Deployed (RFC 9368 §5)"
)


def run(options: Namespace) -> int:
    pairs, grease = [*KNOWN_COMPATIBILITY, *options.compatible], not options.no_grease
    client = ClientConfig(
        options.client,
        original=options.original,
        switch=not options.no_switch,
        compatibility=pairs,
        alpn=options.client_alpn,
        dialect=options.client_dialect,
        grease=grease,
    )
    server = ServerConfig(
        options.server,
        offered=options.offered,
        fully_deployed=options.fully_deployed,
        parse_only=options.parse_only,
        prefer=options.prefer,
        switch=options.switch,
        compatibility=pairs,
        alpn=options.server_alpn,
        dialect=options.server_dialect,
        grease=grease,
    )
    result = tools.negotiate(
        client,
        server,
        forge=options.forge,
        forge_client_header=options.forge_client_header,
        forge_server_header=options.forge_server_header,
    )
    (as_json if options.json else for_people)(result)
    return status(result.negotiated is None or result.unnoticed)


def as_json(result: tools.Negotiation) -> None:
    messages = [
        {
            "kind": message.kind,
            "version": number(message.version),
            "chosen": number(message.chosen),
            "versions": numbers(message.versions),
            "alpn": message.alpn,
            "forged": message.forged,
            "ignored": message.ignored,
        }
        for message in result.messages
    ]
    emit(
        messages=messages,
        outcome=result.outcome,
        negotiated=number(result.negotiated),
        error=result.error and {"code": result.error.code, "reason": result.error.reason},
        unnoticed=result.unnoticed,
    )


def for_people(result: tools.Negotiation) -> None:
    for message in result.messages:
        draw_message(message)
    if error := result.error:
        side = result.outcome.removesuffix("_closed")
        verdict([(error.reason, f"the {side} closes with {error.code:#x}: {error.args[2]}")])
    elif result.negotiated is None:
        verdict([(result.outcome, ENDINGS[result.outcome])])
    else:
        say(f"  negotiated {name(result.negotiated)}", GREEN)
    if result.unnoticed:
        verdict([("unnoticed", UNNOTICED)])

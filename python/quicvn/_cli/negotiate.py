"""`quicvn negotiate`."""

from argparse import Namespace
from typing import TypeVar

from .. import KNOWN_COMPATIBILITY, ClientConfig, ServerConfig, tools, version_name
from .ladder import draw_message
from .output import GREEN, name, say, status, verdict, warn_if_nothing_deployed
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


Config = TypeVar("Config", ClientConfig, ServerConfig)


def configure(kind: type[Config], side: str, options: Namespace, **own: str | None) -> Config:
    """Reads one side's text, with each of its flags added as an option."""
    flags = vars(options)
    known = [":".join(map(version_name, pair)) for pair in sorted(KNOWN_COMPATIBILITY)]
    shared = {
        "compatibility": options.compatible and ",".join(known + options.compatible),
        "alpn": flags[f"{side}_alpn"] and ",".join(flags[f"{side}_alpn"]),
        "dialect": flags[f"{side}_dialect"],
        "grease": "no" if options.no_grease else None,
    }
    added: list[str] = [f"{name}={value}" for name, value in (own | shared).items() if value]
    try:
        return kind.parse(" ".join([flags[side], *added]))
    except ValueError as error:
        raise ValueError(f"--{side}: {error}") from None


def run(options: Namespace) -> int:
    original = None if options.original is None else version_name(options.original)
    switch = "no" if options.no_switch else None
    client = configure(ClientConfig, "client", options, original=original, switch=switch)
    own = "offered", "fully_deployed", "parse_only", "prefer", "switch"
    server = configure(ServerConfig, "server", options, **{n: vars(options)[n] for n in own})
    warn_if_nothing_deployed(server)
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

"""The flags of `quicvn negotiate`."""

from argparse import _ArgumentGroup

from ... import Dialect, Prefer, Switch
from .parser import Commands, add_command
from .values import (
    configuration_text,
    list_text,
    pair_text,
    protocols_text,
    version,
    versions,
    words,
)

EXAMPLE = """\
examples:
  quicvn negotiate --client v2,v1 --server v2,v1
  quicvn negotiate --client 'v2,v1 original=v2' --server 'v1,v2 prefer=client' --forge v1

A LIST is versions with commas between them, best first. A CONFIG is a LIST, which options may
follow as name=value. Give each option there or as a flag, and not both.

The JSON keys are messages, negotiated, error, unnoticed and outcome, which is negotiated,
no_common_version, stalled, client_closed or server_closed."""


def declare(commands: Commands) -> None:
    purpose = "Play a client against a server in memory, and show each message."
    command = add_command(commands, "negotiate", purpose, EXAMPLE)
    client(command.add_argument_group("the client"))
    server(command.add_argument_group("the server"))
    both(command.add_argument_group("both sides"))
    attacker(command.add_argument_group("an attacker, who does one of these"))


def client(group: _ArgumentGroup) -> None:
    add = group.add_argument
    purpose = "The versions it speaks, or its whole configuration."
    add("--client", type=configuration_text, required=True, metavar="CONFIG", help=purpose)
    add(
        "--original",
        type=version,
        metavar="VERSION",
        help="The version it starts in. The default is v1 if that can switch to its first choice.",
    )
    add("--no-switch", action="store_true", help="Let no server switch it to another version.")
    either(group, "client")


def server(group: _ArgumentGroup) -> None:
    add = group.add_argument
    purpose = "The versions it accepts, or its whole configuration."
    add("--server", type=configuration_text, required=True, metavar="CONFIG", help=purpose)
    for flag, meaning in [
        ("--offered", "Those in its Version Negotiation packets. The default is all it accepts."),
        ("--fully-deployed", "Those in its Version Information. The default is all it offers."),
        ("--parse-only", "Versions whose first flight it reads only to switch away from them."),
    ]:
        add(flag, type=list_text, metavar="LIST", help=meaning)
    add(
        "--prefer",
        type=str.lower,
        choices=words(Prefer),
        help="Whose order picks the version. The default is the server's.",
    )
    add(
        "--switch",
        type=str.lower,
        choices=words(Switch),
        help="When it switches. The default is only between Fully Deployed Versions.",
    )
    either(group, "server")


def either(group: _ArgumentGroup, side: str) -> None:
    group.add_argument(
        f"--{side}-alpn",
        type=protocols_text,
        action="extend",
        metavar="PROTOCOLS[=LIST]",
        help="ALPN protocols, and the versions that they run on if not all. It can be repeated.",
    )
    group.add_argument(
        f"--{side}-dialect",
        type=str.lower,
        choices=words(Dialect),
        help="Whose codepoints it uses. The default is the RFC's.",
    )


def both(group: _ArgumentGroup) -> None:
    add = group.add_argument
    add(
        "--compatible",
        type=pair_text,
        action="append",
        metavar="FROM:TO",
        help="Allow one more switch besides the standard ones. This can be repeated.",
    )
    add("--no-grease", action="store_true", help="Add no reserved version to the lists.")


def attacker(group: _ArgumentGroup) -> None:
    add = group.add_argument
    words = "Answer first, with a Version Negotiation packet that lists these."
    add("--forge", type=versions, metavar="LIST", help=words)
    for side in ("client", "server"):
        words = f"Write this version into the {side}'s long headers."
        add(f"--forge-{side}-header", type=version, metavar="VERSION", help=words)

"""The flags of `quicvn negotiate`."""

from ... import Dialect, Prefer, Switch
from .parser import Commands, add_command
from .values import pair, protocol, version, versions, words


def declare(commands: Commands) -> None:
    command = add_command(
        commands, "negotiate", "play a client against a server, and show each step"
    )
    add = command.add_argument_group("client").add_argument
    add("--client", type=versions, required=True, metavar="LIST", help="its versions, best first")
    add("--original", type=version, metavar="VERSION", help="the version that it starts in")
    add("--no-switch", action="store_true", help="it lets no server switch")
    add = command.add_argument_group("server").add_argument
    add("--server", type=versions, required=True, metavar="LIST", help="Acceptable, best first")
    add("--offered", type=versions, metavar="LIST", help="default: the Acceptable Versions")
    add("--fully-deployed", type=versions, metavar="LIST", help="default: the Offered Versions")
    add("--parse-only", type=versions, default=[], metavar="LIST", help="read but not served")
    add("--prefer", type=str.lower, choices=words(Prefer), default="server", help="whose order")
    add("--switch", type=str.lower, choices=words(Switch), default="deployed", help="when to")
    add = command.add_argument_group("either side").add_argument
    for side in ("client", "server"):
        add(f"--{side}-alpn", type=protocol, action="append", metavar="TOKEN[=LIST]")
        add(f"--{side}-dialect", type=str.lower, choices=words(Dialect), default="rfc")
    add("--compatible", type=pair, action="append", default=[], metavar="FROM:TO", help="one more")
    add("--no-grease", action="store_true", help="add no reserved version to the lists")
    add = command.add_argument_group("attacker").add_argument
    add("--forge", type=versions, metavar="LIST", help="answer first with Version Negotiation")
    for side in ("client", "server"):
        add(f"--forge-{side}-header", type=version, metavar="VERSION", help="rewrite its version")

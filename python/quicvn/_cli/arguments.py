"""Every command's flags."""

from argparse import ArgumentParser, ArgumentTypeError, HelpFormatter
from functools import partial

from .. import Dialect, Prefer, Switch, __version__, parse_version
from .output import UNUSABLE, printable

# Importing typing, or shutil for the terminal's width, would be much of a short run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "m": 60, "h": 3600}


class Parser(ArgumentParser):
    def __init__(self, **options: "Any") -> None:
        layout = partial(HelpFormatter, max_help_position=34, width=99)
        # With abbreviations, a new flag could change what an old command line means.
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> "NoReturn":
        self.exit(UNUSABLE, f"{self.prog}: {printable(message)}\nTry '{self.prog} --help'.\n")


def version(text: str) -> int:
    try:
        return parse_version(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def versions(text: str) -> list[int]:
    return [version(word) for word in text.replace(",", " ").split()]


def pair(text: str) -> tuple[int, int]:
    start, colon, end = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"{text!r} is not FROM:TO")
    return version(start), version(end)


def protocol(text: str) -> tuple[str, list[int] | None]:
    token, equals, listed = text.partition("=")
    return token, versions(listed) if equals else None


def duration(text: str) -> float:
    unit = next((unit for unit in _SECONDS if text.lower().endswith(unit)), "")
    try:
        return float(text[: len(text) - len(unit)]) * _SECONDS.get(unit, 1)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time such as 30, 500ms or 2m") from None


def _decode(command: ArgumentParser) -> None:
    add = command.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="hex, a file or -; several files for one flight")
    add("--as", dest="kind", choices=["information", "parameters", "datagram"], help="do not guess")


def _negotiate(command: ArgumentParser) -> None:
    add = command.add_argument_group("client").add_argument
    add("--client", type=versions, required=True, metavar="LIST", help="its versions, best first")
    add("--original", type=version, metavar="VERSION", help="the version that it starts in")
    add("--no-switch", action="store_true", help="it lets no server switch")
    add = command.add_argument_group("server").add_argument
    add("--server", type=versions, required=True, metavar="LIST", help="Acceptable, best first")
    add("--offered", type=versions, metavar="LIST", help="default: the Acceptable Versions")
    add("--fully-deployed", type=versions, metavar="LIST", help="default: the Offered Versions")
    add("--parse-only", type=versions, default=[], metavar="LIST", help="read but not served")
    add("--prefer", type=str.lower, choices=_words(Prefer), default="server", help="whose order")
    add("--switch", type=str.lower, choices=_words(Switch), default="deployed", help="when to")
    add = command.add_argument_group("either side").add_argument
    for side in ("client", "server"):
        add(f"--{side}-alpn", type=protocol, action="append", metavar="TOKEN[=LIST]")
        add(f"--{side}-dialect", type=str.lower, choices=_words(Dialect), default="rfc")
    add("--compatible", type=pair, action="append", default=[], metavar="FROM:TO", help="one more")
    add("--no-grease", action="store_true", help="add no reserved version to the lists")
    add = command.add_argument_group("attacker").add_argument
    add("--forge", type=versions, metavar="LIST", help="answer first with Version Negotiation")
    for side in ("client", "server"):
        add(f"--forge-{side}-header", type=version, metavar="VERSION", help="rewrite its version")


def _inspect(command: ArgumentParser) -> None:
    add = command.add_argument
    add("capture", metavar="CAPTURE", help="pcap or pcapng, perhaps gzipped; - for standard input")
    add("--keylog", metavar="FILE", help="TLS secrets, to check the servers' Version Information")
    add("--summary", action="store_true", help="count versions, dialects and outcomes")


def _probe(command: ArgumentParser) -> None:
    add = command.add_argument
    add("target", metavar="HOST[:PORT]", help="also [IPV6]:PORT or an https:// URL")
    add("--timeout", type=duration, default=3, metavar="TIME", help="for each stage; default: 3s")
    add("--tries", type=int, default=3, metavar="N", help="default: 3")
    add("--no-handshake", action="store_true", help="ask only for the Offered Versions")
    add("--alpn", action="append", metavar="TOKEN", help="default: h3 and hq-interop")
    add("--verify", action="store_true", help="check the certificate")
    add("--cafile", metavar="FILE", help="check the certificate against these authorities")


def _plan(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--from", dest="old", type=versions, required=True, metavar="LIST", help="today's versions")
    add("--to", dest="new", type=versions, required=True, metavar="LIST", help="best first")
    add("--msl", type=duration, default=60, metavar="TIME", help="each wait; default: 1m")


def _check(command: ArgumentParser) -> None:
    command.add_argument("fleet", metavar="FLEET.toml", help="one table for each group of servers")


def _words(enumeration: type[Dialect | Prefer | Switch]) -> list[str]:
    return [member.value for member in enumeration]


def make_parser() -> ArgumentParser:
    parser = Parser(
        prog="quicvn",
        description="See, probe and plan QUIC version negotiation (RFC 9368).",
        epilog="A LIST is like v2,v1. Exit status: 0 fine, 1 a finding, 2 unusable input.",
    )
    parser.add_argument("--version", action="version", version=f"quicvn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, flags, purpose in [
        ("decode", _decode, "explain a Version Information value, parameter block or datagram"),
        ("negotiate", _negotiate, "play a client against a server, and show each step"),
        ("inspect", _inspect, "judge every connection attempt in a capture"),
        ("probe", _probe, "ask a live server for its versions"),
        ("rollout", None, "plan a change of versions, or check a mixed fleet"),
        ("plan", _plan, "list the steps from some versions to others"),
        ("check", _check, "find the honest handshakes that a mixed fleet would fail"),
    ]:
        command = commands.add_parser(name, help=purpose, description=purpose)
        if flags is None:
            commands = command.add_subparsers(dest="action", required=True, metavar="ACTION")
        else:
            command.add_argument("--json", action="store_true", help="print JSON")
            flags(command)
    return parser

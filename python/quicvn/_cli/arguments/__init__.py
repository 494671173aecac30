"""Every command's flags, in one module for each command."""

from argparse import Namespace
from importlib import import_module

from ... import __version__
from .parser import Parser

_COMMANDS = ["decode", "negotiate", "inspect", "probe", "rollout", "conform"]


def parse(arguments: list[str]) -> Namespace:
    parser = Parser(
        prog="quicvn",
        description="See, probe, plan and test QUIC version negotiation (RFC 9368).",
        epilog="A LIST is like v2,v1. Exit status: 0 fine, 1 a finding, 2 unusable input.",
    )
    parser.add_argument("--version", action="version", version=f"quicvn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Declaring only the command that runs makes it start sooner.
    for name in [name for name in arguments[:1] if name in _COMMANDS] or _COMMANDS:
        import_module(f".{name}", __name__).declare(commands)
    return parser.parse_args(arguments)

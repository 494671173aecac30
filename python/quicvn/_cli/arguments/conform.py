"""The flags of `quicvn conform`."""

from .parser import Commands, Parser, add_actions, add_command
from .values import duration

_SERVER = """example:
  quicvn conform server localhost:4433 --junit conform.xml

It sends malformed packets, so name only a server that is yours to test."""

_CLIENT = """example:
  quicvn conform client -- ./client --ca {cafile} localhost {port}

The command runs at least once for each case, with no shell. These are replaced in its words:
  {port}    the port on localhost that the client has to connect to
  {cafile}  a PEM file with the authority that the client has to trust
  {spki}    the base64 SHA-256 hash of the server's public key, for clients that pin keys
  {folder}  an empty folder, where the client may keep tickets and tokens for a second run"""


def declare(commands: Commands) -> None:
    examples = "examples:\n" + "\n".join(text.splitlines()[1] for text in (_SERVER, _CLIENT))
    actions = add_actions(
        commands, "conform", "test a server or a client against the RFCs", examples
    )

    command = add_command(
        actions, "server", "test a server, by playing a client that breaks rules", _SERVER
    )
    add = command.add_argument
    add("target", metavar="HOST[:PORT]", help="also [IPV6]:PORT or an https:// URL")
    add("--server-name", metavar="NAME", help="the name to ask for in TLS; default: HOST")
    _declare_shared(command)

    command = add_command(
        actions, "client", "test a client, by playing a server that breaks rules", _CLIENT
    )
    command.add_argument(
        "words", nargs="+", metavar="COMMAND", help="the client's command, after --"
    )
    _declare_shared(command)


def _declare_shared(command: Parser) -> None:
    add = command.add_argument
    add("--alpn", default="h3", metavar="TOKEN", help="the application protocol; default: h3")
    add("--case", action="append", metavar="NAME", help="run only this case; it may be repeated")
    add("--pcap", metavar="FILE", help="save the packets and their secrets as pcapng")
    add("--junit", metavar="FILE", help="save the results as JUnit XML")
    add(
        "--timeout",
        type=duration,
        default=2,
        metavar="TIME",
        help="the longest wait for one answer; default: 2s",
    )
    add(
        "--tries",
        type=int,
        default=3,
        metavar="N",
        help="how often to play a case that gets no answer; default: 3",
    )

"""The flags of `quicvn probe`."""

from .parser import Commands, Parser, add_command
from .values import duration, protocol_names

EXAMPLE = """\
examples:
  quicvn probe example.com 192.0.2.7:8443 --verify
  quicvn probe --targets servers.txt --expect 'v2,v1 offered=v1'

Results come in the targets' order, and a repeated target is probed once. The exit status is 1 for
a finding, and 2 if no address answers at all.

With --json, each address is a line with the fields of quicvn.tools.Probe. Each of its handshakes
has the keys chosen and negotiated, and its errors are the findings' names."""


def declare(commands: Commands) -> None:
    purpose = "Ask live servers which versions they offer, and whether they switch."
    add = (command := add_command(commands, "probe", purpose, EXAMPLE)).add_argument
    add(
        "targets",
        nargs="*",
        metavar="TARGET",
        help="HOST, HOST:PORT, [IPV6]:PORT or an https:// URL. The port is 443 by default. "
        "Every address of a name is probed.",
    )
    add(
        "--targets",
        dest="files",
        action="append",
        default=[],
        metavar="FILE",
        help="A file with one target a line and # before comments, or - for standard input. "
        "It may have up to 16 MiB.",
    )
    add(
        "--expect",
        metavar="TEXT",
        help="The server's configuration. A set or a codepoint that differs is a finding.",
    )
    add(
        "--jobs",
        type=int,
        default=16,
        metavar="N",
        help="How many addresses to probe at once. The default is 16.",
    )
    add(
        "--timeout",
        type=duration,
        default=3,
        metavar="TIME",
        help="How long to wait for the Offered Versions, and again for each handshake. "
        "The last try of one that keeps failing gets twice as long. The default is 3s.",
    )
    add(
        "--tries",
        type=int,
        default=3,
        metavar="N",
        help="How often to ask for the Offered Versions within that time. The default is 3.",
    )
    add("--no-handshake", action="store_true", help="Ask only for the Offered Versions.")
    add(
        "--alpn",
        type=protocol_names,
        action="extend",
        metavar="PROTOCOLS",
        help="The application protocols to ask for. The default is h3,hq-interop, "
        "after those of --expect.",
    )
    add("--verify", action="store_true", help="Check the certificate against public authorities.")
    add("--cafile", metavar="FILE", help="Check it against the authorities in this PEM file.")
    declare_tls(command)


def declare_tls(command: Parser) -> None:
    """The flags that `conform server` has too."""
    add = command.add_argument
    add("--server-name", metavar="NAME", help="The name to ask for in TLS, if it is not HOST.")
    add("--cert", metavar="FILE", help="A client certificate as PEM, for a server that wants one.")
    add("--key", metavar="FILE", help="Its private key, if that is not in the same file.")

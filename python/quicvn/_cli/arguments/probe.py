"""The flags of `quicvn probe`."""

from .parser import Commands, add_command
from .values import duration


def declare(commands: Commands) -> None:
    command = add_command(commands, "probe", "ask a live server for its versions")
    add = command.add_argument
    add("target", metavar="HOST[:PORT]", help="also [IPV6]:PORT or an https:// URL")
    add("--timeout", type=duration, default=3, metavar="TIME", help="for each stage; default: 3s")
    add("--tries", type=int, default=3, metavar="N", help="default: 3")
    add("--no-handshake", action="store_true", help="ask only for the Offered Versions")
    add("--alpn", action="append", metavar="TOKEN", help="default: h3 and hq-interop")
    add("--verify", action="store_true", help="check the certificate")
    add("--cafile", metavar="FILE", help="check the certificate against these authorities")

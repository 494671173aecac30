"""The flags of `quicvn inspect`."""

import re
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable

from .parser import Commands, add_command

EXAMPLE = """examples:
  quicvn inspect --keylog keys.log --findings --strict ring-*.pcap
  tcpdump -U -w - udp port 443 | quicvn inspect --summary --every 10 -

--keylog, --host, --port, --server-name and --outcome can be repeated. To be printed, an attempt
must match one value of each flag; a restart is an attempt of its own, and may have another port.
--summary and exit status 1, for a finding, follow that choice. The last line, on standard error,
says how many attempts of the whole capture were checked. The status is 2, even with a finding, if
part of it could not be judged. Without --strict it is 0 if a missing secret hides a downgrade."""
OUTCOMES = "stayed, switched, answered, turned_down, unanswered, refused, aborted or failed"


def host(text: str) -> tuple[object, object]:
    """The first and the last address of a network."""
    from ipaddress import ip_network

    try:
        network = ip_network(text.strip().replace("[", "").replace("]", ""), strict=False)
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} is not an address such as 192.0.2.1 or 2001:db8::/32; "
            "for a name use --server-name, and for a port --port"
        ) from None
    return network[0], network[-1]


def port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) < 65536):
        raise ArgumentTypeError(f"{text!r} is not a port; use 0 to 65535")
    return int(text)


def server_name(text: str) -> str:
    """As a ClientHello has it. A leading dot stands for any name that ends so."""
    name = text.strip().lower().removeprefix("*").removesuffix(".")
    try:
        if "*" in name or not name or (text.strip().startswith("*") and name[0] != "."):
            raise ValueError
        labels = name.split(".")
        return ".".join(x if x.isascii() else x.encode("idna").decode() for x in labels)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like example.com or *.example.com") from None


def size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(?:([kmg])i?)?b?", text.strip().lower(), re.ASCII)
    count = int(float(match[1]) * 1024 ** " kmg".index(match[2] or " ")) if match else 0
    if not 0 < count <= sys.maxsize:
        raise ArgumentTypeError(f"{text!r} is not a size such as 512K, 200M or 1G")
    return count


def interval(text: str) -> float:
    from .values import duration

    if not 0.001 <= (seconds := duration(text)) <= 366 * 86400:
        raise ArgumentTypeError(f"{text!r} is not between a millisecond and a year")
    return seconds


def declare(commands: Commands) -> None:
    purpose = "Find each connection attempt in a capture, and check its version negotiation."
    add = add_command(commands, "inspect", purpose, example=EXAMPLE).add_argument
    add(
        "captures",
        nargs="+",
        metavar="CAPTURE",
        help="A pcap or pcapng file, which may be compressed, or - for standard input. "
        "Several are merged by time.",
    )
    repeated: list[tuple[str, Callable[[str], object], str, str]] = [
        ("--keylog", str, "FILE", "A log of TLS secrets, which the downgrade check needs."),
        ("--host", host, "ADDRESS", "Print only attempts from or to this address or network."),
        ("--port", port, "PORT", "Print only attempts from or to this port."),
        ("--server-name", server_name, "NAME", "Print only attempts for this name or *.DOMAIN."),
        ("--outcome", str, "WORD", f"Print only attempts with this outcome: {OUTCOMES}."),
    ]
    for flag, kind, metavar, purpose in repeated:
        add(flag, type=kind, action="append", default=[], metavar=metavar, help=purpose)
    add("--findings", action="store_true", help="Print only attempts that have a finding.")
    add("--summary", action="store_true", help="Count versions, codepoints and outcomes.")
    add("--memory", type=size, metavar="SIZE", help="The room for open attempts (default: 24M).")
    add(
        "--strict",
        action="store_true",
        help="Exit with 2 if a restart after Version Negotiation went unchecked. Use it in alerts.",
    )
    add(
        "--every",
        type=interval,
        metavar="SECONDS",
        help="Draw the counts of each interval of this length as bars.",
    )

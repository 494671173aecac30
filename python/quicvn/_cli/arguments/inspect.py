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
--summary and exit status 1, for a finding, follow that choice. With --summary, --every and --json,
each interval is an object of counts, with its time and seconds.

An attempt's outcome is the first of these that holds:
  failed                   It has a finding.
  refused, aborted         The server closed in the handshake, or the client did with an error.
  stayed, switched         The handshake went on in the Chosen Version, or in another.
  answered                 It went on, and the capture lacks its first flight.
  turned_down, unanswered  It got Version Negotiation, or nothing.

The last line, on standard error, says how many attempts of the whole capture were checked. Without
--strict, the status is 0 if a missing secret hides a downgrade. It is 2, even with a finding, if:
  - a file is cut off or damaged;
  - no attempt was found, although the capture has parts of handshakes or is mostly unreadable;
  - an Initial packet lies behind a header that is not read, such as TZSP's or PROXY v2's;
  - an attempt with Version Negotiation, or its restart, was cut short for memory; or
  - with --strict, any restart went unchecked, or the snap length may hide one.

Live traffic must not be compressed. An attempt is printed within 2 s of its verdict. An answer or
a secret is awaited for 5 s, and if a later one shows a fault, the attempt is printed again. Ctrl-C
prints all that is open.

how packets and restarts are matched:
  A packet belongs to the attempt whose connection IDs and keys fit it. So addresses may change,
  and packets may be duplicated or 0.3 s out of order. A connection captured on both sides of a NAT
  counts once. A packet that a client has to drop only gets a note. If each direction is captured
  on its own machine, keep their clocks within 20 ms.

  A restart is the attempt that fits best. It comes from the same host, for the same server and
  name, within 10 s, or 2 s from a new port. A kept connection ID settles the matter. Otherwise the
  port, the timing and the likeness of the ClientHellos are weighed. A second restart has to keep
  the port, a connection ID or the ClientHello's random. If nothing tells two candidates apart, or
  the capture ends when only a likely one has come, a note names them and the restart is unchecked.

  A client is taken to prefer what it lists first, but not a version that it was offered and passed
  over. With Encrypted Client Hello (ECH), a switch to a version that the outer ClientHello lacks
  is only noted.

what is read:
  compression  gzip, zstd, lz4, xz and bzip2. Files joined with cat are read in that order, and all
               or none of them must be compressed.
  pcap         microseconds or nanoseconds, in either byte order; the little-endian modified form
  pcapng       either byte order; enhanced, simple and old packet blocks; each interface's time
               resolution and offset
  link         Ethernet, Linux cooked v1 and v2, null and loopback, raw IP, PPP, Cisco HDLC, NFLOG,
               PKTAP, and 802.11 bare or behind radiotap or PPI, with A-MSDU and mesh frames
  before IP    VLAN tags, provider backbone tags, VN-Tag, E-Tag, LLC/SNAP, PPPoE, NSH, MPLS, and
               Ethernet pseudowires with or without a control word
  IP tunnels   IPv4 and IPv6 in either, GRE, NVGRE, PPTP, ERSPAN I, II and III, EtherIP, MPLS, and
               Ethernet in segment routing
  UDP tunnels  VXLAN (ports 4789 and 8472), VXLAN-GPE (4790), GENEVE (6081), GTP-U (2152),
               GRE (4754) and MPLS (6635)
  IP           options, extension headers, authentication headers and fragments. Attempts have the
               innermost addresses. What 802.11, MACsec or IPsec encrypts counts as unreadable.
  UDP          datagrams merged by segmentation offload, and the lengths that such a card leaves
  QUIC         v1, v2, v2-draft, drafts 23 to 34 and mvfst's 0xfaceb002. Another version is
               reported only if a server answers it, or if it is reserved, a draft or mvfst's.
  ciphers      AES-128-GCM, AES-256-GCM, ChaCha20-Poly1305 and AES-128-CCM
  secrets      key logs in UTF-8 or UTF-16, and those embedded in pcapng. Where ECH or a missing
               first flight hides the ClientHello's random, up to 50,000 unused secrets are tried.

limits:
  - An attempt ends after 30 s of silence, or 120 s without a handshake, or 3 s if it has finished
    in a busy capture. When --memory is full, attempts are printed early and out of order, those
    with Version Negotiation last. One that goes before its verdict counts as cut short.
  - A key log takes less memory than its file's size. Of embedded secrets, those of at least the
    latest 50,000 connections are kept.
  - A packet in more than 8 nested IP tunnels counts as unreadable. So do the oldest fragments,
    once they have waited 30 s for the rest of their datagram or 16 MiB of them are waiting.
  - A file counts as damaged from a record of over 16 MiB on, unless that is an embedded key log.
  - A decompressor's history may take 128 MiB for each open file, enough for xz -9 and zstd --long.
    A file that needs more is refused; decompress it into a pipe.
  - Up to 200 files, or 34 compressed ones, may overlap in time. The others are read late, so merge
    them with mergecap first."""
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

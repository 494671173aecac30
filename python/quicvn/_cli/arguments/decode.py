"""The flags of `quicvn decode`."""

from .parser import Commands, add_command

FORMS = ["hex", "little-endian", "decimal", "octal", "binary", "escaped", "base64", "raw"]
EXAMPLE = """\
examples:
  quicvn decode 00000001 6b3343cf 00000001
  quicvn decode first.bin second.bin
  tcpdump -r capture.pcap -c 2 -x | quicvn decode -

A dump may be that of xxd, hexdump, od (but not od -c), tcpdump -x, tshark -x or Wireshark, and a
whole packet's headers are skipped. A list may be a declaration in C, Rust, Go or Java. Where the
form is in doubt, decode goes by a dump's offsets and text column, then by what looks like QUIC,
and notes its guess. The input may have up to 1 MiB, and each datagram up to 65,535 bytes.

The JSON keys are kind, version, dcid, scid, packet_type, offered, hello, server_name, alpn,
information, errors and notes."""


def declare(commands: Commands) -> None:
    purpose = "Explain a Version Information value, transport parameters or a datagram."
    add = add_command(commands, "decode", purpose, EXAMPLE).add_argument
    add(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="The bytes as hex, a dump, a list, a literal or base64; or a file; or - for standard "
        "input. Several files are the datagrams of one first flight.",
    )
    add(
        "--as",
        dest="kind",
        type=str.lower,
        choices=["information", "parameters", "datagram"],
        metavar="KIND",
        help="What the bytes are, if the guess is wrong: %(choices)s.",
    )
    add(
        "--from",
        dest="form",
        type=str.lower,
        choices=FORMS,
        metavar="FORM",
        help="How the text is written, if that is in doubt: %(choices)s. "
        "With raw, a file is taken as the bytes themselves.",
    )

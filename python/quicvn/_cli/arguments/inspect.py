"""The flags of `quicvn inspect`."""

from .parser import Commands, add_command


def declare(commands: Commands) -> None:
    command = add_command(commands, "inspect", "judge every connection attempt in a capture")
    add = command.add_argument
    add("capture", metavar="CAPTURE", help="pcap or pcapng, perhaps gzipped; - for standard input")
    add("--keylog", metavar="FILE", help="TLS secrets, to check the servers' Version Information")
    add("--summary", action="store_true", help="count versions, dialects and outcomes")

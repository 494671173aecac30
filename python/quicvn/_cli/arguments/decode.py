"""The flags of `quicvn decode`."""

from .parser import Commands, add_command


def declare(commands: Commands) -> None:
    command = add_command(
        commands, "decode", "explain a Version Information value, parameter block or datagram"
    )
    add = command.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="hex, a file or -; several files for one flight")
    add("--as", dest="kind", choices=["information", "parameters", "datagram"], help="do not guess")

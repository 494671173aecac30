"""The flags of `quicvn conform`."""

from .parser import Commands, Parser, add_actions, add_command
from .probe import declare_tls
from .values import duration

_STATUS = """

The exit status is 1 if the peer crashes or a MUST fails that is not a known failure. It is 0 if
only a SHOULD fails, and 2 if the run cannot be made."""

_SERVER = """example:
  quicvn conform server localhost:4433 --junit conform.xml

It sends malformed packets, so name only a server that is yours to test."""

_CLIENT = """example:
  quicvn conform client -- ./client --ca {cafile} localhost {port}

The command runs with no shell, and is ended with its children. These are replaced in its words:
  {port}    the port on localhost that the client has to connect to
  {cafile}  a PEM file with the authority that the client has to trust
  {spki}    the base64 SHA-256 hash of the server's public key, for clients that pin keys
  {folder}  an empty folder, where the client may keep tickets and tokens for a second run"""


def declare(commands: Commands) -> None:
    examples = "examples:\n" + "\n".join(text.splitlines()[1] for text in (_SERVER, _CLIENT))
    purpose = "Test anyone's server or client against the RFCs."
    actions = add_actions(commands, "conform", purpose, examples)

    purpose = "Test a server, by playing a client that breaks one rule at a time."
    add = (command := add_command(actions, "server", purpose, _SERVER + _STATUS)).add_argument
    add("target", nargs="?", metavar="HOST[:PORT]", help="The server. The port is 443 by default.")
    declare_tls(command)
    _declare_shared(command)

    purpose = "Test a client, by playing a server that breaks one rule at a time."
    add = (command := add_command(actions, "client", purpose, _CLIENT + _STATUS)).add_argument
    add(
        "words",
        nargs="*",
        metavar="COMMAND",
        help="The client's command. Put -- before it, and quicvn's flags before that.",
    )
    words = (
        "How many cases to run at a time, if the client can run beside itself. The default is 1."
    )
    add("--jobs", type=int, default=1, metavar="N", help=words)
    _declare_shared(command)


def _declare_shared(command: Parser) -> None:
    add = command.add_argument
    add("--alpn", default="h3", metavar="NAME", help="The application protocol. The default is h3.")
    add("--case", action="append", metavar="NAME", help="Run only this case. It may be repeated.")
    add("--list", action="store_true", help="Print what each case sends and wants, and stop.")
    words = (
        "Save the packets and their secrets as pcapng. A packet's comments name its case, or "
        "'survey' where the suite finds out what the peer can do, and say 'failed' if it did."
    )
    add("--pcap", metavar="FILE", help=words)
    add("--junit", metavar="FILE", help="Save the results as JUnit XML.")
    words = (
        "The failures that do not set the exit status. Each line has a case and its harm: "
        "close_code, should, must (the default) or downgrade. # starts a comment."
    )
    add("--known-failures", metavar="FILE", help=words)
    words = "The longest wait for one answer, 2s by default. A client has 5 times that to start."
    add("--timeout", type=duration, default=2, metavar="TIME", help=words)
    words = "How often to play a case whose answer does not come. The default is 6."
    add("--tries", type=int, default=6, metavar="N", help=words)

"""The flags of `quicvn rollout`."""

from .parser import Commands, add_actions, add_command
from .values import configuration_text, duration

PLAN = "  quicvn rollout plan --from v1 --to 'v2,v1 prefer=client'"
CHECK = "  quicvn rollout check fleet.toml"
FLEET = """\
where fleet.toml has a table for each group of servers:
  [old]
  config = "v1"

  [new]
  acceptable = ["v2", "v1"]
  offered = ["v1"]

A group is [edge], [servers.edge], or [[servers]] with a name. It has either config, its
configuration as text, or acceptable and any of a server's other options as keys. A string means
what it does in text, and these forms say the same:
  acceptable = ["v2", "0x00000001"]  # Any list of versions. A bare 29 is a number, with a note.
  compatibility = [["v1", "v2"], ["v2", "v1"]]
  alpn = ["h3:v1+v2", "other"]
  alpn = { h3 = ["v1", "v2"], other = "any" }  # These keys are literal.
  grease = false

An unknown key is an error. An optional first line, format = 1, names this format, which every
later release reads. The file may have up to 16 MiB of UTF-8, UTF-16 or a Windows code page, which
is guessed and named in a note. The number of distinct configurations, multiplied by that of
distinct versions, may be at most 1,024.

The JSON has exposed, the versions that are open to a downgrade, and failures, with one example for
each reason and pair of distinct configurations. Groups with the same configuration go by the first
one's name. A failure has these keys:
  client                 its versions, original, alpn, dialect and switch
  first, second          the groups that get the first flight and the restart
  reason, message, mend  the finding, what happens, and what to change
  changes                for each group, the lines of toml that replace those with the same keys"""
STEPS = """\
Until the last step, the options are those of --from, extended to the added versions. The JSON has
steps, each with action, the three sets, wait in seconds, and config as text."""


def declare(commands: Commands) -> None:
    purpose = "Plan a change of versions across many servers, or check a mixed fleet."
    actions = add_actions(commands, "rollout", purpose, f"examples:\n{PLAN}\n{CHECK}")

    purpose = "List the steps that change a fleet's versions without failing a handshake."
    add = add_command(actions, "plan", purpose, f"example:\n{PLAN}\n\n{STEPS}").add_argument
    for flag, dest, when in [("--from", "old", "today"), ("--to", "new", "in the end")]:
        words = f"The servers' versions {when}, best first, and their options as name=value."
        add(flag, dest=dest, type=configuration_text, required=True, metavar="CONFIG", help=words)
    add(
        "--msl",
        type=duration,
        default=60,
        metavar="TIME",
        help="The longest that a packet can be on its way, which is the wait between steps. "
        "The default is 1m.",
    )

    purpose = "Find the honest handshakes that a mixed fleet would fail, and how to fix them."
    add = add_command(actions, "check", purpose, f"example:\n{CHECK}\n\n{FLEET}").add_argument
    add("fleet", metavar="FLEET.toml", help="The servers that share one address.")

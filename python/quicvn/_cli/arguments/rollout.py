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
  offered = ["v1"]"""


def declare(commands: Commands) -> None:
    purpose = "Plan a change of versions across many servers, or check a mixed fleet."
    actions = add_actions(commands, "rollout", purpose, f"examples:\n{PLAN}\n{CHECK}")

    purpose = "List the steps that change a fleet's versions without failing a handshake."
    add = add_command(actions, "plan", purpose, f"example:\n{PLAN}").add_argument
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

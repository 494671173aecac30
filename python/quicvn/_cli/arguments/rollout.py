"""The flags of `quicvn rollout`."""

from .parser import Commands, add_actions, add_command
from .values import duration, versions


def declare(commands: Commands) -> None:
    actions = add_actions(commands, "rollout", "plan a change of versions, or check a mixed fleet")
    command = add_command(actions, "plan", "list the steps from some versions to others")
    add = command.add_argument
    add("--from", dest="old", type=versions, required=True, metavar="LIST", help="today's versions")
    add("--to", dest="new", type=versions, required=True, metavar="LIST", help="best first")
    add("--msl", type=duration, default=60, metavar="TIME", help="each wait; default: 1m")

    command = add_command(
        actions, "check", "find the honest handshakes that a mixed fleet would fail"
    )
    command.add_argument("fleet", metavar="FLEET.toml", help="one table for each group of servers")

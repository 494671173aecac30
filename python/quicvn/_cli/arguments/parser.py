"""How every command's flags are parsed and its help is laid out."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter, _SubParsersAction
from functools import partial

from ..output import UNUSABLE, printable

# Importing typing, or shutil for the terminal's width, would be much of a short run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    Commands = _SubParsersAction["Parser"]
else:
    Commands = _SubParsersAction


class Parser(ArgumentParser):
    def __init__(self, **options: "Any") -> None:
        layout = partial(RawDescriptionHelpFormatter, max_help_position=34, width=99)
        # With abbreviations, a new flag could change what an old command line means.
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> "NoReturn":
        self.exit(UNUSABLE, f"{self.prog}: {printable(message)}\nTry '{self.prog} --help'.\n")


def add_command(commands: Commands, name: str, purpose: str, example: str = "") -> Parser:
    """A command with `--json`. `example` ends its help, line for line."""
    command = commands.add_parser(name, help=purpose, description=purpose, epilog=example)
    command.add_argument("--json", action="store_true", help="Print the result as JSON.")
    return command


def add_actions(commands: Commands, name: str, purpose: str, example: str = "") -> Commands:
    """A command whose next word is one of its actions."""
    command = commands.add_parser(name, help=purpose, description=purpose, epilog=example)
    return command.add_subparsers(dest="action", required=True, metavar="ACTION")

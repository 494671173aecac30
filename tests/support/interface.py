"""The public names of C, Python and the command. `make baseline` records a release's."""

import re
import sys

import quicvn
import quicvn.aioquic
import quicvn.tools

from . import ROOT, run

COMMANDS = ["decode", "negotiate", "inspect", "probe", "rollout plan", "rollout check"]
COMMANDS += ["conform client", "conform server"]


def members(thing):
    if not isinstance(thing, type):
        return []
    return [one for one in [*vars(thing), *getattr(thing, "__annotations__", ())] if one[0] != "_"]


def names():
    code = re.sub(r"/\*.*?\*/", "", (ROOT / "include/quicvn.h").read_text(), flags=re.S)
    found = set(re.findall(r"\b(?:quicvn|QUICVN)_\w+", code))
    for command in COMMANDS:
        usage = run(sys.executable, "-m", "quicvn", *command.split(), "--help").stdout
        found |= {f"{command} {flag}" for flag in re.findall(r"^  (--[\w-]+)", usage, re.M)}
    for module in (quicvn, quicvn.aioquic, quicvn.tools):
        for name in module.__all__:
            path = f"{module.__name__}.{name}"
            found |= {path, *(f"{path}.{one}" for one in members(getattr(module, name)))}
    return found


def record(version):
    return ROOT / f"tests/released/names-{version}.txt"

"""The C tests that run on every platform."""

from .. import LOOPBACK, ROOT, json_lines, scenarios
from .flights import rfc_program
from .misuse import misuse_program
from .vectors import blocks_program, scenarios_program

GENERATED = {
    "scenarios.c": lambda: scenarios_program(scenarios()),
    "blocks.c": lambda: blocks_program(json_lines(LOOPBACK / "parameters.jsonl")),
    "flights.c": rfc_program,
    "misuse.c": misuse_program,
}
RELEASED = sorted(path.name for path in (ROOT / "tests/released").glob("program*.c*"))
NAMES = [*GENERATED, "behaviour.c", "slips.c", "threads.c", *RELEASED]


def source(name, folder):
    if name not in GENERATED:
        return ROOT / "tests" / ("released" if name in RELEASED else "c") / name
    (folder / name).write_text(GENERATED[name]())
    return folder / name

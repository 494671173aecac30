"""Holds today's interfaces to those of every release."""

import pickle
import re
import sys
from dataclasses import MISSING, fields

import pytest
import quicvn.tools
from support import interface, run
from support.abi import BASELINES, HEADER, RELEASED, breaks, stand_in
from support.cgen.misuse import prototypes

elf = pytest.mark.skipif(sys.platform != "linux", reason="abidiff reads ELF files")


@pytest.mark.parametrize("path", sorted(RELEASED.glob("program*.py")), ids=lambda path: path.name)
def test_the_python_program(path):
    assert run(sys.executable, path).stdout == "passed\n"


@elf
def test_the_c_interface_has_only_grown(tmp_path):
    assert breaks(stand_in(tmp_path, HEADER.read_text())) == ""


@elf
@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("#define QUICVN_ERR_DOWNGRADE 109", "#define QUICVN_ERR_DOWNGRADE 150", True),
        ("#define QUICVN_ABORT 6", "", True),
        ("char message[256]", "char message[512]", True),
        ("  size_t reply_len;", "  size_t reply_len, more;", True),
        ("quicvn_flight_reset(", "quicvn_flight_clear(", True),
        ("*flight, size_t limit", "*flight, uint32_t limit", True),
        (
            "#define QUICVN_OK 0",
            "#define QUICVN_OK 0\n#define QUICVN_NEW 999\nint quicvn_new(void);",
            False,
        ),
    ],
)
def test_abidiff_tells_a_break_from_an_addition(old, new, broken, tmp_path):
    header = HEADER.read_text()
    assert old in header
    assert bool(breaks(stand_in(tmp_path, header.replace(old, new)))) == broken


def test_every_released_name_remains():
    for path in RELEASED.glob("names-*.txt"):
        assert set(path.read_text().splitlines()) - interface.names() == set()


def test_the_results_that_a_release_pickled_load_whole():
    """Each result was stored together with its fields by name."""
    stored = pickle.loads((RELEASED / "results-1.pickle").read_bytes())
    assert len(stored) == 18
    for result, old in stored:
        assert type(result) is getattr(quicvn.tools, type(result).__name__)
        now = {field.name: getattr(result, field.name) for field in fields(result)}
        assert now.items() >= old.items()
        assert MISSING not in now.values()
        assert pickle.loads(pickle.dumps(result)) == result


def test_the_frozen_programs_call_every_released_function():
    functions = set(re.findall(r"<elf-symbol name='(quicvn_\w+)'", BASELINES[-1].read_text()))
    assert functions <= {name for _, name, _ in prototypes()}
    programs = "".join(path.read_text() for path in RELEASED.glob("*.c"))
    assert {name for name in functions if f"{name}(" not in programs} == set()

"""The C library on this platform."""

import re
import sys

import pytest
from support import LIB, ROOT, json_lines, public, run, tool
from support.cgen import flights, literal, misuse, program, suite, vectors
from support.flights import live_flight, opened, recorded_flights
from support.native import INCLUDES, STRICT, build, valgrind
from support.rfc import V1, V2


def output(folder, text):
    (folder / "generated.c").write_text(text)
    return run(build(folder, folder / "generated.c")).stdout


@pytest.mark.parametrize("name", suite.NAMES)
@pytest.mark.parametrize("runner", [list, valgrind], ids=["plain", "valgrind"])
def test_program(name, runner, tmp_path):
    out = run(*runner(), build(tmp_path, suite.source(name, tmp_path))).stdout
    assert out.endswith("83 passed\n" if name == "scenarios.c" else "passed\n")


def test_blocks_of_browsers_and_others(tmp_path):
    lines = json_lines(public("parameters.jsonl"))
    assert output(tmp_path, vectors.blocks_program(lines)) == f"{len(lines)} passed\n"


def test_flights_of_browsers(tmp_path):
    bodies = [list(flights.reads(*flight)) for flight in recorded_flights()]
    assert output(tmp_path, program(bodies)) == "6 passed\n"


@pytest.mark.parametrize(("source", "target"), [(V1, V2), (V2, V1)])
def test_live_flights_are_read_and_aioquic_opens_their_conversion(source, target, tmp_path):
    datagrams = live_flight([source])
    bodies = [list(flights.reads(datagrams, source, "example.net", "h3"))]
    for datagram in datagrams:
        bodies.append([
            f"uint8_t d[] = {literal(datagram)};",
            f"OK(quicvn_convert_datagram(d, sizeof d - 1, {target}));",
            'for (size_t i = 0; i < sizeof d - 1; i++) printf("%02x", d[i]);',
            'puts("");',
        ])  # fmt: skip
    converted = output(tmp_path, program(bodies)).splitlines()[:-1]
    assert [opened(bytes.fromhex(line)) for line in converted] == [
        (target, *opened(datagram)[1:]) for datagram in datagrams
    ]


@pytest.mark.parametrize(
    ("compiler", "flags", "header"),
    [
        ("cc", ["-xc", "-std=c99"], "quicvn.h"),
        ("c++", ["-xc++", "-std=c++17"], "quicvn.h"),
        ("c++", ["-xc++", "-std=c++17"], "quicvn.hpp"),
    ],
)
def test_headers_are_pedantic(compiler, flags, header):
    strictest = [*STRICT, "-Wconversion", "-Wshadow", "-fsyntax-only"]
    twice = f"#include <{header}>\n" * 2
    assert run(tool(compiler), *flags, *strictest, *INCLUDES, "-", input=twice).stderr == ""


@pytest.mark.parametrize(("compiler", "language"), [("cc", "c"), ("c++", "c++")])
def test_a_dropped_check_warns_unless_a_macro_says_otherwise(compiler, language, tmp_path):
    names = "_on_|_feed|_verified|server_reset_with"
    checks = [one for one in misuse.prototypes() if re.search(names, one[1])]
    calls = []
    for _, name, parameters in checks:
        arguments = ("list" if kind == "quicvn_version_list" else "0" for kind, _ in parameters)
        calls.append(f"{name}({', '.join(arguments)});")
    header = "quicvn.h"
    if language == "c++":
        header = "quicvn.hpp"
        calls += ["quicvn::Client().verified();", "quicvn::Server().on_transport_parameters({});"]
        calls += ["quicvn::FirstFlight().feed({});", "quicvn::Client().on_packet(1, 1, true);"]
    source = "\n".join(
        [f"#include <{header}>", "void slip(quicvn_version_list list) {", *calls, "}"]
    )
    command = [tool(compiler), f"-x{language}", *INCLUDES, "-c", "-o", tmp_path / "slip.o", "-"]
    assert len(checks) >= 12
    assert run(*command, input=source).stderr.count("[-Wunused-result]") == len(calls)
    assert run(*command, *STRICT, "-DQUICVN_NO_NODISCARD", input=source).stderr == ""


def test_every_function_that_can_fail_lists_its_errors():
    header = (ROOT / "include/quicvn.h").read_text()
    comments = re.findall(r"/\*\*((?:(?!\*/).)*)\*/\n(?:\w+\s)?quicvn_status (\w+)", header, re.S)
    assert len(comments) == sum(result == "quicvn_status" for result, *_ in misuse.prototypes())
    assert [name for comment, name in comments if "Errors" not in comment] == []


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")
@pytest.mark.parametrize(("flag", "library"), [("-D", "libquicvn.so"), ("-g", "libquicvn.a")])
def test_only_the_headers_functions_are_exported(flag, library):
    symbols = run(tool("nm"), flag, "--defined-only", LIB / library).stdout
    exported = set(re.findall(r"^\w+ \w (\S+)$", symbols, re.M))
    assert exported == {name for _, name, _ in misuse.prototypes()}


def test_every_status_has_the_name_of_its_constant(tmp_path):
    names = re.findall(r"#define QUICVN_ERR_(\w+) ", (ROOT / "include/quicvn.h").read_text())
    calls = "".join(f"puts(quicvn_status_name(QUICVN_ERR_{name}));" for name in names)
    printed = output(tmp_path, f'#include "check.h"\nint main(void) {{ {calls} }}\n')
    assert len(names) > 40 and printed.split() == [name.lower() for name in names]

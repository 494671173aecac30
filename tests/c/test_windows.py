"""The C tests against quicvn.dll, under Wine."""

import re
import subprocess

import pytest
from support import ROOT, absent, run, tool
from support.cgen import misuse, suite
from support.native import INCLUDES, STRICT, language

DLL = ROOT / "target/windows"


@pytest.fixture(scope="module")
def wine():
    for name in ("x86_64-w64-mingw32-gcc", "wine", "wineserver"):
        tool(name)
    built = run("bash", "bindings/c/package/build-dll", DLL, status=None, timeout=3000)
    if built.returncode == 3:
        absent("Rust for x86_64-pc-windows-gnu")
    assert built.returncode == 0, built.stderr
    # No display and no add-ons, so that Wine fetches nothing.
    env = {"WINEPREFIX": ROOT / "target/wine", "WINEDEBUG": "-all", "DISPLAY": ""}
    env |= {"WINEPATH": DLL, "WINEDLLOVERRIDES": "mscoree,mshtml="}
    yield lambda program: run("wine", program, env=env, stdin=subprocess.DEVNULL)
    run("wineserver", "--wait", env=env)


@pytest.mark.parametrize("name", suite.NAMES)
def test_program(name, wine, tmp_path):
    source, program = suite.source(name, tmp_path), tmp_path / "test.exe"
    compiler = tool("x86_64-w64-mingw32-" + ("g++" if name.endswith(".cpp") else "gcc"))
    link = [DLL / "libquicvn.dll.a", "-static", "-pthread", "-o", program]
    run(compiler, *language(source), *STRICT, *INCLUDES, source, *link)
    assert wine(program).stdout.endswith("83 passed\n" if name == "scenarios.c" else "passed\n")


def test_only_the_headers_functions_are_exported(wine):
    table = run(tool("x86_64-w64-mingw32-objdump"), "-p", DLL / "quicvn.dll").stdout
    names = table.split("[Ordinal/Name Pointer] Table")[1].split("\n\n")[0]
    assert set(re.findall(r"(\w+)$", names, re.M)) == {name for _, name, _ in misuse.prototypes()}

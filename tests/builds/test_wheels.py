"""`make wheels`. Each wheel that can run here does the main job, outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest
from support import LOOPBACK, ROOT, msvc, run, tool
from support.builds import AARCH64, SLOW, check_package, conda

TAGS = {
    "linux-x86_64": "cp311-abi3-*manylinux_2_17_x86_64*",
    "linux-aarch64": "cp311-abi3-*manylinux_2_17_aarch64*",
    "musl-x86_64": "cp311-abi3-musllinux_1_2_x86_64",
    "windows-x86_64": "cp311-abi3-win_amd64",
    "macos-x86_64": "cp311-abi3-macosx_*_x86_64",
    "macos-aarch64": "cp311-abi3-macosx_*_arm64",
    "free-threaded": "cp314-cp314t-*manylinux_2_17_x86_64*",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")

    def build(name):
        pattern = f"quicvn-*-{TAGS[name]}.whl"
        if not any(folder.glob(pattern)):
            done = run("make", "wheels", f"WHEELS={name}", f"DIST={folder}", timeout=SLOW)
            assert "No wheel" not in done.stderr
        return next(folder.glob(pattern))

    return build


@pytest.mark.parametrize("name", TAGS)
def test_it_is_fit_to_ship(name, wheel, tmp_path):
    shutil.unpack_archive(wheel(name), tmp_path, "zip")
    check_package(tmp_path)


def interpreter(name):
    """The command of a Python for that wheel, and its environment."""
    if name == "linux-aarch64":
        tool(AARCH64.emulator[0])
        folder = conda("python-aarch64", "--platform=linux-aarch64", "python=3.12")
        # The programs start sys.executable, so that has to be something that this machine can run.
        script, qemu = folder / "bin/emulated", " ".join(AARCH64.emulator)
        script.write_text(f'#!/bin/sh\nexec {qemu} -0 "$0" "{folder}/bin/python3.12" "$@"\n')
        script.chmod(0o755)
        return [script], {}
    if name == "windows-x86_64":
        folder = conda("python-windows", "--platform=win-64", "python=3.12")
        return ["wine", folder / "python.exe"], msvc.require().env
    if name == "free-threaded":
        return [conda("python-free-threaded", "python-freethreading=3.14") / "bin/python"], {}
    return [sys.executable], {}


@pytest.mark.parametrize("name", [name for name in TAGS if not name.startswith(("macos", "musl"))])
def test_the_main_job(name, wheel, tmp_path):
    shutil.unpack_archive(wheel(name), tmp_path, "zip")
    run(sys.executable, "-m", "pip", "install", "--target", tmp_path, "tqdm", "colorama")
    command, env = interpreter(name)
    if name.startswith("windows"):
        shutil.copy(msvc.SDK / "bin/bcryptprimitives.dll", tmp_path / "quicvn")

    def python(*arguments, status=0):
        options = {"cwd": tmp_path, "env": env | {"PYTHONPATH": "."}, "stdin": subprocess.DEVNULL}
        return run(*command, *arguments, status=status, **options).stdout

    assert tmp_path.name in python("-c", "import quicvn; print(quicvn.__file__)")
    for program in ROOT.glob("tests/released/program*.py"):
        assert python(program) == "passed\n"
    keys, capture = (LOOPBACK / f"aioquic-downgrade.{ending}" for ending in ("keys", "pcapng"))
    attempts = python("-m", "quicvn", "inspect", "--json", "--keylog", keys, capture, status=1)
    assert json.loads(attempts.splitlines()[-1])["errors"] == ["downgrade"]
    if name == "free-threaded":
        assert python("-c", "import quicvn, sys; print(sys._is_gil_enabled())") == "False\n"


def test_what_is_left_out_is_named(tmp_path):
    done = run("make", "wheels", "WHEELS=windows-x86_64", "LLVM=/absent", f"DIST={tmp_path}")
    assert "No wheel for windows-x86_64: " in done.stderr and not any(tmp_path.iterdir())
    assert "Choose among" in run("make", "wheels", "WHEELS=windows", status=2).stderr

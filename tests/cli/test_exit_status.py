"""Status 1 means a finding, so nothing that goes wrong with the command itself may give it."""

import os
import subprocess
import sys
from importlib import import_module

import pytest
from support import LOOPBACK, absent

DOWNGRADE = LOOPBACK / "aioquic-downgrade"
FLEET = '[old]\nacceptable = "v1"\n[new]\nacceptable = "v2, v1"\n'
# With a sound output, each of these has a finding.
FINDINGS = {
    "decode": ["decode", "0000000100000000"],
    "negotiate": ["negotiate", "--client", "v1", "--server", "v2"],
    "inspect": ["inspect", "--keylog", f"{DOWNGRADE}.keys", f"{DOWNGRADE}.pcapng"],
    "rollout": ["rollout", "check", "fleet.toml"],
}
ALL = {**FINDINGS, "probe": ["probe", "127.0.0.1"], "conform": ["conform", "server", "127.0.0.1"]}


@pytest.fixture
def command(tmp_path):
    """Runs the command from a shell, which can close its streams and limit its memory."""
    (tmp_path / "fleet.toml").write_text(FLEET)

    def run(arguments, redirect="", before="", unbuffered="", stdout=subprocess.PIPE):
        if "/dev/full" in redirect and not os.path.exists("/dev/full"):
            absent("/dev/full")
        line = ["sh", "-c", f'{before} exec "$@" {redirect}', "sh", sys.executable, "-m", "quicvn"]
        streams = {"stdout": stdout, "stderr": subprocess.PIPE, "text": True}
        env = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
        return subprocess.run([*line, *arguments], cwd=tmp_path, env=env, timeout=300, **streams)

    return run


class Panic(BaseException):
    """As PyO3 raises for a panic."""


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    ("error", "words"),
    [(MemoryError, "out of memory"), (KeyError, "internal error"), (Panic, "internal error")],
)
def test_a_failure_within(quicvn, monkeypatch, name, error, words):
    def fail(_options):
        raise error("\x1b[2J")

    monkeypatch.setattr(import_module(f"quicvn._cli.{name}"), "run", fail)
    said = quicvn(*ALL[name], status=2).err
    assert words in said and "\x1b" not in said


@pytest.mark.parametrize("name", FINDINGS)
@pytest.mark.parametrize(("flags", "unbuffered"), [([], ""), (["--json"], "1")])
def test_an_output_that_fails(command, name, flags, unbuffered):
    arguments = FINDINGS[name] + flags
    assert command(arguments).returncode == 1
    full = command(arguments, ">/dev/full", unbuffered=unbuffered)
    assert full.returncode == 2 and "No space left" in full.stderr
    assert "Exception" not in full.stderr and "Traceback" not in full.stderr
    assert command(arguments, ">/dev/full 2>&1", unbuffered=unbuffered).returncode == 2

    reader, writer = os.pipe()
    os.close(reader)
    gone = command(arguments, unbuffered=unbuffered, stdout=writer)
    os.close(writer)
    assert (gone.returncode, gone.stderr) == (141, "")


@pytest.mark.parametrize(
    ("arguments", "redirect", "words"),
    [
        (FINDINGS["decode"], ">&-", "standard output is closed"),
        (["decode", "-"], "<&-", "standard input is closed"),
        (["decode", "missing"], "2>/dev/full", ""),
        (["decode", "missing"], "2>&-", ""),
        (["no-such-command"], "2>/dev/full", ""),
        (["--help"], ">/dev/full", "No space left"),
    ],
)
def test_other_streams_that_fail(command, arguments, redirect, words):
    done = command(arguments, redirect)
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr


def test_results_outlive_a_standard_error_that_fails(command):
    done = command(FINDINGS["inspect"], "2>/dev/full")
    assert done.returncode == 2 and "FINDING downgrade" in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_exhausted_memory(command, tmp_path):
    """The fleet is sound, and takes more than any of these limits allows."""
    groups = (f'[s{n}]\nacceptable = "v1"\n' for n in range(500_000))
    (tmp_path / "fleet.toml").write_text("".join(groups))
    limits = range(30, 120, 15)
    runs = [
        command(FINDINGS["rollout"], before=f"ulimit -c 0; ulimit -v {n << 10};") for n in limits
    ]
    # Python runs out of memory with an exception, and Rust by aborting.
    assert {done.returncode for done in runs} == {2, -6}
    assert all("memory" in done.stderr for done in runs)

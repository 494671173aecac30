"""What a job in CI relies on: known failures, and a crash that nothing excuses."""

import re
import shlex
import sys
import textwrap
from xml.etree import ElementTree

import pytest
from conform.peers import stacks
from conform.peers.model_client import as_process
from conform.peers.model_server import ModelServer
from quicvn.tools import conform_client, conform_server
from support import ROOT, run, tool
from support.network import free_port


@pytest.fixture
def known(tmp_path):
    def write(text):
        (path := tmp_path / "known.txt").write_text(text)
        return path

    return write


@pytest.mark.parametrize(
    ("bug", "line", "status"),
    [
        ("zero_version", "zero_version", 0),
        ("zero_version", "  zero_version\tdowngrade # see the tracker\r\n\n", 0),
        ("zero_version", "zero_version must\nzero_version should", 0),
        ("zero_version", "zero_version should", 1),
        ("zero_version", "zero_version close_code", 1),
        ("zero_version", "# zero_version\nrestart", 1),
        ("forged_downgrade", "forged_downgrade", 1),
        ("forged_downgrade", "forged_downgrade downgrade", 0),
    ],
)
def test_only_a_failure_that_is_no_worse_than_listed_is_excused(
    bug, line, status, conform, model_client, known
):
    flags = ["--json", "--case", bug, "--known-failures", known(line)]
    (result,) = conform("client", *flags, "--", *model_client(bug), status=status).lines
    assert (result["result"], result["known"]) == ("fail", not status)


def test_the_summarys_lines_make_the_next_run_green(conform, known, tmp_path):
    junit = tmp_path / "junit.xml"
    with ModelServer("too_small") as server:
        flags = ["server", server.target, "--case=too_small", "--case=long_ids", "--junit", junit]
        *_, line, _ = conform(*flags, status=1).out.splitlines()
        assert line == "too_small must"
        out = conform(*flags, "--known-failures", known(f"{line}\nlong_ids")).out
        report = conform_server(server.target, cases=["too_small"], known_failures=known(line))
    assert "FAIL  too_small" in out and "a known failure" in out and line not in out
    assert "long_ids passes now" in out
    (suite,) = ElementTree.parse(junit).getroot()
    assert (suite.get("failures"), suite.get("skipped")) == ("0", "1")
    assert suite.find(".//skipped").get("message").startswith("known failure: sent Version")
    assert (report.failures, report.results[0].known) == ((), True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("restart\nwrong_id", ["known.txt, line 2", "wrong_ids"]),
        ("too_small", ["line 1", "for a server"]),
        ("restart bad", ["'bad'", "close_code"]),
        ("restart must wrong_ids", ["'must wrong_ids'"]),
        pytest.param("#" * 2**21, ["1 MiB"], id="huge"),
    ],
)
def test_a_slip_in_the_file_is_named_before_the_run(text, words, conform, known):
    err = conform("client", "--known-failures", known(text), "--", "true", "{port}", status=2).err
    assert all(word in err for word in words), err


@pytest.mark.parametrize("under_a_shell", [False, True])
def test_a_crash_fails_under_that_name_with_its_last_words(under_a_shell, known):
    script = "ulimit -c 0; {}; exit $?" if under_a_shell else "ulimit -c 0; exec {}"
    command = ["sh", "-c", script.format(shlex.join(as_process("crashes")))]
    listed = known("never_negotiates downgrade")
    (crash,) = conform_client(command, cases=["never_negotiates"], known_failures=listed).failures
    assert (crash.crashed, "SIGABRT" in crash.saw, "crash" in crash.wants) == (True, True, True)
    assert "the cause" in crash.output


def test_the_manuals_job_is_green_for_plain_aioquic(identity, tmp_path):
    """Its steps run as they are, but for the port and a choice of cases."""
    page, port = (ROOT / "docs/testing-a-stack.md").read_text(), str(free_port())
    python = f"exec {sys.executable}"
    scripts = {
        "venv/bin/quicvn": f'role=$2; shift 2; {python} -m quicvn conform $role --case=$CASE "$@"',
        "client": f'{python} {stacks.SCRIPT} aioquic client v1,v2 "$4" "$2"',
        "server": f'{python} {stacks.SCRIPT} aioquic server v1 "$2" '
        f"{identity.certificate} {identity.key}",
    }
    for folder in ("venv/bin", "ci"):
        (tmp_path / folder).mkdir(parents=True)
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "ci/known-client.txt").write_text(re.search(r"```ini\n(.*?)```", page, re.S)[1])
    (tmp_path / "ci/known-server.txt").write_text("too_small")
    tool("ss")
    steps = re.findall(r"run: \|\n((?: {10}.*\n)+)", page)
    for step, case in zip(steps, ["forged_downgrade", "too_small"], strict=True):
        script = textwrap.dedent(step).replace("4433", port)
        run("bash", "-ec", script, cwd=tmp_path, env={"CASE": case})
    for role in ("client", "server"):
        assert ElementTree.parse(tmp_path / f"{role}.xml").find(".//skipped").get("type") == "known"


def test_a_server_that_dies_is_never_excused(conform, known):
    flags = ["--case=zero_version", "--timeout=.4", "--known-failures", known("zero_version")]
    with ModelServer("zero_version/crash") as server:
        out = conform("server", server.target, *flags, status=1).out
    assert "crashed" in out and "zero_version must" not in out

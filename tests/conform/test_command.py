"""How a client's command is started and ended."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conform.peers import stacks
from quicvn.tools import conform_client

# It starts one child in its group and one in a session of its own. None of the three will exit.
STUBBORN = """
import os, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
children = [subprocess.Popen(["sleep", "60"], start_new_session=new) for new in (False, True)]
with open(sys.argv[1], "a") as file:
    print(os.getpid(), *(child.pid for child in children), file=file)
subprocess.run(sys.argv[2:])
time.sleep(60)
"""


def soon(condition):
    return any(condition() or time.sleep(0.02) for _ in range(1500))


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def assert_all_ended(pids):
    numbers = pids.read_text().split()
    assert len(numbers) >= 3
    assert soon(lambda: not any(map(running, numbers)))


def test_a_command_that_hangs_after_the_handshake_is_ended_with_its_children(tmp_path):
    command = [sys.executable, "-c", STUBBORN, tmp_path / "pids"]
    run = conform_client(
        [*command, *stacks.python_client("aioquic", "v1")], cases=["lists_original"]
    )
    assert run.results[0].result == "pass"
    assert_all_ended(tmp_path / "pids")


def test_a_command_that_never_connects_is_ended_too(tmp_path):
    command = [sys.executable, "-c", STUBBORN, tmp_path / "pids", "true", "{port}"]
    with pytest.raises(ConnectionError, match="sent no first flight within 3 s"):
        conform_client(command, timeout=0.6)
    assert_all_ended(tmp_path / "pids")


def test_children_are_ended_after_their_parent_has_left(tmp_path):
    # As under `timeout` or a shell with job control, each child leads a process group.
    script = (
        "import subprocess as s, sys;"
        "children = [s.Popen(['sleep', '60'], process_group=0, stdout=s.DEVNULL, stderr=s.DEVNULL)"
        " for _ in range(3)];"
        "print(*(child.pid for child in children), file=open(sys.argv[1], 'w'), flush=True)"
    )
    with pytest.raises(ConnectionError, match="exited with status 0"):
        conform_client([sys.executable, "-c", script, tmp_path / "pids", "{port}"], tries=1)
    assert_all_ended(tmp_path / "pids")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_the_suite_ends_the_command(number, tmp_path):
    pids, junit = tmp_path / "pids", tmp_path / "junit.xml"
    command = [sys.executable, "-c", STUBBORN, pids, "true", "{port}"]
    suite = [sys.executable, "-m", "quicvn", "conform", "client", "--timeout=60", "--junit", junit]

    # A shell starts its background jobs with SIGINT ignored, and children inherit that.
    def restore():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*suite, "--", *command], preexec_fn=restore) as process:
        assert soon(lambda: pids.exists() and pids.read_text())
        process.send_signal(number)
    assert process.returncode == 128 + number
    assert_all_ended(pids)
    assert "interrupted" in junit.read_text()


def test_words_reach_the_command_as_they_are_and_its_input_is_empty(conform, tmp_path):
    script = (
        "import json, os, sys; out, port, ca, folder, *rest = sys.argv[1:];"
        "json.dump([port, open(ca).read(), folder, os.listdir(folder), rest, sys.stdin.read()],"
        " open(out, 'w'))"
    )
    words = ["$(id) `id`; *", "{other} {} {{}}", "", "--", "--pcap"]
    command = [sys.executable, "-c", script, tmp_path / "out", "x:{port}", "{cafile}", "{folder}"]
    done = conform("client", "--tries=1", "--", *command, *words, status=2)
    assert "the command exited with status 0" in done.err
    port, authority, folder, files, rest, given = json.loads((tmp_path / "out").read_text())
    assert port.removeprefix("x:").isdigit()
    assert authority.startswith("-----BEGIN CERTIFICATE-----") and "KEY" not in authority
    assert (files, rest, given) == ([], words, "")
    assert not os.path.exists(folder)


def test_a_flood_of_output_is_cut_and_stays_text(conform):
    script = r"import sys; sys.stdout.buffer.write(b'x' * 2**25 + b'\n\x1b[2J\xff last'); exit(3)"
    err = conform("client", "--tries=1", "--", sys.executable, "-c", script, "{port}", status=2).err
    assert "exited with status 3" in err
    assert "\\x1b[2J\ufffd last" in err
    assert len(err) < 2000


def test_a_client_that_distrusts_the_certificate_is_told_what_to_check(conform, identity):
    command = stacks.python_client("aioquic", "v1")
    command[command.index("{cafile}")] = identity.certificate
    err = conform("client", "--", *command, status=2).err
    assert "an honest handshake failed: the client closed with 0x12a (TLS alert 42)" in err
    assert "trusts {cafile}" in err

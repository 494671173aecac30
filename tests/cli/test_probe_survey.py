"""`quicvn probe --targets` and `--jobs`."""

import io
import os
import pty
import subprocess
import sys
import termios
import threading
from contextlib import ExitStack, suppress

import pytest
from quicvn import V1, tools
from quicvn.tools._probe.targets import read_targets
from support import version_negotiation
from support.network import HOST, long_header, udp_socket
from support.peers import aioquic_server

LINES = "# Zürich\na.example\n\n[::1]:8443  # canary\nhttps://b.example/#top\na.example\n"
PLACES = [("a.example", 443), ("::1", 8443), ("b.example", 443)]
SAVED = {
    "plain": LINES.encode(),
    "no last line end": LINES.strip().encode(),
    "crlf and a mark": LINES.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": LINES.replace("\n", "\r").encode(),
    "utf-16": LINES.encode("utf-16"),
    "utf-16 without a mark": LINES.encode("utf-16-be"),
    "code page": LINES.encode("cp1252") + b"\x1a",
    "joined": LINES.encode("utf-8-sig") * 2,
    "padded": LINES.replace("\n", "\xa0\u200b\n\t ").encode(),
    "spreadsheet": "".join(f'"{line}";;\r\n' for line in LINES.splitlines()).encode(),
}


@pytest.fixture
def target(identity):
    with aioquic_server(identity, [V1]) as port:
        yield f"{HOST}:{port}"


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it(form):
    assert [place for _, place in dict.fromkeys(read_targets(SAVED[form], "file"))] == PLACES


@pytest.mark.parametrize(
    "line",
    [
        "a.example 443",
        "a.example,b.example",
        "https://a.example/ https://b.example/",
        "http://a.example",
        "192.0.2.0/24",
        "192.0.2.256",
        "443",
        "*.example",
        "a.example:70000",
        "a\x1b[2J",
        "ab\0c",
    ],
)
def test_a_line_that_is_no_target(line):
    ((given, error),) = read_targets(f"\r\n{line}\n".encode(), "file")
    assert given == line and isinstance(error, ValueError) and "file, line 2" in str(error)


def test_a_bad_line_gets_its_own_result_in_order(quicvn, target, monkeypatch):
    text = f"https://{target}\nnot\x1b[2J one\n{target}/a\n{target}\n"

    def probe(*flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return quicvn("probe", *flags, "--timeout=20", "--targets", "-", target, status=1)

    assert [(line["target"], line["errors"]) for line in probe("--json").lines] == [
        (target, []),
        (f"https://{target}", []),
        ("not\x1b[2J one", ["bad_target"]),
        (f"{target}/a", []),
    ]
    done = probe()
    assert "line 2" in done.err and "\x1b" not in done.out + done.err


def test_unusable_input(quicvn, tmp_path):
    files = {"empty": b"# none\n", "binary": b"\x1f\x8b\x08\0\0\0\1", "huge": b"#" * (17 << 20)}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    causes = {"empty": "no target", "binary": "not text", "huge": "16 MiB", "absent": "No such"}
    for name, cause in causes.items():
        assert cause in quicvn("probe", "--targets", tmp_path / name, status=2).err
    assert "no target" in quicvn("probe", status=2).err
    with pytest.raises(ValueError, match="jobs is 0"):
        tools.probe_all([], jobs=0)
    with pytest.raises(ValueError, match="not a target"):
        tools.probe_all([f"{HOST}:0"], jobs=2)


def test_jobs_run_at_once_and_results_come_early_and_in_order():
    """The test plays the servers, and answers only when it has seen what it is waiting for."""

    def question(server):
        datagram, client = server.recvfrom(65535)
        return lambda: server.sendto(version_negotiation([V1], *long_header(datagram)[1:]), client)

    def play():
        first, second = question(servers[0]), question(servers[1])
        servers[2].settimeout(0.3)
        with suppress(TimeoutError):
            too_early.append(question(servers[2]))
        servers[2].settimeout(60)
        second()
        answers.append(question(servers[2]))
        first()

    with ExitStack() as stack:
        servers, too_early, answers = [stack.enter_context(udp_socket()) for _ in range(3)], [], []
        targets = [f"{HOST}:{server.getsockname()[1]}" for server in servers]
        for server in servers:
            server.settimeout(60)
        (player := threading.Thread(target=play)).start()
        results = tools.probe_all(targets, jobs=2, handshake=False, timeout=60, tries=1)
        early = [next(results), next(results)]
        player.join()
        answers[0]()
        assert [(one.target, one.offered) for one in [*early, *results]] == [
            (target, (V1,)) for target in targets
        ]
    assert not too_early


def test_leaving_early_stops_the_jobs(target):
    with udp_socket() as silent:
        before = {*threading.enumerate()}
        targets = [target, f"{HOST}:{silent.getsockname()[1]}"]
        results = tools.probe_all(targets, timeout=600, handshake=False)
        next(results)
        silent.recv(65535)
        results.close()
        for job in {*threading.enumerate()} - before:
            job.join(30)
            assert not job.is_alive()


def test_only_a_terminal_gets_a_progress_bar(target):
    command = [sys.executable, "-m", "quicvn", "probe", "--no-handshake", target, f"{target}/"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True)
    assert b"0/2" in os.read(screen, 65536) and b"0/2" not in done.stdout
    os.close(screen)
    os.close(terminal)

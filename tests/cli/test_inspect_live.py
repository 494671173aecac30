"""A pipe that stays open. The waits are far above the 2 s promised, to pass on a busy machine."""

import json
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

from quicvn import V1, V2
from support.attempts import flight, sent, turned_down
from support.captures import ip, pcap, recorded
from support.downgrade import KEYS, PACKETS

PATIENCE = 25
UNANSWERED = ip(*sent([flight(V1, V1)], ("192.0.2.9", 9)))


@contextmanager
def watching(packets, *flags):
    command = [sys.executable, "-m", "quicvn", "inspect", "--json", *map(str, flags), "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, bufsize=0, preexec_fn=as_in_a_terminal, **pipes) as process:
        try:
            process.stdin.write(pcap(packets))
            yield process
        finally:
            process.kill()


def line(process):
    assert select.select([process.stdout], [], [], PATIENCE)[0], "nothing was printed"
    return json.loads(process.stdout.readline())


def test_a_verdict_does_not_wait_for_an_older_attempt_or_more_packets():
    with watching([UNANSWERED, *PACKETS], "--keylog", KEYS) as process:
        lines = [line(process) for _ in range(3)]
        assert [one["errors"] for one in lines] == [[], ["downgrade"], []]
        assert lines[2]["client"] == "192.0.2.9:9"
        # Late copies are not new attempts.
        out, err = process.communicate(pcap(PACKETS)[24:], PATIENCE)
        assert (out, process.returncode) == (b"", 1) and b"3 attempts: 1 checked" in err


def test_a_key_log_that_grows_in_pieces(tmp_path):
    keys, text = tmp_path / "keys", KEYS.read_bytes()
    keys.write_bytes(text[:40])
    with watching(PACKETS, "--keylog", keys) as process, keys.open("ab", 0) as log:
        assert line(process)["version_negotiation"]
        log.write(text[40:])
        assert line(process)["errors"] == ["downgrade"]


def test_a_secret_that_comes_after_the_line(tmp_path):
    keys = tmp_path / "keys"
    keys.touch()
    with watching(PACKETS, "--keylog", keys) as process:
        assert [line(process)["checked"] for _ in range(2)] == [False, False]
        keys.write_bytes(KEYS.read_bytes())
        again = line(process)
        assert again["errors"] == ["downgrade"] and "attempt 2 again" in again["notes"][-1]


def test_a_restart_that_comes_after_the_line():
    with watching(PACKETS[:4], "--keylog", KEYS) as process:
        assert line(process)["id"] == 1
        process.stdin.write(pcap(PACKETS[4:])[24:])
        restart = line(process)
        assert (restart["follows"], restart["errors"]) == (1, ["downgrade"])


def test_an_interval_is_printed_once_it_is_over():
    with watching(map(ip, recorded("aioquic-compatible")), "--summary", "--every", 1) as process:
        assert line(process)["outcomes"] == {"switched": 1}


def test_ctrl_c_loses_nothing():
    with watching([*map(ip, recorded("aioquic-compatible")), UNANSWERED]) as process:
        assert line(process)["negotiated"]
        process.send_signal(signal.SIGINT)
        assert line(process)["client"] == "192.0.2.9:9"
        assert process.wait(PATIENCE) == 130 and b"2 attempts" in process.stderr.read()


def test_a_restart_that_stalls():
    first = turned_down([flight(V1, V2, V1)], [V2])
    restart = turned_down([flight(V2, V2, V1, dcid=b"a new id")], [V1])
    with watching(map(ip, first + restart)) as process:
        assert [line(process)["errors"] for _ in range(2)] == [[], ["stalled"]]

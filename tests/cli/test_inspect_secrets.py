"""Where secrets come from: several key logs, the capture itself, and Encrypted Client Hello."""

import io
import random
import re
import sys

import pytest
from quicvn import V1, tools
from support import LOOPBACK, run, tool
from support.attempts import flight, inspect, reasons, sent
from support.captures import ip, pcap, pcapng, secrets
from support.downgrade import DATAGRAMS, KEYS, PACKETS

TEXT = KEYS.read_text()
RANDOM = TEXT.split()[1]
LABEL = "SERVER_HANDSHAKE_TRAFFIC_SECRET"


def others(count, seed=0):
    rng = random.Random(seed)
    return "".join(
        f"{LABEL} {rng.randbytes(32).hex()} {rng.randbytes(32).hex()}\n" for _ in range(count)
    )


def written(folder, *texts):
    for at, text in enumerate(texts):
        (folder / str(at)).write_text(text)
    return [folder / str(at) for at in range(len(texts))]


@pytest.mark.parametrize("step", [1, -1])
def test_every_key_log_counts(tmp_path, step):
    wrong = f"{LABEL} {RANDOM} {'00' * 48}\n"
    logs = written(tmp_path, TEXT, others(3), wrong, "")[::step]
    assert reasons(inspect(DATAGRAMS, logs)) == ["downgrade"]


@pytest.mark.parametrize("before", [0, 1000, 2000])
def test_a_secret_under_an_inner_hellos_random(tmp_path, before):
    text = others(before) + TEXT.replace(RANDOM, "ab" * 32) + others(2000 - before, 1)
    assert reasons(inspect(DATAGRAMS, written(tmp_path, text))) == ["downgrade"]


def test_the_search_is_bounded_and_an_ech_entry_guides_it(tmp_path):
    inner = TEXT.replace(RANDOM, "ab" * 32)
    for hint, checked in [("", False), (f"ECH_SECRET {RANDOM} {'00' * 32}\n", True)]:
        logs = written(tmp_path, others(6000) + hint + inner + others(6000, 1))
        assert inspect(DATAGRAMS, logs)[1].checked == checked


def test_the_clients_close_is_read_from_a_handshake_packet():
    """ngtcp2 closes over the false alarm with the code of RFC 9368 §10.2's draft."""
    capture = LOOPBACK / "ngtcp2-rollout-false-alarm.pcapng"
    *_, last = tools.inspect(capture, keylog=capture.with_suffix(".keys"))
    assert last.close.by == "client" and last.close.code in (0x11, 0x53F8)


def test_a_downgrade_waits_for_its_secret_through_a_flood():
    """Far more unanswered first flights than memory holds come between it and its secret."""
    payload = flight(V1, hello=b"\1\0\x10\0" + bytes(1100))
    flood = [ip(*sent([payload], (f"10.0.{n >> 8}.{n & 255}", 1))) for n in range(20_000)]
    data = pcapng(PACKETS[:4] + flood[:9000] + PACKETS[4:] + flood[9000:])
    found = tools.inspect(io.BytesIO(data + secrets(KEYS.read_bytes())))
    attempts = [*found]
    assert reasons(attempts) == ["downgrade"] and found.tally.checked == 1
    cut = sum("cut short" in " ".join(attempt.notes) for attempt in attempts)
    assert found.tally.cut_short == cut > 1000
    assert "split the capture" in found.notes[-1]


def test_memory_stays_below_the_key_logs_size(saved, tmp_path):
    capture = saved(pcap(PACKETS))
    peaks = []
    for log in written(tmp_path, TEXT, others(200_000) + TEXT):
        command = [sys.executable, "-m", "quicvn", "inspect", "--keylog", log, capture]
        peaks.append(int(run(tool("time"), "-f", "%M", *command, status=1).stderr.split()[-1]))
    assert 1024 * (peaks[1] - peaks[0]) < log.stat().st_size


def test_an_endless_file_is_no_key_log(quicvn):
    done = quicvn("inspect", "--keylog", "/dev/zero", LOOPBACK / "aioquic-retry.pcapng", status=2)
    assert re.search("/dev/zero: .*not a key log", done.err)

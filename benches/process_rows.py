"""The rows that time the whole `quicvn` process."""

import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import islice, permutations
from pathlib import Path
from time import perf_counter_ns

import inputs
from inputs import FOLDER
from support import tool
from support.traffic.readings import by_inspect, by_tshark, tshark_command

QUICVN = Path(sys.executable).with_name("quicvn")


def measure(*command: object) -> tuple[int, float, list[str]]:
    """Nanoseconds, peak MiB and the output. GNU time keeps this process's memory out of it."""
    timed = [tool("time"), "-f", "%M", "-o", FOLDER / "peak", *command]
    with (FOLDER / "out").open("wb") as out:
        start = perf_counter_ns()
        process = subprocess.run([*map(str, timed)], stdout=out, stderr=subprocess.DEVNULL)
        elapsed = perf_counter_ns() - start
    assert process.returncode == 0, command
    return (
        elapsed,
        int((FOLDER / "peak").read_text()) / 1024,
        (FOLDER / "out").read_text().splitlines(),
    )


def inspect_rows() -> Iterator[str]:
    """Both tools decrypt both ends' Version Information, and have to print what was sent."""
    capture, keylog, sent = inputs.handshakes(0)
    inspect = QUICVN, "inspect", "--keylog", keylog, capture
    for _ in range(7):
        ours, our_peak, lines = measure(*inspect, "--json")
        assert by_inspect(lines) == sent
        assert sum(json.loads(line)["checked"] for line in lines) == inputs.HANDSHAKES
        people, _, lines = measure(*inspect)
        assert sum(line.startswith("#") for line in lines) >= inputs.HANDSHAKES
        yield f"inspect_people {people} {ours}"
        peer, peer_peak, lines = measure(*tshark_command(capture, keylog))
        assert by_tshark(lines) == sent
        yield from (f"inspect {ours} {peer}", f"inspect_peak {our_peak} {peer_peak}")
    yield f"capture_size {capture.stat().st_size / 1e6}"


def tenfold_row() -> str:
    """A key log is held whole, so both runs get that of all ten parts."""
    captures, keylogs, sent = zip(*map(inputs.handshakes, range(10)), strict=True)
    inspect = [QUICVN, "inspect", "--json", *(f"--keylog={path}" for path in keylogs)]
    peaks = []
    for count in (10, 1):
        _, peak, lines = measure(*inspect, *captures[:count])
        assert by_inspect(lines) == set().union(*sent[:count])
        peaks.append(peak)
    return "tenfold_peak {} {}".format(*peaks)


def rows() -> Iterator[str]:
    FOLDER.mkdir(exist_ok=True)
    yield from inspect_rows()
    yield tenfold_row()

    orders = [list(order) for order in islice(permutations(["v1", "v2", *"345678"]), 0, None, 2520)]
    groups = (f"[server{n}]\nacceptable = {orders[n % 16]}\n" for n in range(10_000))
    (FOLDER / "fleet.toml").write_text("".join(groups))
    for _ in range(7):
        yield f"fleet {measure(QUICVN, 'rollout', 'check', FOLDER / 'fleet.toml')[0] / 1e9}"

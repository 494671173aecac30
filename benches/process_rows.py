"""The rows that time the whole `quicvn` process."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from itertools import islice, permutations
from pathlib import Path
from time import perf_counter_ns

import inputs
from support import ROOT, tool
from support.captures import SERVER

FOLDER = ROOT / "target/bench"
QUICVN = Path(sys.executable).with_name("quicvn")
ATTEMPTS = 10_000


def measure(*command: object, feed: Iterable[bytes] = ()) -> tuple[int, float, list[str]]:
    """Nanoseconds, peak MiB and the output. GNU time keeps this process's memory out of it."""
    timed = [tool("time"), "-f", "%M", "-o", FOLDER / "peak", *command]
    with (FOLDER / "out").open("wb") as out:
        start = perf_counter_ns()
        with subprocess.Popen(
            [*map(str, timed)], stdin=subprocess.PIPE, stdout=out, stderr=subprocess.DEVNULL
        ) as process:
            process.stdin.writelines(feed)
        elapsed = perf_counter_ns() - start
    assert process.returncode == 0, command
    return (
        elapsed,
        int((FOLDER / "peak").read_text()) / 1024,
        (FOLDER / "out").read_text().splitlines(),
    )


def judged(lines: list[str]) -> int:
    attempts = map(json.loads, lines)
    return sum(bool(one["client_information"] and one["negotiated"]) for one in attempts)


def rows() -> Iterator[str]:
    FOLDER.mkdir(exist_ok=True)
    attempts, path = inputs.handshakes(ATTEMPTS), FOLDER / "capture.pcap"
    with path.open("wb") as file:
        file.writelines(inputs.capture(attempts, 1))
    field = "tls.quic.parameter.vi.chosen_version"
    # Unless told that this is QUIC, tshark takes some client ports for other protocols.
    tshark = [tool("tshark"), "-r", path, "-d", f"udp.port=={SERVER[1]},quic"]
    for _ in range(7):
        ours, our_peak, lines = measure(QUICVN, "inspect", "--json", path)
        assert judged(lines) == ATTEMPTS
        people, _, lines = measure(QUICVN, "inspect", path)
        assert sum("handshake in v1" in line for line in lines) == ATTEMPTS
        yield f"inspect_people {people} {ours}"
        peer, peer_peak, lines = measure(*tshark, "-Y", field, "-Tfields", "-e", field)
        assert lines == ["0x00000001"] * ATTEMPTS
        yield from (f"inspect {ours} {peer}", f"inspect_peak {our_peak} {peer_peak}")
    _, peak, lines = measure(QUICVN, "inspect", "--json", "-", feed=inputs.capture(attempts, 10))
    assert judged(lines) == 10 * ATTEMPTS
    yield from (f"tenfold_peak {peak}", f"capture_size {path.stat().st_size / 1e6}")

    orders = [list(order) for order in islice(permutations(["v1", "v2", *"345678"]), 0, None, 2520)]
    groups = (f"[server{n}]\nacceptable = {orders[n % 16]}\n" for n in range(10_000))
    (FOLDER / "fleet.toml").write_text("".join(groups))
    for _ in range(7):
        yield f"fleet {measure(QUICVN, 'rollout', 'check', FOLDER / 'fleet.toml')[0] / 1e9}"

"""`make bench`: runs each row beside its peer, prints a table and writes target/bench.jsonl.

Every benchmark gives lines of a name and numbers, one a round. The median of each is reported.
"""

import json
import sys
from collections import defaultdict
from statistics import median

import inputs
import process_rows
import python_rows
from support import LIB, ROOT, run

TARGETS = {
    "c_reply": 3,
    "c_decide": 3,
    "first_flight": 1.4,
    "py_reply": 10,
    "py_decode": 5,
    "py_flight": 10,
    "inspect": 20,
}
OTHERS = {
    "inspect_peak": "inspect's peak memory: {0:.0f} MiB (tshark: {1:.0f} MiB)",
    "tenfold_peak": "  on ten times the capture: {0:.0f} MiB",
    "capture_size": "  the capture: {0:.0f} MB",
    "fleet": "rollout check, 10,000 servers in 16 configurations over 8 versions: {0:.2f} s",
    "threads": "replies and decisions a second: {0:,.0f} on one thread, {1:,.0f} on two",
    "client": "a client: {0:.0f} bytes",
    "server": "a server: {0:.0f} bytes",
    "flight": "an empty first flight: {0:.0f} bytes",
    "library": "libquicvn.so: {0:,.0f} bytes, libquicvn.a: {1:,.0f} bytes",
}


def c_rows() -> list[str]:
    program = ROOT / "target/c/bench-native"
    run("make", program.relative_to(ROOT))
    sizes = (str((LIB / f"libquicvn.{kind}").stat().st_size) for kind in ("so", "a"))
    return [*run(program, *inputs.blocks()).stdout.splitlines(), " ".join(["library", *sizes])]


def rust_rows() -> list[str]:
    bench = ["cargo", "bench", "--locked", "--features", "flight", "--bench", "first_flight", "--"]
    return run(*bench, *(packet.hex() for packet in inputs.initials(256))).stdout.splitlines()


GROUPS = {"c": c_rows, "rust": rust_rows, "python": python_rows.rows, "process": process_rows.rows}


def main(groups: list[str]) -> None:
    rounds = defaultdict(list)
    for group in groups or GROUPS:
        for name, *numbers in map(str.split, GROUPS[group]()):
            rounds[name].append([*map(float, numbers)])
    figures = {name: [*map(median, zip(*all, strict=True))] for name, all in rounds.items()}

    print(f"{'name':<14}{'ours, ns':>16}{'peer, ns':>18}{'faster':>9}{'target':>8}")
    with (ROOT / "target/bench.jsonl").open("w") as file:
        for name in filter(figures.__contains__, TARGETS):
            (ours, peer), target = figures[name], TARGETS[name]
            print(json.dumps({"name": name, "ours_ns": ours, "peer_ns": peer}), file=file)
            missed = "  MISSED" * (peer / ours < target)
            print(f"{name:<14}{ours:>16,.1f}{peer:>18,.1f}{peer / ours:>8.1f}x{target:>7}x{missed}")
    for name in filter(figures.__contains__, OTHERS):
        print(OTHERS[name].format(*figures[name]))


if __name__ == "__main__":
    main(sys.argv[1:])

"""`make bench`: runs each row beside its peer, prints a table and writes target/bench.jsonl.

Every benchmark gives lines of a name and numbers, one a round. The median of each is reported.
"""

import json
import sys
from collections import defaultdict
from statistics import median

import conform_rows
import inputs
import native_rows
import nginx_rows
import probe_rows
import process_rows
import python_rows
from support import ROOT

# The rows that are not our time and a peer's.
OTHERS = {
    "inspect_people": "inspect for people: {ratio:.2f} times the time of --json (target: 1.5)",
    "conform": "conform: client {0:.1f} s, with two jobs {2:.1f} s, server {1:.1f} s (target: 30)",
    "inspect_peak": "inspect's peak memory: {0:.0f} MiB (tshark: {1:.0f} MiB)",
    "tenfold_peak": "  with ten times the key log: {1:.0f} MiB, and the capture too: {0:.0f} MiB",
    "capture_size": "  the capture: {0:.0f} MB",
    "fleet": "rollout check, 10,000 servers in 16 configurations over 8 versions: {0:.2f} s",
    "survey": "probe, a tenth of the targets silent: 2,000 in {0:.0f} s, 200 in {1:.0f} s",
    "nginx_handshake": "nginx, instructions for a v1 handshake: {0:,.0f}, unpatched {1:,.0f}",
    "nginx_reply": "nginx, instructions for Version Negotiation: {0:,.0f}, unpatched {1:,.0f}",
    "threads": "replies and decisions a second: {0:,.0f} on one thread, {1:,.0f} on two",
    "client": "a client: {0:.0f} bytes",
    "server": "a server: {0:.0f} bytes",
    "flight": "an empty first flight: {0:.0f} bytes",
    "library": "libquicvn.so: {0:,.0f} bytes, libquicvn.a: {1:,.0f} bytes",
    "linked": "a server's calls add {0:,.0f} bytes to a program (target: 40,000), or {1:,.0f} with "
    "configuration as text (55,000); the constants {2:,.0f} more, and first flights {3:,.0f}",
}
GROUPS = {
    "c": native_rows.c_rows,
    "rust": native_rows.rust_rows,
    "python": python_rows.rows,
    "process": process_rows.rows,
    "conform": conform_rows.rows,
    "probe": probe_rows.rows,
    "nginx": nginx_rows.rows,
}


def main(groups: list[str]) -> None:
    rounds = defaultdict(list)
    for group in groups or GROUPS:
        # A group gets the same inputs whether or not others ran before it.
        inputs.rng.seed(inputs.SEED)
        for name, *numbers in map(str.split, GROUPS[group]()):
            rounds[name].append([*map(float, numbers)])
    figures = {name: [*map(median, zip(*all, strict=True))] for name, all in rounds.items()}

    print(f"{'name':<22}{'ours, ns':>15}{'peer, ns':>17}{'faster':>9}")
    with (ROOT / "target/bench.jsonl").open("w") as file:
        for name in (name for name in figures if name not in OTHERS):
            ours, peer = figures[name]
            print(json.dumps({"name": name, "ours_ns": ours, "peer_ns": peer}), file=file)
            print(f"{name:<22}{ours:>15,.1f}{peer:>17,.1f}{peer / ours:>8.2f}x")
    for name in filter(figures.__contains__, OTHERS):
        print(OTHERS[name].format(*figures[name], ratio=figures[name][0] / figures[name][-1]))


if __name__ == "__main__":
    main(sys.argv[1:])

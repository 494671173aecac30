"""`inspect` on a simulated busy network, held to what the simulation knows to have happened."""

import json
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
from support import run
from support.traffic import Traffic

FLOOD_START, FLOOD_SECONDS = 20, 10


def simulate(seed, folder):
    traffic = Traffic(seed, loss=0.02, forged=0.3)
    traffic.add_clients(2500, rate=50)
    traffic.add_flood(30_000, FLOOD_START, FLOOD_SECONDS)
    capture, keylog = folder / "busy.pcap", folder / "busy.keys"
    capture.write_bytes(traffic.capture())
    keylog.write_text(traffic.keylog())
    return SimpleNamespace(connections=traffic.connections, capture=capture, keylog=keylog)


def key(attempt):
    return "{}:{}".format(*attempt.client), f"{attempt.chosen:#010x}"


def story(connection):
    return f"{connection.build.name}, forger {connection.forger}, at {connection.started:.3f} s"


def findings(network, *flags):
    """The reasons given for each attempt. Fails if one of them is not true."""
    command = sys.executable, "-m", "quicvn", "inspect", "--json", "--findings", network.capture
    found = {}
    for line in map(json.loads, run(*command, *flags, status=1).stdout.splitlines()):
        found.setdefault((line["client"], line["chosen"]), set()).update(line["errors"])
    truth = {key(it): (it.faults, story(one)) for one in network.connections for it in one.attempts}
    untrue = [
        f"{reasons} for {attempt} ({told})"
        for attempt, reasons in found.items()
        for faults, told in [truth.get(attempt, (set(), "the flood"))]
        if not reasons <= faults
    ]
    assert not untrue, f"{len(untrue)} are accused falsely:\n" + "\n".join(untrue[:20])
    return found


def require(found, reason, connections, at_least, share=0.95):
    """Of the attempts that `reason` is true of, `share` have it. There are enough to tell."""
    due = [(it, one) for one in connections for it in one.attempts if reason in it.faults]
    assert len(due) >= at_least
    missed = [
        f"{key(it)} ({story(one)})" for it, one in due if reason not in found.get(key(it), ())
    ]
    told = f"{reason} is missed in {len(missed)} of {len(due)}:\n" + "\n".join(missed[:20])
    assert len(missed) <= (1 - share) * len(due), told


def check_the_mix(connections):
    kinds = Counter()
    for one in connections:
        first, last = one.attempts[0], one.attempts[-1]
        kinds.update([one.build.name, one.forger])
        kinds["Retry"] += one.retries
        kinds["resumption"] += one.resumed
        kinds["switch"] += last.negotiated not in (None, last.chosen)
        if last is not first:
            kinds[bool(one.forger), first.client == last.client] += 1
    assert kinds.pop("twin") >= 1
    assert len(kinds) == 24 and min(kinds.values()) >= 20, kinds


def check_with_the_key_log(network):
    found, everyone = findings(network, "--keylog", network.keylog), network.connections
    require(found, "downgrade", everyone, 250)
    for forger in ("drops", "races"):
        require(found, "downgrade", [one for one in everyone if one.forger == forger], 100)
    flooded = [one for one in everyone if 0 < one.started - FLOOD_START < FLOOD_SECONDS]
    require(found, "downgrade", flooded, 40, share=0.9)
    require(found, "no_common_version", everyone, 8)


def check_without_a_key_log(network):
    found, everyone = findings(network), network.connections
    require(found, "contradicted_negotiation", everyone, 100)
    readable = [one for one in everyone if "initial" in one.build.closes_in]
    require(found, "closed_over_versions", readable, 40)
    require(found, "no_common_version", everyone, 8)


@pytest.mark.parametrize(
    "seed", [9368, *(pytest.param(n, marks=pytest.mark.slow) for n in range(5))]
)
def test_downgrades_are_found_and_nobody_else_is_accused(seed, tmp_path):
    """One test, so that the capture is made once however the tests are shared out."""
    network = simulate(seed, tmp_path)
    check_the_mix(network.connections)
    check_with_the_key_log(network)
    check_without_a_key_log(network)

"""Frozen: Python written against the additions of 0.1.1. It has to pass unchanged."""

import json
import subprocess
import sys
from importlib.util import find_spec
from inspect import signature
from pathlib import Path

import quicvn as q
from quicvn import V1, V2, tools

HERE = Path(__file__).parent
CAPTURE = HERE.parent / "data/loopback/aioquic-downgrade.pcapng"


def has(thing, names):
    present = thing.__contains__ if isinstance(thing, dict) else lambda name: hasattr(thing, name)
    assert not [name for name in names.split() if not present(name)], thing


def library():
    for kind, config in [("server", q.ServerConfig), ("client", q.ClientConfig)]:
        for line in (HERE / f"{kind}-config-1.txt").read_text().splitlines():
            assert str(config.parse(line)) == line
    assert q.ServerConfig.parse("v2,v1 offered=v1") == q.ServerConfig([V2, V1], offered=[V1])
    client = q.Client(q.ClientConfig.parse("v2,v1 original=v2"))
    assert client.on_offered_versions([V1]) == q.Restart(V1)
    assert q.may_resume(V2, V2) and not q.may_resume(V1, V2)
    v2 = q.Constants(V2)
    has(v2, "version initial_salt retry_key retry_nonce key_label iv_label hp_label")
    assert (v2.ku_label, v2.type_bits("retry"), v2.packet_type(0xD0)) == (
        b"quicv2 ku",
        0,
        "initial",
    )


def functions():
    attempt = next(iter(tools.inspect(CAPTURE, memory=1 << 24)))
    has(attempt, "outcome packet dcid scid client_random linked_by")
    assert q.ServerConfig.parse(tools.plan_rollout([V1], [V2, V1])[-1].config).offered == (V2, V1)
    if find_spec("aioquic"):
        flight = q.FirstFlight()
        assert [flight.feed(one) for one in tools.first_flight(V1, b"\0\0\0\1")][-1]
        has(dict(signature(tools.probe).parameters), "server_name cert key")
        has(dict(signature(tools.conform_server).parameters), "cert key")
        has(dict.fromkeys(tools.conform_cases("server")), "key_update retry_tag")
        has(dict.fromkeys(tools.conform_cases("client")), "key_update")


def command(line, *paths):
    words = [sys.executable, "-m", "quicvn", *line.split(), *paths]
    return subprocess.run(words, capture_output=True, text=True).stdout


def commands():
    attempts = command("inspect --json --strict --memory 16M --outcome stayed", CAPTURE)
    has(json.loads(attempts.splitlines()[0]), "outcome packet dcid scid client_random linked_by")
    assert '"config": "v2,v1"' in command("rollout plan --json --from v1 --to v2,v1")
    has(dict.fromkeys(command("probe --help").split()), "--cert --key --server-name")
    has(dict.fromkeys(command("conform server --help").split()), "--cert --key")


for part in (library, functions, commands):
    part()
print("passed")

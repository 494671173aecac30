"""Frozen: Python written against the additions of 0.1.2. It has to pass unchanged."""

import json
import subprocess
import sys
from importlib.util import find_spec
from inspect import signature
from pathlib import Path

import quicvn as q
from quicvn import V1, V2, tools

HERE = Path(__file__).parent
CAPTURE = HERE.parent / "data/loopback/aioquic-nocommon.pcapng"


def has(names, wanted):
    assert not set(wanted.split()) - set(names), names


def library():
    client = q.Client(q.ClientConfig([V2, V1]))
    server = q.Server(q.ServerConfig.parse("v2,v1 fully_deployed=v1"), V1)
    assert client.basis is None
    server.on_transport_parameters(client.transport_parameter())
    client.on_transport_parameters(server.transport_parameter())
    assert (client.basis, server.basis) == (q.Basis.CHECKED, q.Basis.HELD_BACK)
    has(q.Basis, "checked no_information assumed_v1 best_common held_back")


def functions():
    assert not tools.check_rollout(HERE / "fleet-1-config.toml").failures
    last = tools.plan_rollout(q.ServerConfig([V1]), "v2,v1 prefer=client")[-1]
    assert (last.options, last.config) == ("prefer=client", "v2,v1 prefer=client")
    assert tools.summarize(tools.inspect(CAPTURE)).offered
    has(dir(tools.Probe), "acceptable dialect")
    has(dir(tools.CaseResult), "crashed known")
    has(signature(tools.probe_all).parameters, "jobs expect")
    for conform in (tools.conform_client, tools.conform_server):
        has(signature(conform).parameters, "known_failures")
    if find_spec("aioquic"):
        from quicvn.aioquic import serve

        assert signature(serve).return_annotation.negotiation.fset


def command(*words, given=""):
    line = [sys.executable, "-m", "quicvn", *words]
    return subprocess.run(line, input=given, capture_output=True, text=True).stdout


def commands():
    both = "--client=v2,v1 original=v2", "--server=v2,v1 offered=v1"
    assert json.loads(command("negotiate", "--json", *both))["outcome"] == "negotiated"
    plan = command("rollout", "plan", "--json", "--from=v1", "--to=v2,v1 prefer=client")
    assert json.loads(plan)["steps"][-1]["config"] == "v2,v1 prefer=client"
    assert json.loads(command("inspect", "--json", "--summary", CAPTURE))["offered"]
    flags = "--json", "--targets=-", "--jobs=2", "--expect=v1", "--no-handshake"
    result = json.loads(command("probe", *flags, given="# A comment\nno target\n"))
    has(result, "acceptable dialect")
    assert result["errors"] == ["bad_target"]
    for role in ("client", "server"):
        has(command("conform", role, "--help").split(), "--known-failures")


for part in (library, functions, commands):
    part()
print("passed")

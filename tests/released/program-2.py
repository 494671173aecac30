"""Frozen: Python written against the second release's additions. It has to pass unchanged."""

import json
import socket
import subprocess
import sys
from importlib.util import find_spec
from inspect import signature
from pathlib import Path

import quicvn as q
from quicvn import V1, V2, tools

HERE = Path(__file__).parent
DATA = HERE.parent / "data"
CAPTURE, KEYS = (DATA / f"loopback/aioquic-downgrade.{kind}" for kind in ("pcapng", "keys"))
REFUSED = DATA / "forms/refused-in-initial.pcap"


def has(thing, names):
    present = thing.__contains__ if isinstance(thing, dict) else lambda name: hasattr(thing, name)
    assert not [name for name in names.split() if not present(name)], thing


def takes(function, names):
    has(dict(signature(function).parameters), names)


def contexts():
    clients = q.ClientConfig([V2, V1], compatibility=None)
    client, server = q.Client(config=clients, resuming=V2), q.Server(q.ServerConfig([V1]), V1)
    server.reset(chosen=client.chosen, config=q.ServerConfig([V2, V1]))
    assert server.on_transport_parameters(client.transport_parameter()) == q.Proceed(V2)
    assert client.on_transport_parameters(server.transport_parameter()) == V2
    assert client.verified and server.verified
    client.reset(config=q.ClientConfig([V1]), resuming=V2)
    assert (client.chosen, client.verified) == (V1, False)
    assert q.FirstFlight(tolerant=True).fault is None and q.Reason.MISSING_PARAMETERS
    has(q.FlightReason, "LONG_CONNECTION_ID RESERVED_BITS NO_FRAMES FORBIDDEN_FRAME ILLEGAL_HELLO")
    has(q.FlightReason, "MISSING_PARAMETERS")


def functions():
    inspection = tools.inspect(capture=[CAPTURE, REFUSED], keylog=[KEYS])
    attempts = list(inspection)
    has(attempts[0], "time checked close")
    has(tools.Close, "by code reason")
    has(inspection.tally, "used not_quic unreadable attempts checked cut_short")
    assert (inspection.tally.attempts, inspection.tally.checked) == (3, 1)
    assert isinstance(inspection.tally, tools.Tally)
    has(tools.summarize(attempts), "checked refusals")
    assert tools.decode("0 0 0 1", kind="information", form="decimal").information.chosen == V1
    report = tools.check_rollout(HERE / "fleet-1.toml")
    has(report, "problems notes")
    has(report.failures[0], "alpn dialect switch changes")
    has(tools.Problem, "example first second mend")
    has(tools.Change, "group toml")
    has(tools.Probe, "target reachable untried")
    takes(tools.probe_all, "targets timeout tries handshake alpn verify")
    if find_spec("aioquic"):
        from quicvn.aioquic import Connection, HandshakeError, Token

        assert issubclass(HandshakeError, ConnectionError) and issubclass(Token, bytes)
        has(Connection, "error")
        takes(tools.conform_client, "command alpn cases timeout tries pcap")
        takes(tools.conform_server, "target alpn server_name cases timeout tries pcap")
        has(tools, "Conformance Rung")
        has(tools.CaseResult, "case section level result saw sent wants exchange output")
        has(dict.fromkeys(tools.conform_cases("client")), CLIENT_CASES)
        has(dict.fromkeys(tools.conform_cases("server")), SERVER_CASES)


CLIENT_CASES = """restart compatible_switch forged_downgrade lists_original wrong_ids
second_negotiation late_negotiation missing_information empty_available chosen_not_offered
chosen_mismatch malformed_information zero_version grease_ignored"""
SERVER_CASES = """unknown_version long_ids too_small never_answers_negotiation malformed_information
zero_version chosen_not_available chosen_mismatch grease_ignored switch_within_available
retry_version ticket_version"""


def command(status, line, *paths):
    words = [sys.executable, "-m", "quicvn", *line.split(), *paths]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == status, done
    return json.loads(done.stdout.splitlines()[-1]) if "--json" in words else done.stdout


def commands():
    chosen = "--findings --host 127.0.0.0/8 --port 44336 --server-name localhost"
    attempt = command(
        1, f"inspect --json {chosen} --keylog", KEYS, "--keylog", KEYS, CAPTURE, REFUSED
    )
    has(attempt, "time checked close")
    has(command(0, "inspect --json", REFUSED)["close"], "by code reason")
    has(command(0, "inspect --json --summary --every 60", CAPTURE), "time seconds checked refusals")
    has(command(0, "decode --json --from base64 --as information AAAAAQ=="), "information")
    failure = command(1, "rollout check --json", HERE / "fleet-1.toml")["failures"][0]
    has(failure["client"], "alpn dialect switch")
    has(failure["changes"][0], "group toml")
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        target = f"127.0.0.1:{silent.getsockname()[1]}"
        probed = command(2, f"probe --json --timeout 100ms --alpn h3,h2 {target} {target}")
    has(probed, "target reachable untried")
    for role, more in [("client", ""), ("server", "--server-name")]:
        words = command(0, f"conform {role} --help").split()
        has(dict.fromkeys(words), f"--json --alpn --case --pcap --junit --timeout --tries {more}")


for part in (contexts, functions, commands):
    part()
print("passed")

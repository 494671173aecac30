"""Frozen: a Python program written against the first release. It has to pass unchanged."""

import json
import pickle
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
INITIAL = bytes.fromhex((DATA / "rfc9001-a2.hex").read_text())


def has(thing, names):
    present = thing.__contains__ if isinstance(thing, dict) else lambda name: hasattr(thing, name)
    assert not [name for name in names.split() if not present(name)], thing


def takes(function, names):
    has(dict(signature(function).parameters), names)


def values():
    assert (V1, V2, q.V2_DRAFT, q.DRAFT_29) == (1, 0x6B3343CF, 0x709A50C4, 0xFF00001D)
    assert q.parse_version(text=q.version_name(version=V2)) == V2 and q.__version__
    assert q.is_reserved(version=q.reserved_version()) and (V1, V2) in q.KNOWN_COMPATIBILITY
    has(q.Dialect, "RFC DRAFT BOTH")
    has(q.PacketType, "INITIAL ZERO_RTT HANDSHAKE RETRY")
    has(q.Prefer, "SERVER CLIENT")
    has(q.Side, "SERVER CLIENT")
    has(q.Switch, "DEPLOYED ANY NEVER")
    has(q.DropReason, "SHORT_HEADER TRUNCATED VERSION_NEGOTIATION TOO_SMALL")
    has(q.IgnoreReason, "MALFORMED CONNECTION_ID ALREADY_REACTED TOO_LATE LISTS_ORIGINAL")
    has(q.Reason, "MALFORMED_PARAMETERS DUPLICATE_PARAMETER MALFORMED_INFORMATION ZERO_VERSION")
    has(q.Reason, "CHOSEN_NOT_AVAILABLE MISSING_INFORMATION CHOSEN_NOT_OFFERED CHOSEN_MISMATCH")
    has(q.Reason, "EMPTY_AVAILABLE DOWNGRADE NO_APPLICATION_PROTOCOL DECISION_CHANGED")
    has(
        q.FlightReason, "TRUNCATED NOT_INITIAL UNSUPPORTED_VERSION DECRYPTION_FAILED NOT_COMPATIBLE"
    )
    has(q.FlightReason, "OTHER_CONNECTION MALFORMED_FRAME CONFLICTING_CRYPTO HELLO_TOO_LARGE")
    has(q.FlightReason, "MALFORMED_HELLO")
    has(q.FlightError(None, "truncated"), "code reason")

    value = q.VersionInformation(chosen=V1, available=[V2, V1])
    assert q.VersionInformation.decode(data=value.encode()).available == (V2, V1)
    block = value.transport_parameter(dialect="draft")
    assert q.find_information(block=block, dialect="both") == ("draft", value)
    header = q.LongHeader(version=V1, dcid=b"d", scid=b"s", first_byte=0xC0)
    assert q.LongHeader.decode(datagram=header.encode()) == header
    packet = q.VersionNegotiation(versions=[V1], dcid=b"d", scid=b"s", first_byte=0xC0)
    assert q.VersionNegotiation.decode(datagram=packet.encode()) == packet
    assert q.Abort(offered=[V1]).offered == (V1,) and q.Ignore(reason="too_late").reason
    stored = b"cquicvn\nRestart\n(I1\ntR."
    assert pickle.loads(stored) == q.Restart(version=V1)


def a_restart():
    common = {"compatibility": q.KNOWN_COMPATIBILITY, "dialect": "both", "grease": False}
    clients = q.ClientConfig(versions=[V2, V1], original=V2, switch=True, alpn=["h3"], **common)
    sets = {"acceptable": [V1], "offered": [V1], "fully_deployed": [V1], "parse_only": [7]}
    servers = q.ServerConfig(**sets, prefer="client", switch="any", alpn={"h3": [V1]}, **common)
    has(clients, "versions original switch compatibility alpn dialect grease")
    has(servers, " ".join([*sets, *common, "prefer switch alpn"]))

    client, datagram = q.Client(config=clients), q.LongHeader(V2, b"d", b"").encode() + bytes(1200)
    client.reset()
    assert servers.on_datagram(datagram=INITIAL) == q.Accept(version=V1)
    assert servers.on_datagram(b"\x40") == q.Drop(reason="short_header")
    reply = servers.on_datagram(datagram)
    assert isinstance(reply, q.Negotiate)
    assert servers.version_negotiation(datagram=datagram)[1:] == reply.packet[1:]
    assert client.on_version_negotiation(datagram=reply.packet, dcid=b"d", scid=b"").version == V1

    server = q.Server(config=servers, chosen=7)
    assert server.on_client_information(value=None, alpn=()) == q.Incompatible()
    server.reset(chosen=client.chosen)
    decision = server.on_transport_parameters(block=client.transport_parameter(), alpn=client.alpn)
    assert decision == q.Proceed(version=V1, alpn="h3")
    client.on_packet(version=V1, packet_type="initial", crypto=True)
    assert client.on_transport_parameters(block=server.transport_parameter()) == V1
    assert client.on_server_information(value=server.information.encode()) == V1
    for end in (client, server):
        assert (end.chosen, end.negotiated, end.information.chosen, end.error) == (V1, V1, V1, None)
        assert end.admits(version=end.version_for(packet_type="initial"), packet_type="initial")
        assert end.may_resume(issued_in=V1) and client.original == V2
    try:
        client.on_server_information(b"")
    except q.NegotiationError as error:
        assert (error.code, error.reason) == (8, "malformed_information")
    assert client.error


def flights():
    retry = bytes(16), bytes(12)
    profile = q.VersionProfile(7, salt=b"s", labels=[*"kih"], bits=[3, 2, 1, 0], retry_key=retry)
    has(profile, "version salt labels bits retry_key")
    assert profile.packet_type(first_byte=profile.type_bits(packet_type="retry") << 4) == "retry"
    assert len(profile.retry_tag(original_dcid=b"", retry=b"")) == 16
    keys = profile.initial_keys(dcid=b"", sender="server")
    assert keys == q.InitialKeys(secret=keys.secret, key=keys.key, iv=keys.iv, hp=keys.hp)
    flight = q.FirstFlight(limit=4096, profiles=[profile])
    flight.reset()
    two = q.convert_datagram(datagram=INITIAL, version=V2)
    assert flight.feed(datagram=flight.convert(datagram=two, version=7, compatibility=[(V2, 7)]))
    assert (flight.version, flight.server_name, flight.alpn) == (7, "example.com", ("alpn",))
    has(flight, "complete dcid scid token client_hello transport_parameters")
    assert q.Server(q.ServerConfig([V1]), V1).on_first_flight(flight=flight) == q.Proceed(V1)


ATTEMPT = """id follows client server chosen negotiated hello server_name alpn client_information
server_information version_negotiation retry errors notes"""
DECODED = "kind packet_type offered hello server_name alpn information errors notes"
MESSAGE = "kind version chosen versions alpn forged ignored"
NEGOTIATION = "messages outcome negotiated error unnoticed"
SUMMARY = "attempts hellos chosen available negotiated dialects outcomes errors"
STEP = "action acceptable offered fully_deployed wait"
FAILURE = "first second reason message mend"


def functions():
    has(tools, "Attempt Decoded Failure Finding Information Inspection Message Negotiation")
    has(tools, "Probe Report Step Summary")
    has(tools.decode(INITIAL, kind="datagram"), f"{DECODED} header")
    played = tools.negotiate(client=q.ClientConfig([V1]), server=q.ServerConfig([V1]), forge=[7])
    takes(tools.negotiate, "restart_at forge_client_header forge_server_header")
    has(played, NEGOTIATION)
    has(played.messages[0], MESSAGE)
    inspection = tools.inspect(capture=CAPTURE, keylog=KEYS, progress=lambda count: None)
    *_, last = inspection
    has(last, f"{ATTEMPT} packet")
    has(last.errors[0], "reason message")
    has(last.server_information, "dialect chosen available")
    has(tools.summarize(attempts=[last]), f"{SUMMARY} add")
    has(tools.plan_rollout(old=[V1], new=[V2], msl=1)[0], STEP)
    report = tools.check_rollout(fleet=HERE / "fleet-1.toml")
    has(report.failures[0], f"{FAILURE} versions original")
    assert report.exposed == (V2,) and inspection.notes == ()
    takes(tools.probe, "target timeout tries handshake alpn verify")
    has(tools.Probe, "address offered fully_deployed switches handshakes errors notes")
    if find_spec("aioquic"):
        from quicvn.aioquic import Connection, connect, serve

        has(Connection, "negotiation peer_information")
        takes(Connection, "configuration negotiation")
        takes(connect, "host port negotiation create_protocol")
        takes(serve, "host port configuration negotiation create_protocol")


def command(status, line, *paths):
    words = [sys.executable, "-m", "quicvn", *line.split(), *paths, "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == status, done
    return json.loads(done.stdout.splitlines()[-1]) if done.stdout else done.stderr


def commands():
    has(command(0, "decode --as information 00000001"), f"{DECODED} version dcid scid")
    played = command(
        1,
        """negotiate --client v2,v1 --original v2 --no-switch --client-alpn h3=v1,v2
        --client-dialect both --server v2,v1 --offered v2,v1 --fully-deployed v2 --parse-only 7
        --prefer client --switch any --server-alpn h3 --server-dialect draft --compatible 7:v1
        --no-grease --forge v1""",
    )
    has(played, NEGOTIATION)
    has(played["messages"][0], MESSAGE)
    assert played["error"] == {"code": 0x53F8, "reason": "downgrade"}
    for side in ("client", "server"):
        command(1, f"negotiate --client v2,v1 --server v1 --forge-{side}-header v2")
    has(command(1, "inspect --keylog", KEYS, CAPTURE), ATTEMPT)
    has(command(0, "inspect --summary", CAPTURE), SUMMARY)
    has(command(0, "rollout plan --from v1 --to v2 --msl 30s")["steps"][0], STEP)
    report = command(1, "rollout check", HERE / "fleet-1.toml")
    has(report["failures"][0], FAILURE)
    has(report["failures"][0]["client"], "versions original")
    assert report["exposed"] == ["0x6b3343cf"]
    flags = "--timeout 1s --tries 1 --no-handshake --alpn h3 --verify --cafile"
    assert "is not a target" in command(2, f"probe 127.0.0.1:0 {flags}", KEYS)


for part in (values, a_restart, flights, functions, commands):
    part()
print("passed")

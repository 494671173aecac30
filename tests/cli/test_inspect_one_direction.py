"""Captures that have only the client's packets, or only the server's."""

import io
import re
from itertools import dropwhile

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig, tools
from support import LOOPBACK, json_lines, words
from support.attempts import (
    CLIENT_ID,
    SERVER_ID,
    answered,
    close,
    flight,
    follows,
    handshake,
    inspect,
    inspection,
    opaque,
    reasons,
    reply,
    retry,
    sent,
    timed,
    timed_inspection,
)
from support.captures import CLIENT, SERVER, ip, pcap, recorded
from support.downgrade import DATAGRAMS, KEYS

# The reader of recordings takes only Ethernet.
HANDSHAKES = [
    case
    for case in json_lines(LOOPBACK / "expected.jsonl")
    if case["last_attempt"]["negotiated"] and "sll2" not in case["file"]
]


def only(source, datagrams):
    return [datagram for datagram in datagrams if datagram.source == source]


@pytest.mark.parametrize("name", ["aioquic-compatible", "aioquic-retry", "ngtcp2-compatible"])
def test_the_clients_packets(name):
    found = inspection(only(CLIENT, recorded(name)), LOOPBACK / f"{name}.keys")
    (attempt,) = found
    assert (attempt.negotiated, attempt.retry) == (V2, name == "aioquic-retry")
    assert not attempt.errors and not attempt.checked and found.tally.unreadable == 0
    assert "capture both directions" in attempt.notes[0]


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("case", HANDSHAKES, ids=lambda case: case["file"])
def test_the_servers_packets(quicvn, saved, case, keyed):
    name, expected = case["file"].removesuffix(".pcapng"), case["last_attempt"]
    capture = saved(pcap(map(ip, only(SERVER, recorded(name)) * 2)))
    keys = ["--keylog", LOOPBACK / f"{name}.keys"] * keyed
    done = quicvn("inspect", "--json", *keys, capture)
    *earlier, last = done.lines
    assert [line["version_negotiation"][0] for line in earlier] == case["version_negotiation"][:1]
    assert (last["negotiated"], last["retry"]) == (expected["negotiated"], expected["retry"])
    assert last["server_information"] == (expected["server_information"] if keyed else None)
    assert (last["server"], last["chosen"], last["checked"]) == ("198.51.100.2:443", None, False)
    assert "without the client's first flight" in done.err and "these secrets" not in done.err


def test_a_version_that_was_not_offered_is_noted():
    attempts = inspect(only(SERVER, DATAGRAMS), KEYS)
    assert follows(attempts) == [None, 1] and not reasons(attempts)
    assert re.search("v2.*downgrade", attempts[1].notes[-1])
    assert tools.summarize(attempts).outcomes == {"turned_down": 1, "answered": 1}


@pytest.mark.parametrize(
    ("parameter", "found"),
    [
        (b"", []),
        (b"\x11\x03abc", ["malformed_information"]),
        (b"\x11\x04" + words(V1), ["chosen_mismatch"]),
    ],
)
def test_faults_that_no_client_could_excuse(identity, tmp_path, parameter, found):
    def tamper(server):
        server._role.parameter = lambda: parameter

    keys, both = tmp_path / "keys", [V2, V1]
    datagrams = handshake(identity, keys, ClientConfig(both), ServerConfig(both), tamper)
    assert reasons(inspect(only(SERVER, datagrams), keys)) == found


def test_a_retry_gives_the_initial_keys():
    (attempt,) = inspect(answered([retry(), reply(close(2), keyed=b"retry-id")]))
    assert attempt.retry and attempt.close == tools.Close("server", 2, "")
    assert inspect(answered([retry(token=b"")])) == []


@pytest.mark.parametrize("client_id", [CLIENT_ID, b""])
def test_connections_on_one_port_pair(client_id):
    packets = [opaque(V1, client_id, b"one"), opaque(V2, client_id, b"two")]
    packets[1] = packets[1].replace(CLIENT_ID, CLIENT_ID.upper())
    assert [attempt.negotiated for attempt in inspect(answered(packets * 2))] == [V1, V2]


def test_a_clients_packet_is_not_taken_for_a_servers():
    found = inspection(sent([opaque(V1, SERVER_ID, CLIENT_ID)]))
    assert [*found] == [] and "lacks the first flight" in found.notes[0]


@pytest.mark.parametrize(
    "datagrams",
    [
        sent([flight(V1, V1)]) + answered([reply(), opaque(V1)]),
        answered([opaque(V1)]),
        answered([retry()]),
        answered([retry(), reply(keyed=b"retry-id"), opaque(V1)]),
    ],
    ids=["both directions", "handshake", "retry", "retry and handshake"],
)
def test_a_late_copy_is_no_new_attempt(datagrams):
    events = [(100, one) for one in datagrams]
    events += [(second, *sent([b"\x40"])) for second in range(101, 200)]
    assert len([*timed_inspection([*events, (200, datagrams[-1])])]) == 1


def test_a_hello_that_follows_a_retry_is_not_checked_without_the_first_flight():
    its_retry, *rest = dropwhile(lambda one: one.source == CLIENT, recorded("aioquic-retry"))
    capture = timed([(100, its_retry), *((101, one) for one in sent([b"\x40"]) + rest)])
    (attempt,) = tools.inspect(io.BytesIO(capture), keylog=LOOPBACK / "aioquic-retry.keys")
    assert attempt.hello and attempt.server_information
    assert attempt.chosen is None and not attempt.checked

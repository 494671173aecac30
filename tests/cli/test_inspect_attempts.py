"""Sorting packets into attempts: restarts, look-alikes, and faults of either peer."""

import io
import random

import pytest
from aioquic.tls import CipherSuite
from quicvn import V1, V2, ClientConfig, ServerConfig, convert_datagram, tools
from support import LOOPBACK, first_datagram, version_negotiation, words
from support.attempts import RESERVED, handshake, inspect, reasons, sent, turned_down
from support.captures import CLIENT, SERVER, Datagram, ip, pcap, recorded
from support.flights import live_flight


@pytest.mark.parametrize("version", [V1, V2])
@pytest.mark.parametrize(
    "suite", ["AES_128_GCM_SHA256", "AES_256_GCM_SHA384", "CHACHA20_POLY1305_SHA256"]
)
def test_each_suite_in_each_version(identity, tmp_path, version, suite):
    client, server = (
        ClientConfig([version, 7], original=version),
        ServerConfig([version], grease=False),
    )
    keys, suites = tmp_path / "keys", [CipherSuite[suite]]
    (attempt,) = inspect(handshake(identity, keys, client, server, cipher_suites=suites), keys)
    assert attempt.server_information == tools.Information("rfc", version, (version,))
    assert (attempt.negotiated, attempt.errors, attempt.notes) == (version, (), ())


@pytest.mark.parametrize(
    ("parameter", "reason"),
    [
        (b"", "missing_information"),
        (b"\x11\x03abc", "malformed_information"),
        (b"\x11\x04" + words(V1), "chosen_mismatch"),
        (b"\x11\x04" + words(7), "chosen_not_offered"),
    ],
)
def test_a_server_that_switches_and_lies(identity, tmp_path, parameter, reason):
    def tamper(server):
        server._role.parameter = lambda: parameter

    keys, both = tmp_path / "keys", [V2, V1]
    datagrams = handshake(identity, keys, ClientConfig(both), ServerConfig(both), tamper)
    assert reasons(inspect(datagrams, keys)) == [reason]


def test_a_switch_that_was_not_offered_needs_no_keys(identity, tmp_path):
    def tamper(server):
        def switch():
            server._version = V2
            server._cryptos[next(iter(server._spaces))] = server._cryptos_initial[V2]

        server._role.follow_switch = switch

    client, server = ClientConfig([V1]), ServerConfig([V2, V1])
    (attempt,) = inspect(handshake(identity, tmp_path / "keys", client, server, tamper))
    assert (attempt.negotiated, reasons([attempt])) == (V2, ["chosen_not_offered"])


def test_a_rewritten_client_header():
    converted = [convert_datagram(datagram, V1) for datagram in live_flight([V2, V1])]
    assert reasons(inspect(sent(converted))) == ["chosen_mismatch"]


def test_a_restart_from_another_port_with_new_ids():
    first = turned_down(live_flight([V2, V1]), [V1])
    other_name = sent(live_flight([V1], "other.example"), ("192.0.2.1", 2))
    other_host = sent(live_flight([V1]), ("192.0.2.9", 50000))
    restart = sent(live_flight([V1]), ("192.0.2.1", 3))
    attempts = inspect(first + other_name + other_host + restart)
    assert [attempt.follows for attempt in attempts] == [None, None, None, 1]


def test_the_same_port_overrules_another():
    first = turned_down([first_datagram(RESERVED)], [V1])
    attempts = inspect(first + sent(live_flight([V1]), ("192.0.2.1", 2)) + sent(live_flight([V1])))
    assert [attempt.follows for attempt in attempts] == [None, None, 1]


def test_a_probe_is_not_the_start_of_a_later_connection():
    probe = turned_down([first_datagram(RESERVED)], [V2, V1], ("192.0.2.1", 2))
    attempts = inspect(probe + recorded("aioquic-compatible"), LOOPBACK / "aioquic-compatible.keys")
    assert [attempt.follows for attempt in attempts] == [None, None] and not reasons(attempts)
    later = inspect(probe + sent(live_flight([V2])), gap=20)
    assert [attempt.follows for attempt in later] == [None, None]


def test_interleaved_and_repeated_packets():
    one, two = (recorded("aioquic-downgrade", ("192.0.2.1", port)) for port in (1, 2))
    mixed = [datagram for pair in zip(one, one, two, strict=True) for datagram in pair]
    attempts = inspect(mixed, LOOPBACK / "aioquic-downgrade.keys")
    assert [attempt.follows for attempt in attempts] == [None, None, 1, 2]
    assert reasons(attempts) == ["downgrade"] * 2


def test_connections_that_share_a_port():
    flights = [live_flight([V1], f"{n}.example") for n in range(3)]
    attempts = inspect(
        sent(datagram for column in zip(*flights, strict=True) for datagram in column)
    )
    assert [attempt.server_name for attempt in attempts] == ["0.example", "1.example", "2.example"]


def test_version_negotiation_on_its_own():
    (attempt,) = inspect([Datagram(SERVER, CLIENT, version_negotiation([V1, 7]))] * 2)
    assert (attempt.chosen, attempt.version_negotiation) == (None, ((V1, 7),))
    assert (attempt.client, attempt.errors) == ("192.0.2.1:50000", ())


def test_a_packet_that_the_client_ignores():
    datagrams = recorded("aioquic-compatible")
    own = turned_down([datagrams[0].payload], [V1])[-1]
    late = turned_down([datagrams[0].payload], [7])[-1]
    (attempt,) = inspect([*datagrams[:2], own, *datagrams[2:], late])
    assert (attempt.negotiated, attempt.errors) == (V2, ())
    assert "lists_original" in attempt.notes[0] and "too_late" in attempt.notes[1]


def test_other_traffic_raises_nothing():
    rng, quic = random.Random(9368), recorded("aioquic-nocommon")
    noise = [rng.randbytes(rng.choice([0, 5, 40, 1250])) for _ in range(5000)]
    dns = bytes.fromhex("8000 0000 0000 0000 0000 0000") + b"\x07example\x03com\0\0\1\0\1\0\0"
    rtp = [b"\x80\0\0\0\0" + bytes(2) + rng.randbytes(160 + size) for size in range(4)]
    google = (b"\xc0Q050\x08" + rng.randbytes(8) + b"\0").ljust(1350, b"\1")
    others = sent([*noise, *(dns + bytes(n) for n in range(4)), *rtp, google])
    others += [Datagram(SERVER, CLIENT, b"\xc0Q050\0\x08" + google[6:14] + bytes(99))]
    quotes = [ip(datagram, 1, b"\3\3" + bytes(6) + ip(datagram)) for datagram in quic]
    assert inspect(others + quotes) == []


def test_memory_is_given_up_in_order():
    """Far more open attempts than the budget holds, all within one second."""
    probe, count, pending = first_datagram(RESERVED), 60_000, []
    packets = (ip(Datagram(("192.0.2.1", 1 + n), SERVER, probe)) for n in range(count))
    capture = io.BytesIO(pcap(packets, snap=80, gap=0))
    for attempt in tools.inspect(capture):
        assert attempt.packet == attempt.id == len(pending) + 1
        pending.append(capture.tell() < len(capture.getbuffer()))
    assert len(pending) == count and sum(pending) > count // 3


def test_a_peers_text_stays_text(quicvn, tmp_path):
    flight = live_flight([V1], "a\x1b[2Jb\x7f", ["\x07\r\n"])
    (tmp_path / "capture").write_bytes(pcap(map(ip, sent(flight))))
    for at, datagram in enumerate(flight):
        (tmp_path / str(at)).write_bytes(datagram)
    for command in (["inspect", tmp_path / "capture"], ["decode", tmp_path / "0", tmp_path / "1"]):
        out = quicvn(*command).out
        assert r"a\x1b[2Jb\x7f" in out and r"\x07\r\n" in out
        done = quicvn(*command, "--json")
        assert done.out.rstrip("\n").isprintable() and done.json["server_name"] == "a\x1b[2Jb\x7f"

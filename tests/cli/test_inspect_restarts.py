"""What is taken for a restart after Version Negotiation, and what is not."""

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig
from support import LOOPBACK, first_datagram, version_negotiation
from support.attempts import (
    PING,
    RESERVED,
    answered,
    client_hello,
    close,
    flight,
    follows,
    handshake,
    inspect,
    opaque,
    reasons,
    reply,
    request,
    retry,
    sent,
    timed_inspection,
    turned_down,
)
from support.captures import CLIENT, recorded
from support.downgrade import DATAGRAMS, KEYS
from support.flights import live_flight
from support.network import long_header

COMPATIBLE = recorded("aioquic-compatible")
COMPATIBLE_KEYS = LOOPBACK / "aioquic-compatible.keys"
FIRST, NEGOTIATION = turned_down([flight(V2, V2, V1)], [V1])
RESTART = flight(V1, V2, V1, dcid=b"a new id", scid=b"second")


@pytest.mark.parametrize("client", [CLIENT, ("192.0.2.1", 7)])
@pytest.mark.parametrize("delay", [-0.03, -0.01, 0, 1.9, 2.1, 9.9, 10.1, 60])
def test_it_comes_within_ten_seconds_or_from_a_new_port_within_two(client, delay):
    linked = -0.02 < delay < (10 if client == CLIENT else 2)
    events = [(99, FIRST), (100, NEGOTIATION), (100 + delay, *sent([RESTART], client))]
    assert follows(timed_inspection(events)) == [None, 1 if linked else None]


def test_only_what_follows_the_first_flight_can_have_overtaken_the_packet():
    assert follows(inspect([FIRST, *sent([RESTART]), NEGOTIATION])) == [None, 1]
    assert follows(inspect([*sent([RESTART]), FIRST, NEGOTIATION])) == [None, None]


def test_a_restart_in_order_overrules_one_that_is_early():
    early, late = sent([flight(V1, V2, V1, dcid=b"other id", scid=b"other!")]), ("192.0.2.1", 7)
    assert follows(inspect([FIRST, *early, NEGOTIATION, *sent([RESTART], late)])) == [None, None, 1]


def test_files_joined_newest_first():
    hello = client_hello(V2, V2, V1, name=b"localhost")
    newer = [(160, datagram) for datagram in turned_down([flight(V2, hello=hello)], [V1])]
    older = [(100, datagram) for datagram in COMPATIBLE]
    attempts = [*timed_inspection(newer + older, COMPATIBLE_KEYS)]
    assert follows(attempts) == [None, None] and not reasons(attempts)


@pytest.mark.parametrize("cut", range(1, 7))
def test_a_downgrade_across_files_joined_newest_first(cut):
    events = [(100 + at / 1000, datagram) for at, datagram in enumerate(DATAGRAMS)]
    attempts = [*timed_inspection(events[cut:] + events[:cut], KEYS)]
    assert follows(attempts) == [None, 1] and reasons(attempts) == ["downgrade"]


@pytest.mark.parametrize("closes", [True, False])
def test_a_switch_after_a_restart_that_the_server_contradicts(identity, tmp_path, closes):
    client, server = ClientConfig([V2, V1], original=V2), ServerConfig([V1, V2])
    first = flight(V1, hello=client_hello(V1, V2, V1, name=b"localhost"))
    restart = handshake(identity, tmp_path / "keys", client, server)
    _, dcid, scid = long_header(restart[0].payload)
    if closes:
        ids = long_header(next(one for one in restart if one[0] != CLIENT).payload)[2], scid
        restart += sent([request(close(0x11), V1, *ids, keyed=dcid, number=9)])
    _, second = inspect(turned_down([first], [V2]) + restart, tmp_path / "keys")
    assert (second.close is not None, reasons([second])) == (closes, ["downgrade"])
    assert "Original Version v1" in second.errors[0].message


def test_the_forged_packet_wins_the_race_with_the_server():
    genuine = answered([reply(version=V2), opaque(V2)])
    first, second = inspect([FIRST, NEGOTIATION, *genuine, *sent([RESTART])])
    assert (first.negotiated, second.follows) == (None, 1) and "may be forged" in first.notes[0]


@pytest.mark.parametrize(
    ("before", "linked"),
    [
        (reply(PING, V2), None),
        (retry(V2), None),
        (retry(V2, token=b""), 1),
        (reply(PING, V2, keyed=b"not ours"), 1),
        (opaque(V2), 1),
    ],
    ids=["initial", "retry", "void retry", "void initial", "handshake without keys"],
)
def test_only_a_packet_that_the_client_takes_makes_it_too_late(before, linked):
    attempts = inspect([FIRST, *answered([before]), NEGOTIATION, *sent([RESTART])])
    assert follows(attempts) == [None, linked]


def test_a_packet_that_lists_the_original_starts_nothing():
    assert follows(inspect(turned_down([FIRST.payload], [V2, V1]) + sent([RESTART]))) == [None] * 2


@pytest.mark.parametrize("wrong", [1, 2])
def test_a_packet_with_a_wrong_id_starts_nothing(wrong):
    _, *ids = long_header(COMPATIBLE[0].payload)
    ids[wrong - 1] = b"wrong id"
    forged = answered([version_negotiation([V1], *ids)])
    other = sent([flight(V2, V2, dcid=b"other id", scid=b"other id")])
    for datagrams in ([COMPATIBLE[0], *forged, *COMPATIBLE[1:]], other + forged + COMPATIBLE):
        attempts = inspect(datagrams, COMPATIBLE_KEYS)
        assert not any(follows(attempts)) and not reasons(attempts)
        assert "does not echo" in attempts[1].notes[0]


def test_a_capture_that_starts_with_the_packet():
    attempts = inspect(DATAGRAMS[2:], KEYS)
    assert follows(attempts) == [None, 1] and reasons(attempts) == ["downgrade"]


def test_a_packet_after_the_whole_restart_is_not_its_cause():
    assert follows(inspect(DATAGRAMS[:2] + DATAGRAMS[4:] + DATAGRAMS[2:4], KEYS)) == [None, None]


def test_another_name_on_the_same_port_is_another_connection():
    other = flight(V1, hello=client_hello(V1, V1, name=b"b"), dcid=b"a new id", scid=b"second")
    assert follows(inspect([FIRST, NEGOTIATION, *sent([other])])) == [None, None]


def test_a_new_port_and_not_the_best_version():
    """gtlsclient restarts by --preferred-versions, and lists its --other-versions."""
    name = "ngtcp2-compatible"
    probe = b"\xc0" + RESERVED.to_bytes(4) + b"\x12" + bytes(18) + b"\x11" + bytes(17)
    probing = turned_down([probe.ljust(1200, b"\0")], [V2, V1], ("192.0.2.1", 2))
    first, second = inspect(probing + recorded(name), LOOPBACK / f"{name}.keys")
    assert (second.follows, second.checked, second.errors) == (first.id, True, ())
    assert "lists v2 first" in second.notes[0]


def test_many_restarts_at_once_find_their_own():
    ports = [("192.0.2.1", 1000 + n) for n in range(50)]
    firsts = [one for port in ports for one in turned_down([first_datagram(RESERVED)], [V1], port)]
    restarts = [one for port in ports[::-1] for one in sent(live_flight([V1]), port)]
    assert follows(inspect(firsts + restarts))[50:] == [*range(50, 0, -1)]

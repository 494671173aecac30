"""Whose restart it is, where other clients share the address."""

import re

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig
from support import version_negotiation
from support.attempts import (
    CLIENT_ID,
    DCID,
    PING,
    RESERVED,
    SERVER_ID,
    answered,
    client_hello,
    close,
    flight,
    follows,
    handshake,
    header,
    inspect,
    reasons,
    reply,
    request,
    sent,
    timed,
    timed_inspection,
    turned_down,
)
from support.captures import CLIENT, SERVER, Datagram, ip, pcap
from support.downgrade import DATAGRAMS, KEYS

BOTH = (V1, V2, V1)


def refused(*versions):
    return [(100, one) for one in turned_down([flight(*versions)], [V1])]


def visit(port, delay, versions=BOTH, trip=0.02, last=PING, **hello):
    """A connection in v1 from the same address, whose client is `trip` from the capture."""
    client, dcid, scid = (CLIENT[0], port), b"dcid%04d" % port, b"id%04d" % port
    first = flight(V1, hello=client_hello(*versions, **hello), dcid=dcid, scid=scid)
    second = request(last, dcid=SERVER_ID, scid=scid, keyed=dcid, number=1)
    datagrams = [*sent([first], client), *answered([reply(keyed=dcid, dcid=scid)], client)]
    times = [100 + delay + after for after in (0, 0.01, 0.01 + trip)]
    return [*zip(times, datagrams + sent([second], client), strict=True)]


def inspection(*events, **options):
    ordered = sorted((one for some in events for one in some), key=lambda event: event[0])
    return timed_inspection(ordered, **options)


def restarts(*events):
    return [int(one.client.partition(":")[2]) for one in inspection(*events) if one.follows]


@pytest.mark.parametrize(
    "unlike",
    [
        {"versions": (V1, V1)},
        {"versions": (V1, V1, V2)},
        {"versions": (V1, RESERVED, V2, V1)},
        {"versions": ()},
        {"more": {16: b"\0\4\3doq"}},
        {"more": {16: b"\0\x09\2h3\5h3-29"}},
        {"more": {18: b""}},
        {"block": b"\1\1\x3f"},
        {"name": b"other.example"},
    ],
    ids=str,
)
def test_the_like_client_hello_wins_over_the_first_and_the_punctual(unlike):
    for delay in (0.03, 1):
        assert restarts(refused(V2, V2, V1), visit(1, 0.02, **unlike), visit(2, delay)) == [2]


@pytest.mark.parametrize(
    "same", [{"more": {0x2A2A: b""}}, {"more": {21: bytes(9)}}, {"block": b"\x1b\1\0"}], ids=str
)
def test_grease_and_padding_are_no_difference(same):
    assert restarts(refused(V2, V2, V1), visit(1, 0.02, **same)) == [1]


def test_a_restart_takes_about_its_own_round_trip():
    assert restarts(refused(V2, V2, V1), visit(1, 0.01, trip=0.08), visit(2, 0.08, trip=0.08)) == [
        2
    ]
    assert restarts(refused(V2, V2, V1), visit(1, 0.02), visit(2, 3)) == [1]


def test_twins_that_nothing_tells_apart(quicvn, saved):
    events = refused(V2, V2, V1), visit(1, 0.02), visit(2, 0.024)
    attempts = [*inspection(*events)]
    assert not any(follows(attempts)) and not reasons(attempts)
    assert re.findall(r"192\.0\.2\.1:(\d+)", attempts[0].notes[0]) == ["1", "2"]
    capture = saved(timed(sorted(one for some in events for one in some)))
    assert "1 restart" in quicvn("inspect", capture).err
    quicvn("inspect", "--strict", capture, status=2)


def test_a_flood_does_not_leave_one_twin_to_be_taken():
    flood = [
        (
            100 + n / 100,
            *sent([flight(V1, V1, dcid=n.to_bytes(8))], (f"10.0.{n >> 8}.{n & 255}", 1)),
        )
        for n in range(1200)
    ]
    events = refused(V2, V2, V1), visit(1, 0.3), visit(2, 1.9), flood
    found = inspection(*events, memory=100_000)
    assert not any(follows(found)) and found.tally.cut_short > 1000


def test_a_close_over_versions_tells_twins_apart():
    closing = visit(2, 0.024, last=close(0x11))
    assert restarts(refused(V2, V2, V1), visit(1, 0.02), closing) == [2]


def test_twins_that_were_all_turned_down_are_all_restarts():
    firsts = [
        (100, one)
        for port in range(100, 130)
        for one in turned_down([flight(V2, V2, V1, dcid=port.to_bytes(8))], [V1], (CLIENT[0], port))
    ]
    assert len(restarts(firsts, *(visit(port, 0.02) for port in range(1, 31)))) == 30


@pytest.mark.parametrize(
    "neighbours",
    [
        [visit(1, 0.5, (V1, V1))],
        [visit(1, 0.02, (V1, V1), more={18: b""})],
        [visit(1, 0.02, (V1, V1)), visit(2, 4, (V1, V1))],
    ],
    ids=["late", "another program", "one of many"],
)
def test_a_neighbour_does_not_hide_a_client_that_gave_up(neighbours):
    attempts = [*inspection(refused(V2, V2), *neighbours)]
    assert reasons(attempts) == ["no_common_version"] and not any(follows(attempts))


def test_a_client_that_lists_only_the_version_in_use():
    first, second = inspection(refused(V2, V2), visit(1, 0.02, (V1, V1)))
    assert (first.errors, second.follows, second.linked_by) == ((), 1, "client_hello")


@pytest.mark.parametrize("versions", [(V1, V1), (V1, V1, V2), ()], ids=str)
def test_a_neighbour_is_not_linked_where_the_capture_ends_too_soon(versions, quicvn, saved):
    capture = saved(timed(refused(V2, V2, V1) + visit(1, 0.02, versions)))
    first, second = quicvn("inspect", "--json", "--strict", capture, status=2).lines
    assert second["follows"] is None and "192.0.2.1:1" in first["notes"][0]
    # Once no other can come, it is the restart of a client whose lists change.
    assert restarts(refused(V2, V2, V1), visit(1, 0.02, versions), visit(2, 3)) == [1]


def test_a_restart_that_may_be_a_downgrade_is_linked_wherever_the_capture_ends():
    assert restarts(refused(V2, V2, V1), visit(1, 0.02, more={16: b"\0\x09\2h3\5h3-29"})) == [1]


@pytest.mark.parametrize(("offered", "status"), [([V1], 2), ([V2, V1], 0)])
def test_a_doubtful_link_at_the_end_clears_no_forged_packet(
    offered, status, identity, quicvn, tmp_path
):
    """Nothing is known of a client in a reserved version, so it may have wanted v2."""
    probe = header(RESERVED, 0, DCID, DCID).ljust(1200, b"\0")
    capture, keys = tmp_path / "capture", tmp_path / "keys"
    neighbour = handshake(identity, keys, ClientConfig([V1]), ServerConfig([V2, V1]))
    capture.write_bytes(pcap(map(ip, turned_down([probe], offered, (CLIENT[0], 7)) + neighbour)))
    quicvn("inspect", "--strict", "--keylog", keys, capture, status=status)


@pytest.mark.parametrize("ids", [{}, {"dcid": b"a new id", "scid": b"second"}], ids=["kept", "new"])
def test_a_packet_that_the_client_ignores_starts_nothing(ids):
    first, later = sent([flight(V2, V2, V1)]), sent([flight(*BOTH, **ids)])
    elsewhere = Datagram(("198.51.100.9", 443), CLIENT, version_negotiation([V1], DCID, CLIENT_ID))
    attempts = inspect([*first, elsewhere, *later])
    assert follows(attempts) == [None, None] and "another address" in attempts[0].notes[-1]
    assert follows(inspect(turned_down([first[0].payload], [V1, V2]) + later)) == [None, None]


@pytest.mark.parametrize("damaged", [0, 1])
def test_a_damaged_version_is_no_attempt_of_its_own(damaged):
    payloads = [flight(*BOTH, number=number) for number in (0, 1)]
    payloads[damaged] = payloads[damaged][:2] + b"\x24" + payloads[damaged][3:]
    datagrams = [*sent(payloads[:damaged]), *turned_down(payloads[damaged:][:1], [V2, V1])]
    (attempt,) = inspect(datagrams + sent(payloads[damaged + 1 :]), gap=0.5)
    assert attempt.chosen == V1 and "lists_original" in attempt.notes[0]


@pytest.mark.parametrize(
    "ends",
    [
        {CLIENT: ("203.0.113.5", 7)},
        {SERVER: ("10.0.0.2", 8443)},
        {CLIENT: ("10.0.0.1", 7), SERVER: ("10.0.0.2", 8443)},
    ],
    ids=["nat", "balancer", "proxy"],
)
def test_a_connection_on_both_sides_counts_once(ends):
    both = []
    for one in DATAGRAMS:
        copy = Datagram(*(ends.get(end, end) for end in one[:2]), one.payload)
        both += [one, copy] if one.source == CLIENT else [copy, one]
    attempts = inspect(both, KEYS)
    assert follows(attempts) == [None, 1] and reasons(attempts) == ["downgrade"]
    assert "is also captured between" in attempts[1].notes[0]

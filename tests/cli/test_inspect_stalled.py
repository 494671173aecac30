"""A restart that is turned down too, which the client has to ignore (RFC 9368 §4)."""

import pytest
from quicvn import V1, V2
from support import DATA
from support.attempts import (
    CLIENT_ID,
    DCID,
    RESERVED,
    answered,
    client_hello,
    close,
    flight,
    follows,
    header,
    inspect,
    reasons,
    reply,
    request,
    sent,
    timed_inspection,
    turned_down,
)
from support.captures import CLIENT

NEW_PORT, OTHER_PORT = (CLIENT[0], 7), (CLIENT[0], 8)
IDS = {"dcid": b"a new id", "scid": b"second"}
FIRST = turned_down([flight(V1, V2, V1)], [V2])
RESTART = flight(V2, V2, V1, **IDS)


def later(client, random=b"r" * 32, dcid=b"third id", scid=b"third!"):
    """A first flight in v1 from the same program."""
    return sent(
        [flight(V1, hello=client_hello(V1, V2, V1, random=random), dcid=dcid, scid=scid)], client
    )


@pytest.mark.parametrize("offered", [[V1], [0xFF00001D]], ids=["common", "none common"])
@pytest.mark.parametrize("client", [CLIENT, NEW_PORT], ids=["same port", "new port"])
def test_a_restart_that_is_turned_down_stalls(client, offered):
    first, restart = inspect(FIRST + turned_down([RESTART], offered, client))
    assert (first.errors, restart.follows, reasons([restart])) == ((), 1, ["stalled"])


@pytest.mark.parametrize(
    ("rest", "found"),
    [
        (answered([reply(version=V2, keyed=IDS["dcid"], dcid=IDS["scid"])]), []),
        (sent([request(close(0x11), V2, number=1, **IDS)]), ["closed_over_versions"]),
    ],
    ids=["another server answers", "the client closes"],
)
def test_a_client_that_did_not_wait_in_vain(rest, found):
    assert reasons(inspect(FIRST + turned_down([RESTART], [V1]) + rest)) == found


def test_a_packet_that_lists_the_restarts_version_does_not_turn_it_down():
    assert not reasons(inspect(FIRST + turned_down([RESTART], [V2, V1])))


@pytest.mark.parametrize(
    ("third", "linked"),
    [
        (later(NEW_PORT), False),
        (later(CLIENT), True),
        (later(NEW_PORT, dcid=IDS["dcid"]), True),
        (later(NEW_PORT, scid=IDS["scid"]), True),
        (later(NEW_PORT, random=bytes(32)), True),
    ],
    ids=["nothing", "port", "dcid", "scid", "random"],
)
def test_a_second_restart_has_to_keep_something(third, linked):
    attempts = inspect(FIRST + turned_down([RESTART], [V1]) + third)
    assert follows(attempts) == [None, 1, 2 if linked else None]
    assert reasons(attempts) == ([] if linked else ["stalled"])


@pytest.mark.parametrize(("delay", "links"), [(0.02, [None, None, 2]), (1, [None, 1, None])])
def test_a_probe_does_not_make_a_restart_of_a_client_that_clearly_restarts(delay, links):
    probe = header(RESERVED, 0, DCID, CLIENT_ID).ljust(1200, b"\0")
    events = [(100, one) for one in turned_down([probe], [V2, V1], OTHER_PORT)]
    events += [(100.02, one) for one in turned_down([RESTART], [V1])]
    events += [(100.02 + delay, one) for one in later(NEW_PORT)]
    assert follows(timed_inspection(events)) == links


def test_it_needs_no_key_log_and_leaves_nothing_unchecked(quicvn):
    capture = DATA / "incidents/stalled-restart.pcap"
    lines = quicvn("inspect", "--json", "--strict", capture, status=1).lines
    assert [line["errors"] for line in lines] == [[], ["stalled"], []]

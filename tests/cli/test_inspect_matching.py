"""Which attempt a packet belongs to, and what a client would drop. The RFCs give each result."""

import re

import pytest
from aioquic.quic import crypto as aioquic_crypto
from quicvn import V1, V2, tools
from support import version_negotiation, words
from support.attempts import (
    CLIENT_ID,
    DCID,
    PING,
    SERVER_ID,
    answered,
    client_hello,
    close,
    crypto,
    flight,
    header,
    inspect,
    inspection,
    opaque,
    reasons,
    reply,
    request,
    retry,
    sent,
)

HELLO, MOVED = client_hello(V1, V2, V1), ("192.0.2.77", 4)
FIRST = sent([flight(V1, V2, V1)])


def halves(**options):
    parts = [(crypto(HELLO[:50]), 0), (crypto(HELLO[50:], 50), 1)]
    return [request(frames, number=number, **options) for frames, number in parts]


@pytest.mark.parametrize("client_id", [CLIENT_ID, b""])
def test_rebinding_inside_the_first_flight(client_id):
    one, two = halves(scid=client_id)
    answers = [reply(version=V2, dcid=client_id), opaque(V2, client_id)]
    found = inspection(sent([one]) + sent([two], MOVED) + answered(answers, MOVED))
    (attempt,) = found
    assert (attempt.hello, attempt.negotiated, attempt.client) == (True, V2, "192.0.2.1:50000")
    assert found.tally.used == 4 and "it moves to 192.0.2.77:4" in attempt.notes[-1]


@pytest.mark.parametrize("count", [3, 100])
def test_empty_ids_on_one_port_pair_go_by_keys(count):
    ids = [b"first-%03d" % n for n in range(count)]
    versions = [(V1, V2)[n % 2] for n in range(count)]
    columns = zip(*(halves(dcid=dcid, scid=b"") for dcid in ids), strict=True)
    answers = [
        reply(version=version, keyed=dcid, dcid=b"", scid=dcid.upper())
        + opaque(version, b"", dcid.upper())
        for dcid, version in zip(ids, versions, strict=True)
    ]
    attempts = inspect(sent(half for column in columns for half in column) + answered(answers))
    assert [(one.hello, one.negotiated) for one in attempts] == [(True, v) for v in versions]


def test_another_connections_packet_in_between():
    other = {"dcid": b"other-id", "scid": b"theirs"}
    mixed = reply(PING) + reply(keyed=b"other-id", dcid=b"theirs") + reply(version=V2, number=1)
    stranger = opaque(V1, b"nobody")
    attempts = inspect(FIRST + sent([flight(V1, V1, **other)]) + answered([stranger + mixed]))
    assert [attempt.negotiated for attempt in attempts] == [V2, V1]


def test_the_servers_id_overtakes_the_first_datagram():
    late = request(crypto(HELLO[50:], 50), dcid=SERVER_ID, keyed=DCID, number=1)
    (attempt,) = inspect(sent([late, halves()[0]]) + answered([reply(PING)]))
    assert attempt.hello and attempt.packet == 1


def test_packet_numbers_carry_across_a_switch():
    acks = [reply(PING, number=number) for number in (100, 200, 300)]
    (attempt,) = inspect(FIRST + answered([*acks, reply(version=V2, number=301)]))
    assert attempt.negotiated == V2


def test_a_train_of_datagrams():
    packets = halves(size=100)
    # A short header's packet of each length puts the next header at every alignment.
    for gap in [bytes(300), *(b"\x40" * size for size in range(100))]:
        (attempt,) = inspect(sent([gap.join(packets)]))
        assert attempt.hello, len(gap)


def test_trains_without_length_fields():
    negotiation = version_negotiation([V2, 0xABCD0000], DCID, CLIENT_ID)
    for gap in (b"", bytes(9)):
        (attempt,) = inspect(FIRST + answered([gap.join([negotiation] * 3)]))
        assert attempt.version_negotiation == ((V2, 0xABCD0000),)
    assert inspect(FIRST + answered([retry() + retry(scid=b"other-id")]))[0].retry
    behind_data = b"\x40".ljust(1350, b"\1") + reply(crypto(bytes(400)), V2)
    assert inspect(FIRST + answered([behind_data]))[0].negotiated == V2


@pytest.mark.parametrize("version", [0x6F7DC0FD, 0xEF7DC0FD])
def test_a_scone_packet_in_front(version):
    scone = b"\xff" + words(version) + b"\x08" + DCID + b"\0"
    (attempt,) = inspect(sent(scone + half for half in halves()) + sent([scone + b"\x40data"]))
    assert (attempt.chosen, attempt.hello) == (V1, True)


@pytest.mark.parametrize(
    ("dropped", "why"),
    [
        (retry(token=b""), "no token"),
        (retry(scid=DCID), "repeats the client's ID"),
        (retry(original=b"another!"), "wrong integrity tag"),
        (retry(V2), "drop a v2 retry"),
        (reply(close(2), token=b"x"), "has a token"),
        (reply(close(2), keyed=b"another!"), "does not decrypt"),
        (opaque(V1, scid=b"forger"), "another Source Connection ID"),
        (header(V1, 1, CLIENT_ID, SERVER_ID) + b"\x20" + bytes(32), "cannot take"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_client_drops_changes_nothing(dropped, why):
    (attempt,) = inspect(FIRST + answered([dropped, reply(version=V2), opaque(V2)]))
    assert (attempt.negotiated, attempt.retry, attempt.close) == (V2, False, None)
    assert not attempt.errors and why in " ".join(attempt.notes)


def test_a_retry_counts_only_as_the_first_packet():
    (attempt,) = inspect(FIRST + answered([reply(PING), retry()]))
    assert not attempt.retry and "§17.2.5.2" in attempt.notes[0]


def test_the_keys_from_before_a_retry_are_gone():
    again = flight(V1, V2, V1, dcid=b"retry-id", token=b"token", number=1)
    answers = [reply(close(2)), reply(version=V2, keyed=b"retry-id")]
    (attempt,) = inspect(FIRST + answered([retry()]) + sent([again]) + answered(answers))
    assert (attempt.retry, attempt.negotiated, attempt.close) == (True, V2, None)


def test_a_retry_token_in_another_version():
    again = flight(V2, V2, V1, dcid=b"retry-id", token=b"token", number=1)
    (attempt,) = inspect(FIRST + answered([retry()]) + sent([again]))
    assert attempt.retry and any(re.search("Retry token.*v1.*v2", n) for n in attempt.notes)


@pytest.mark.parametrize("version", [V1, V2])
def test_a_refusal_in_an_initial_packet(version):
    (attempt,) = inspect(FIRST + answered([reply(close(0x178, b"no \xff"), version)]))
    assert attempt.close == tools.Close("server", 0x178, r"no \xff")
    summary = tools.summarize([attempt])
    assert (summary.outcomes, summary.refusals) == ({"refused": 1}, {0x178: 1})


def test_the_first_close_counts():
    goodbye = request(close(0x11), dcid=SERVER_ID, keyed=DCID, number=1)
    packets = FIRST + answered([reply()]) + sent([goodbye]) + answered([reply(close(1), number=1)])
    assert inspect(packets)[0].close == tools.Close("client", 0x11, "")


@pytest.mark.parametrize(
    ("packet", "fault"),
    [
        (flight(V1, V1, low_bits=0x0C), "reserved_bits"),
        (flight(V1, V1, scid=bytes(21)), "long_connection_id"),
        (request(b"\x1e" + crypto(HELLO)), "forbidden_frame"),
        (flight(V1, hello=client_hello(parameters=False)), "missing_parameters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_flight_that_the_rfcs_refuse_is_shown(packet, fault):
    (attempt,) = inspect(sent([packet]))
    assert attempt.server_name == "example.net" and fault in attempt.notes[0]


@pytest.mark.parametrize("versions", [(), (V1, V1)])
def test_an_outer_hello_need_not_list_what_the_inner_does(versions):
    for ech, found in [(True, []), (False, ["chosen_not_offered"])]:
        first = flight(V1, hello=client_hello(*versions, ech=ech))
        (attempt,) = inspect(sent([first]) + answered([reply(version=V2)]))
        assert (attempt.negotiated, reasons([attempt])) == (V2, found)


@pytest.mark.parametrize("version", [0xFF000017, 0xFF00001A, 0xFF00001B, 0xFF00001C, 0xFACEB002])
def test_the_drafts_before_29(monkeypatch, version):
    """The salt is that of draft-ietf-quic-tls-23. Up to draft 26, parameters had 16-bit IDs."""
    salt = bytes.fromhex("c3eef712c72ebb5a11a7d2432bb46365bef9f502")
    monkeypatch.setattr(aioquic_crypto, "INITIAL_SALT_VERSION_1", salt)
    old = version in (0xFF000017, 0xFF00001A)
    hello = client_hello(block=b"\0\5\0\1\0\1\x3f" if old else b"\1\1\x3f")
    (attempt,) = inspect(sent([flight(version, hello=hello)]) + answered([reply(version=version)]))
    assert (attempt.server_name, attempt.negotiated, attempt.errors) == ("example.net", version, ())

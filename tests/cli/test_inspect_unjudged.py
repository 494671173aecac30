"""Findings without a key log, and what is said and returned where something was not judged."""

import dataclasses
import pickle
import re

import pytest
from quicvn import V1, V2, tools
from support import DATA, LOOPBACK, first_datagram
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
    inspect,
    reasons,
    reply,
    request,
    retry,
    sent,
    turned_down,
)
from support.captures import CLIENT, LINKS, ip, pcap, recorded
from support.downgrade import DATAGRAMS, KEYS, PACKETS

FIRST, NEGOTIATION = turned_down([flight(V2, V2, V1)], [V1])


@pytest.mark.parametrize("answer", [reply(version=V2), reply(PING, V2), retry(V2)], ids=range(3))
def test_an_answer_contradicts_only_a_packet_that_comes_before_it(answer):
    (answer,) = answered([answer])
    assert reasons(inspect([FIRST, NEGOTIATION, answer])) == ["contradicted_negotiation"]
    assert reasons(inspect([FIRST, answer, NEGOTIATION])) == []


def test_an_answer_in_an_offered_version_may_be_for_a_restart_that_was_not_captured():
    start = [FIRST, NEGOTIATION, *answered([reply()])]
    assert reasons(inspect(start)) == []
    restart = sent([flight(V1, V2, V1, dcid=b"a new id", scid=b"second")])
    assert reasons(inspect(start + restart)) == ["contradicted_negotiation"]


def test_an_answer_that_comes_after_a_restart_with_the_same_ids():
    start, own = [FIRST, NEGOTIATION, *sent([flight(V1, V2, V1)])], reply(version=V2)
    assert reasons(inspect(start + answered([own]))) == []
    both = answered([reply(version=V2, scid=b"earlier"), own])
    assert reasons(inspect(start + both)) == ["contradicted_negotiation"]


@pytest.mark.parametrize(
    ("code", "outcome"),
    [(0x11, "failed"), (0x53F8, "failed"), (0x0A, "aborted"), (0x12A, "aborted"), (0, "stayed")],
)
def test_a_client_that_closes(quicvn, saved, code, outcome):
    goodbye = request(close(code), dcid=SERVER_ID, keyed=DCID, number=1)
    capture = saved(pcap(map(ip, sent([flight(V1, V1)]) + answered([reply()]) + sent([goodbye]))))
    status = int(outcome == "failed")
    line = quicvn("inspect", "--json", "--outcome", outcome, capture, status=status).json
    assert (line["outcome"], line["errors"]) == (outcome, ["closed_over_versions"] * status)
    assert quicvn("inspect", "--summary", "--json", capture, status=status).json["outcomes"] == {
        outcome: 1
    }
    assert quicvn("inspect", "--outcome", "switched", capture).out == ""


def test_the_keys_that_find_an_attempt_elsewhere(quicvn, saved):
    capture = saved(pcap(map(ip, [FIRST, NEGOTIATION, *DATAGRAMS])))
    lines = quicvn("inspect", "--json", capture).lines
    assert (lines[0]["dcid"], lines[0]["scid"]) == (DCID.hex(), CLIENT_ID.hex())
    assert [line["packet"] for line in lines] == [1, 3, 7]
    assert [line["linked_by"] for line in lines] == [None, None, "connection_id"]
    assert lines[2]["client_random"] == KEYS.read_text().split()[1]


def test_an_attempt_without_the_later_fields_gets_its_outcome():
    (attempt,) = inspect(recorded("aioquic-compatible"))
    assert pickle.loads(pickle.dumps(attempt)) == attempt
    names = [field.name for field in dataclasses.fields(attempt)]
    earlier = tools.Attempt.__new__(tools.Attempt)
    earlier.__setstate__([getattr(attempt, name) for name in names[: names.index("outcome")]])
    assert tools.summarize([earlier]).outcomes == {"switched": 1} and earlier.dcid is None


@pytest.mark.parametrize("flags", ["--memory 0", "--memory lots", "--memory 1T", "--outcome fine"])
def test_unusable_values_are_named(quicvn, saved, flags):
    assert flags.split()[1] in quicvn("inspect", *flags.split(), saved(pcap([])), status=2).err


def test_strict(quicvn, saved):
    quicvn("inspect", saved(pcap(PACKETS)))
    quicvn("inspect", "--strict", saved(pcap(PACKETS)), status=2)
    quicvn("inspect", "--strict", "--keylog", KEYS, saved(pcap(PACKETS)), status=1)
    quicvn("inspect", "--strict", LOOPBACK / "aioquic-compatible.pcapng")


def flood(start, turned_away=False):
    for n in range(start, start + 1000):
        client = f"10.0.{n >> 8}.{n & 255}", 1
        probe = turned_down([first_datagram(RESERVED)], [V1], client)
        yield from map(
            ip, probe if turned_away else sent([flight(V1, V1, dcid=n.to_bytes(8))], client)
        )


@pytest.mark.parametrize("turned_away", [False, True])
def test_a_flood_goes_before_a_downgrade(quicvn, saved, turned_away):
    floods = [[*flood(1000 * n, turned_away)] for n in range(3)]
    capture = saved(
        pcap(floods[0] + PACKETS[:4] + floods[1] + PACKETS[4:6] + floods[2] + PACKETS[6:], gap=1e-5)
    )
    flags = ["--json", "--findings", "--keylog", KEYS, capture]
    done = quicvn("inspect", "--memory", "200K", *flags, status=2 if turned_away else 1)
    assert done.json["errors"] == ["downgrade"] and "--memory" in done.err
    assert " 0 cut short" in quicvn("inspect", "--memory", "1GiB", *flags, status=1).err


def test_a_flight_that_goes_before_its_version_negotiation_comes(quicvn, saved):
    capture = saved(pcap([*PACKETS[:2], *flood(0), *PACKETS[2:4]], gap=1e-5))
    err = quicvn("inspect", "--memory", "200K", capture, status=2).err
    assert re.search("1 attempt with Version Negotiation.*--memory", err)
    found = tools.inspect(capture, memory=200_000)
    assert [*found] and found.incomplete


def test_the_capture_is_not_blamed_for_memory_or_a_header(quicvn):
    for name, flags in ("nat-neighbour", ["--memory", "1K"]), ("proxy-protocol", []):
        done = quicvn("inspect", *flags, DATA / f"incidents/{name}.pcap", status=2)
        assert "both directions" not in done.out + done.err and "is missing" not in done.out


@pytest.mark.parametrize("header", [b"\0", b"\xc3" * 9, b"\x80" + bytes(299)], ids=len)
def test_an_initial_packet_behind_an_unknown_header(quicvn, saved, header):
    wrapped = [ip(one._replace(payload=header + one.payload)) for one in DATAGRAMS]
    capture = saved(pcap([*map(ip, recorded("aioquic-compatible")), *wrapped]))
    assert f"offset {len(header)} of the UDP" in quicvn("inspect", capture, status=2).err


@pytest.mark.parametrize(
    ("link", "claimed", "offset"), [("ethernet", 101, 42), ("raw", 1, 28), ("cooked v2", 113, 48)]
)
def test_a_wrong_link_type(quicvn, saved, link, claimed, offset):
    capture = saved(pcap(map(LINKS[link][1], PACKETS), link=claimed))
    assert f"offset {offset} of the frame" in quicvn("inspect", capture, status=2).err


def test_a_quoted_packet_or_one_that_does_not_decrypt_is_no_cause(quicvn, saved):
    quoted = [ip(FIRST, protocol, bytes(20) + ip(FIRST)) for protocol in (1, 6, 58)]
    damaged = ip(FIRST._replace(payload=b"\0" + FIRST.payload[:-1] + b"?"))
    quicvn("inspect", saved(pcap([*quoted, damaged])))


def test_a_correct_key_log_is_not_blamed(quicvn, saved):
    raced = DATA / "incidents/racing-forger.pcap"
    for capture, status, cause in (
        (saved(pcap(PACKETS, snap=600)), 0, "snap"),
        (raced, 1, "its IDs"),
    ):
        done = quicvn("inspect", "--keylog", KEYS, capture, status=status)
        assert cause in done.out and "key log" not in done.out + done.err


def test_a_restart_that_the_snap_length_hides_is_unchecked(quicvn, saved):
    restart = [ip(one) for one in recorded("aioquic-compatible", client=(CLIENT[0], 20001))]
    capture = saved(pcap([ip(FIRST), ip(NEGOTIATION), *restart], snap=200))
    done = quicvn("inspect", "--strict", capture, status=2)
    assert "1 restart" in done.err and "no restart follows" not in done.out
    # Without Version Negotiation there is no restart to miss.
    quicvn("inspect", "--strict", saved(pcap(restart, snap=200)))


def test_a_key_log_in_place_of_the_capture(quicvn):
    assert "looks like a key log" in quicvn("inspect", KEYS, status=2).err


def test_only_a_retry_for_the_answer_to_a_retry_is_noted():
    start = sent([flight(V1, V1)]) + answered([retry(), retry(scid=b"other-id")])
    start += sent([flight(V1, V1, dcid=b"retry-id", token=b"token", number=1)])
    for more in [], answered([retry(scid=b"third-id", original=b"retry-id")]):
        (attempt,) = inspect(start + more)
        assert any("drop a v1 retry" in note for note in attempt.notes) == bool(more)


def test_malformed_version_information_is_not_absent(quicvn, saved):
    capture = saved(pcap(map(ip, sent([flight(V2, hello=client_hello(block=b"\x11\3abc"))]))))
    out = quicvn("inspect", capture, status=1).out
    assert "v2; malformed Version Information" in out and "no Version Information" not in out
    assert tools.summarize(tools.inspect(capture)).dialects == {"malformed": 1}


@pytest.mark.parametrize("version", [V1, V2])
def test_v2_without_version_information(version):
    (attempt,) = inspect(sent([flight(version, hello=client_hello())]))
    assert any("RFC 9369 §4" in note for note in attempt.notes) == (version == V2)

"""The tally, the flags that choose attempts, and the counts by interval."""

import re

import pytest
from quicvn import V1, V2
from support import LOOPBACK
from support.attempts import (
    RESERVED,
    answered,
    client_hello,
    close,
    flight,
    reply,
    sent,
    timed,
    turned_down,
)
from support.captures import CLIENT, SERVER, Datagram, ip, pcap, recorded
from support.downgrade import DATAGRAMS, KEYS, PACKETS

# 2026-09-21T14:13:20Z
START = 1_790_000_000
DNS = Datagram(CLIENT, SERVER, b"\x12\x34\1\0\0\1" + bytes(20))
V6 = ("2001:db8::1", 5), ("2001:db8::2", 8443)


@pytest.fixture
def capture(tmp_path):
    """A downgrade, a switch over IPv6, and a minute later a refusal."""
    client = ("10.1.2.3", 9)
    hello = client_hello(V1, V1, name=b"WWW.xn--bcher-kva.example")
    refused = sent([flight(V1, hello=hello)], client) + answered(
        [reply(close(2, b"\x1b[2J"))], client
    )
    events = [(START + 0.25, one) for one in DATAGRAMS + recorded("aioquic-compatible", *V6)]
    (tmp_path / "capture").write_bytes(timed(events + [(START + 61, one) for one in refused]))
    return tmp_path / "capture"


def test_every_packet_is_counted(quicvn, saved):
    """tshark shows 11 of the recording's 14 datagrams to start with a long header."""
    strays = [ip(DNS), ip(DNS, 6), *map(ip, answered([reply()], ("10.0.0.1", 1)))]
    capture = saved(pcap(PACKETS + strays))
    done = quicvn("inspect", "--keylog", KEYS, capture, status=1)
    cause, tally = done.err.splitlines()
    assert re.search("1 packet unreadable.*first flight", cause)
    assert re.findall(r"\d+ \w+", tally) == [
        *("17 packets", "11 used", "5 not", "1 unreadable"),
        *("2 attempts", "1 checked", "0 cut"),
    ]


@pytest.mark.parametrize(
    ("datagrams", "status"),
    [([], 0), ([DNS], 0), ([DNS, DNS, *answered([reply()])], 2), (answered([reply()]), 2)],
)
def test_a_capture_without_attempts(quicvn, saved, datagrams, status):
    capture = saved(pcap(map(ip, datagrams)))
    done = quicvn("inspect", capture, status=status)
    assert "0 attempts" in done.err and ("nothing in the capture" in done.err) == (status == 2)


def test_the_tally_comes_last_after_a_failure(quicvn, capture, tmp_path):
    (tmp_path / "cut").write_bytes(pcap(PACKETS)[:-5])
    (tmp_path / "text").write_text("no capture at all")
    done = quicvn("inspect", "--json", tmp_path / "cut", tmp_path / "text", capture, status=2)
    unchecked, *failures, tally = done.err.splitlines()
    assert len(done.lines) == 6 and "6 attempts" in tally and "2 restarts" in unchecked
    assert sorted("cut off" in line for line in failures) == [False, True]


def test_time_checked_and_close(quicvn, capture):
    lines = quicvn("inspect", "--json", "--keylog", KEYS, capture, status=1).lines
    assert [line["checked"] for line in lines] == [False, True, False, False]
    assert lines[0]["time"] == "2026-09-21T14:13:20.250000Z" and lines[0]["close"] is None
    assert lines[3]["close"] == {"by": "server", "code": 2, "reason": "\x1b[2J"}
    out = quicvn("inspect", capture).out
    assert r"client <--- server  close with 0x02 (connection refused): \x1b[2J" in out


def test_json_carries_every_character_in_printable_ascii(quicvn, saved):
    """Each stands alone, since text with nothing to escape takes a shorter way."""
    reasons = [f"a{char}z" for char in [*map(chr, range(0xA1)), "\u202e", "\U0001f600"]]
    datagrams = []
    for number, reason in enumerate(reasons):
        dcid, refusal = number.to_bytes(8), close(2, reason.encode())
        datagrams += sent([flight(V1, V1, dcid=dcid)]) + answered([reply(refusal, keyed=dcid)])
    capture = saved(pcap(map(ip, datagrams)))
    done = quicvn("inspect", "--json", capture)
    assert [line["close"]["reason"] for line in done.lines] == reasons
    assert done.out.isascii() and done.out.replace("\n", "").isprintable()


def test_several_files_are_named(quicvn, capture):
    other = LOOPBACK / "aioquic-retry.pcapng"
    out = quicvn("inspect", other, capture).out
    assert f"(packet 1 of {capture};" in out and f"(packet 1 of {other};" in out


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("--findings", [2]),
        ("--host 192.0.2.1", [1, 2]),
        ("--host 198.51.100.2", [1, 2, 4]),
        ("--host 10.0.0.0/8 --host [2001:DB8:0::2]", [3, 4]),
        ("--port 8443 --port 9", [3, 4]),
        ("--port 443 --server-name LocalHost.", [1, 2]),
        ("--server-name www.Bücher.example", [4]),
        ("--server-name *.example", [4]),
        ("--server-name example", []),
        ("--findings --port 9", []),
    ],
)
def test_choosing_attempts(quicvn, capture, flags, ids):
    flags = ["--json", "--keylog", KEYS, *flags.split(), capture]
    done = quicvn("inspect", *flags, status=int(2 in ids))
    assert [line["id"] for line in done.lines] == ids and "4 attempts" in done.err
    assert quicvn("inspect", "--summary", *flags, status=int(2 in ids)).json["attempts"] == len(ids)


@pytest.mark.parametrize(
    "flags", ["--host a.example", "--port 65536", "--server-name a*", "--every 0", "--every nan"]
)
def test_unusable_values_are_named(quicvn, capture, flags):
    assert repr(flags.split()[1]) in quicvn("inspect", *flags.split(), capture, status=2).err


def test_intervals(quicvn, capture):
    flags = ["--summary", "--every", "1m", "--keylog", KEYS, capture]
    first, second = quicvn("inspect", "--json", *flags, status=1).lines
    assert (first["time"], first["seconds"]) == ("2026-09-21T14:13:00.000000Z", 60)
    assert first["negotiated"] == {f"{V1:#010x}": 1, f"{V2:#010x}": 1}
    assert (second["outcomes"], second["refusals"]) == ({"refused": 1}, {"0x02": 1})

    rows = [line.split() for line in quicvn("inspect", *flags, status=1).out.splitlines()]
    assert rows[0] == ["2026-09-21T14:13:00Z", "3", "attempts"]
    assert ["failed", "█" * 13, "33.3%", "1"] in rows and [
        "refused",
        "█" * 40,
        "100.0%",
        "1",
    ] in rows


def test_the_summary_counts_what_was_offered_where_no_version_was_common(quicvn, saved):
    lists = [V1, RESERVED], [V1, 0xFF00001D], [V1, V2]
    datagrams = [
        one
        for port, offered in enumerate(lists, 1)
        for one in 2
        * turned_down([flight(V2, V2, dcid=bytes([port] * 8))], offered, (CLIENT[0], port))
    ]
    capture = saved(pcap(map(ip, datagrams)))
    flags = "inspect", "--summary", capture
    assert quicvn(*flags, "--json", status=1).json["offered"] == {"0x00000001": 2, "0xff00001d": 1}
    table = quicvn(*flags, status=1).out.partition("Offered")[2].splitlines()[1:]
    assert [row.split() for row in table] == [["v1", "2", "100.0%"], ["draft-29", "1", "50.0%"]]


def test_findings_without_the_right_secrets_do_not_look_clean(quicvn, capture):
    none = quicvn("inspect", "--findings", capture).err
    assert re.search("1 restart.*--keylog", none)
    other = LOOPBACK / "ngtcp2-combined.keys"
    wrong = quicvn("inspect", "--findings", "--keylog", other, capture).err
    assert "these secrets" in wrong and "1 restart" in wrong
    assert "could" not in quicvn("inspect", "--findings", "--keylog", KEYS, capture, status=1).err


@pytest.mark.parametrize("name", ["ngtcp2-rollout-false-alarm", "aioquic-downgrade"])
def test_a_downgrade_that_the_servers_switch_caused(quicvn, name):
    files = LOOPBACK / f"{name}.keys", LOOPBACK / f"{name}.pcapng"
    out = quicvn("inspect", "--keylog", *files, status=1).out
    assert ("Fully Deployed" in out) == ("false-alarm" in name)

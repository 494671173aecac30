"""Real captures, against what an independent program read in them."""

import json

import pytest
from quicvn import V1, V2, tools
from support import LOOPBACK, json_lines, public

FINDINGS = ("aioquic-downgrade", "ngtcp2-rollout-false-alarm", "aioquic-nocommon")


def distinct(items):
    return {json.dumps(item, sort_keys=True) for item in items}


def compare(lines, expected):
    keys = ("chosen", "server_name", "alpn", "client_information")
    hellos = [{key: line[key] for key in keys} for line in lines if line["hello"]]
    assert distinct(hellos) == distinct(expected["hellos"]), expected["file"]
    lists = [listed for line in lines for listed in line["version_negotiation"]]
    assert distinct(lists) == distinct(expected["version_negotiation"]), expected["file"]


@pytest.mark.parametrize(
    "expected", json_lines(LOOPBACK / "expected.jsonl"), ids=lambda e: e["file"]
)
def test_loopback(quicvn, expected):
    capture = LOOPBACK / expected["file"]
    keys = ["--keylog", capture.with_suffix(".keys")] * capture.with_suffix(".keys").exists()
    lines = quicvn("inspect", "--json", *keys, capture, status=int(capture.stem in FINDINGS)).lines
    compare(lines, expected)
    assert {key: lines[-1][key] for key in expected["last_attempt"]} == expected["last_attempt"]
    restarted = bool(expected["version_negotiation"] and lines[-1]["negotiated"])
    assert [(line["id"], line["follows"]) for line in lines] == [(1, None), (2, 1)][: 1 + restarted]
    assert not any(line["errors"] for line in lines[:-1])


def test_public(quicvn):
    for expected in json_lines(public("expected.jsonl")):
        compare(quicvn("inspect", "--json", public(expected["file"])).lines, expected)


def test_public_retries_restarts_and_snap_lengths(quicvn):
    def lines(name):
        return quicvn("inspect", "--json", public(name)).lines

    assert [line["retry"] for line in lines("interop-quic-go-retry.pcap")] == [True]
    assert [line["follows"] for line in lines("quic_vn.pcap")] == [None, 1]
    assert "snap length" in lines("quic_handshake_truncated.pcap")[0]["notes"][0]
    assert lines("gquic.pcap") == []


def test_without_keys_a_downgrade_is_not_judged(quicvn):
    line = quicvn("inspect", "--json", LOOPBACK / "aioquic-downgrade.pcapng").lines[-1]
    assert line["server_information"] is None and "key log" in line["notes"][0]
    other = ["--keylog", LOOPBACK / "aioquic-retry.keys"]
    line = quicvn("inspect", "--json", *other, LOOPBACK / "aioquic-downgrade.pcapng").lines[-1]
    assert "lacks this connection" in line["notes"][0]


def test_for_people(quicvn):
    capture = LOOPBACK / "aioquic-downgrade.pcapng"
    out = quicvn("inspect", "--keylog", capture.with_suffix(".keys"), capture, status=1).out
    assert "client <--- server  Version Negotiation: v1" in out and "restart of #1" in out
    assert "FINDING downgrade" in out and "RFC 9368 §4" in out and "\x1b" not in out


def test_summary(quicvn, tmp_path):
    names = ("aioquic-compatible", "aioquic-nocommon", "ngtcp2-draft-compatible")
    joined = tmp_path / "joined.pcapng"
    joined.write_bytes(b"".join((LOOPBACK / f"{name}.pcapng").read_bytes() for name in names))
    summary = quicvn("inspect", "--summary", "--json", joined, status=1).json
    assert summary["available"] == {"0x6b3343cf": 2, "0x00000001": 2, "0x709a50c4": 1}
    assert summary["dialects"] == {"rfc": 2, "draft": 1}
    assert summary["outcomes"] == {"switched": 2, "failed": 1}
    assert "66.7%" in quicvn("inspect", "--summary", joined, status=1).out
    assert tools.summarize(tools.inspect(joined)).available[V2] == 2


def test_the_function():
    capture, read = LOOPBACK / "aioquic-downgrade.pcapng", []
    with capture.open("rb") as file:
        first, second = tools.inspect(
            file, keylog=capture.with_suffix(".keys"), progress=read.append
        )
    assert sum(read) == capture.stat().st_size
    assert (first.chosen, first.version_negotiation, second.follows) == (V2, ((V1,),), first.id)
    assert [error.reason for error in second.errors] == ["downgrade"]
    assert V2 in second.server_information.available

"""Busy networks and real stacks, each with its story. The results are model-labelled."""

import re

import pytest
from support import DATA, json_lines

INCIDENTS = DATA / "incidents"
CASES = json_lines(INCIDENTS / "expected.jsonl")


def port(line):
    return int(line["client"].rpartition(":")[2])


@pytest.mark.parametrize(
    "case", [one for one in CASES if not one.get("may_refuse")], ids=lambda case: case["file"]
)
def test_incidents(quicvn, case):
    keylogs = [word for name in case["keylogs"] for word in ("--keylog", INCIDENTS / name)]
    status = int(bool(case["findings"]))
    lines = quicvn("inspect", "--json", *keylogs, INCIDENTS / case["file"], status=status).lines
    assert [[port(line), why] for line in lines for why in line["errors"]] == case["findings"]
    assert case.get("attempts") in (None, len(lines))
    assert any(case.get("attempt", {}).items() <= line.items() for line in lines), lines


@pytest.mark.parametrize(
    "case", [one for one in CASES if one.get("may_refuse")], ids=lambda case: case["file"]
)
def test_an_unknown_header_is_refused_with_its_length(quicvn, case):
    err = quicvn("inspect", INCIDENTS / case["file"], status=2).err
    # TZSP has 5 bytes before Ethernet, IPv4 and UDP. PROXY v2 has 16 before two IPv4 ends.
    offset = {"tzsp.pcap": 5 + 14 + 20 + 8, "proxy-protocol.pcap": 16 + 12}[case["file"]]
    assert re.findall(r"at offset (\d+) of the UDP payload", err) == [str(offset)]

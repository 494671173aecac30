"""Handshakes as networks and capture tools deliver them. The results are model-labelled."""

import pytest
from support import DATA, json_lines

FORMS = DATA / "forms"
CASES = json_lines(FORMS / "expected.jsonl")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"][0])
def test_forms(quicvn, case):
    keylogs = [word for name in case["keylogs"] for word in ("--keylog", FORMS / name)]
    files, wanted = [FORMS / name for name in case["files"]], case["attempt"]
    lines = quicvn("inspect", "--json", *keylogs, *files, status=int(bool(wanted["errors"]))).lines
    assert case["attempts"] in (None, len(lines))
    assert any(wanted.items() <= line.items() for line in lines), lines
    assert sum(bool(line["errors"]) for line in lines) == bool(wanted["errors"])

"""Tests the peers that install on Debian, and rewrites the tables in docs/testing-a-stack.md.

The captures stay in target/conform. It writes nothing if tshark does not confirm a failure.
"""

import re
import sys
from collections import Counter
from importlib import import_module
from importlib.metadata import version

from conform import evidence
from conform.dissection import dissect, last_trial
from conform.peers import stacks
from quicvn.tools import conform_client, conform_server
from support import ROOT, run, tool

PAGE = ROOT / "docs/testing-a-stack.md"
FOLDER = ROOT / "target/conform"
QH3 = "2.1.2"


def markdown(titles, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *rows])


def cases(role):
    rows = [
        [
            f"`{case.name}`" + " (should)" * (case.level == "should"),
            case.section,
            case.sent,
            case.wants,
        ]
        for case in import_module(f"quicvn.tools._conform.{role}.cases").CASES
    ]
    return markdown(["Case", "Rule", "The suite sends", "It wants"], rows)


def with_tables(page, tables):
    """The page, with each table in the place that a comment of its name marks."""
    for name, table in tables.items():
        marked = re.search(rf"<!-- {name} -->\n\n((?:\|.*\n)*)", page)
        page = page[: marked.start(1)] + table + page[marked.end(1) :]
    return page


def release(*command):
    return re.search(r"\d+(\.\d+)+", run(*command).stdout)[0]


def peers():
    """Each peer's name, its set-up in words, its role, and its command or its server."""
    identity = stacks.make_identity(FOLDER)
    run(sys.executable, "-m", "venv", FOLDER / "qh3")
    run(qh3 := FOLDER / "qh3/bin/python", "-m", "pip", "install", f"qh3=={QH3}")
    log = FOLDER / "server.log"
    for stack, number, python in (
        ("aioquic", version("aioquic"), sys.executable),
        ("qh3", QH3, qh3),
    ):
        name = f"{stack} {number}"
        yield name, "v1, v2", "client", stacks.python_client(stack, "v1,v2", python=python)
        server = stacks.python_server(identity, log, stack, "v2,v1", "--retry", python=python)
        yield name, "v2, v1; Retry", "server", server
    ngtcp2 = release("dpkg-query", "-W", "-f=${Version}", "ngtcp2-client")
    yield f"gtlsclient {ngtcp2}", "v2-draft, v1", "client", stacks.ngtcp2_client("v2draft,v1")
    server = stacks.ngtcp2_server(identity, log, "v2draft,v1")
    yield f"gtlsserver {ngtcp2}", "v2-draft, v1; Retry", "server", server
    yield (
        f"Caddy {release(tool('caddy'), 'version')}",
        "defaults",
        "server",
        stacks.caddy(identity, log),
    )
    yield (
        f"Chromium {release(tool('chromium'), '--version')}",
        "defaults",
        "client",
        stacks.chromium(),
    )


def unconfirmed(pcap, role, failed):
    datagrams = dissect(pcap)
    return [
        case
        for case in failed
        if not hasattr(evidence, case)
        or not getattr(evidence, case)(last_trial(pcap, role, datagrams, case))
    ]


def row(name, setup, role, peer):
    print(f"{name} as a {role}", file=sys.stderr)
    pcap = FOLDER / f"{name.split()[0].lower()}-{role}.pcapng"
    if role == "client":
        results = conform_client(peer, pcap=pcap).results
    else:
        with peer as port:
            results = conform_server(f"localhost:{port}", pcap=pcap).results
    failed = {result.case: result for result in results if result.result == "fail"}
    for case, result in failed.items():
        print(f"  {case}: {result.saw!r}", file=sys.stderr)
    if doubtful := unconfirmed(pcap, role, failed):
        sys.exit(f"tshark does not confirm {doubtful} in {pcap}; see {evidence.__file__}")
    count = Counter(result.result for result in results)
    names = (f"`{case}`" + " (should)" * (one.level == "should") for case, one in failed.items())
    return [
        name,
        f"{role}: {setup}",
        str(count["pass"]),
        str(count["skip"]),
        ", ".join(names) or "none",
    ]


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    found = markdown(
        ["Peer", "Set-up", "Passed", "Skipped", "Failed"], [row(*one) for one in peers()]
    )
    tables = {"peers": found, "client cases": cases("client"), "server cases": cases("server")}
    PAGE.write_text(with_tables(PAGE.read_text(), tables))
    print(found)

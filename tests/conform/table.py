"""Tests other stacks, and rewrites the table in docs/testing-a-stack.md.

    python -m conform.table [PEER...]

With names such as msquic-server, only those peers are tested again. The results and the exchanges
stay in target/conform. It writes nothing if tshark does not confirm a failed MUST.
"""

import json
import os
import re
import sys
from collections import Counter
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version

from conform import evidence
from conform.dissection import dissect
from conform.peers import outside, stacks
from conform.peers.outside import FOLDER, PROGRAMS
from quicvn.tools import conform_client, conform_server
from support import ROOT, run, tool

PAGE = ROOT / "docs/testing-a-stack.md"
# A failure counts only if it comes again with this timeout, which a busy machine does not reach.
PATIENT = 8
# The page says why these are not counted as failed MUSTs.
NOT_BINDING = {
    "ngtcp2-client": ["ticket_version"],
    "ngtcp2-server": ["ticket_version", "token_version"],
    "picoquic-client": ["restart"],
}


def markdown(titles, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *rows])


def with_table(page, table):
    marked = re.search(r"<!-- peers -->\n\n((?:\|.*\n)*)", page)
    return page[: marked.start(1)] + table + page[marked.end(1) :]


def release(*command):
    return re.search(r"\d+(\.\d+)+", run(*command).stdout)[0]


def peers():
    """By name: a peer's title, its role, its set-up in words, and how to start it."""
    served = stacks.make_identity(FOLDER), FOLDER / "server.log"
    aioquic, qh3 = f"aioquic {version('aioquic')}", f"qh3 {outside.QH3}"
    ngtcp2 = "ngtcp2 " + release("dpkg-query", "-W", "-f=${Version}", "ngtcp2-client")
    script = "from aiopquic._build_info import PICOQUIC_VERSION as v; print(v[:-2])"
    picoquic = "picoquic " + release(PROGRAMS / "python", "-c", script)
    msquic, python = f"msquic {outside.MSQUIC}", PROGRAMS / "python"
    clients = {
        "aioquic": (aioquic, "v1, v2", stacks.python_client("aioquic", "v1,v2")),
        "qh3": (qh3, "v1, v2", stacks.python_client("qh3", "v1,v2", python=python)),
        "ngtcp2": (ngtcp2, "v2-draft, v1", stacks.ngtcp2_client("v2draft,v1")),
        "picoquic": (picoquic, "v2, v1", outside.picoquic_client()),
        "msquic": (msquic, "v1, v2", outside.msquic_client()),
        "openssl": (f"OpenSSL {release(PROGRAMS / 'openssl', 'version')}", "v1", outside.openssl()),
        "chromium": (f"Chromium {release(tool('chromium'), '--version')}", "v1", stacks.chromium()),
        "firefox": (f"Firefox {release(tool('firefox-esr'), '-v')}", "v2, v1", outside.firefox()),
    }
    python_server, both = partial(stacks.python_server, *served), "v2, v1; Retry"
    servers = {
        "aioquic": (aioquic, both, partial(python_server, "aioquic", "v2,v1", "--retry")),
        "qh3": (qh3, both, partial(python_server, "qh3", "v2,v1", "--retry", python=python)),
        "ngtcp2": (
            ngtcp2,
            "v2-draft, v1; Retry",
            partial(stacks.ngtcp2_server, *served, "v2draft,v1"),
        ),
        "picoquic": (picoquic, both, partial(outside.picoquic_server, *served)),
        "msquic": (msquic, both, partial(outside.msquic_server, *served, "--retry")),
        "caddy": (
            f"Caddy {release(PROGRAMS / 'caddy', 'version')}",
            "v1, v2",
            partial(stacks.caddy, PROGRAMS / "caddy", *served),
        ),
        "nginx": (
            "nginx 1.28.3",
            "v1; Retry",
            partial(stacks.nginx_server, *served, patched=False),
        ),
        "patched-nginx": (
            "nginx 1.28.3 with [our patch](nginx.md)",
            both,
            partial(stacks.nginx_server, *served),
        ),
    }
    return {
        f"{name}-{role}": (title, role, setup, peer)
        for role, some in (("client", clients), ("server", servers))
        for name, (title, setup, peer) in some.items()
    }


@contextmanager
def suite(role, peer):
    if role == "client":
        yield partial(conform_client, peer)
    else:
        with peer() as port:
            yield partial(conform_server, f"127.0.0.1:{port}", server_name="localhost")


def test(name, role, peer):
    """Saves the peer's results, after playing each failed case again."""
    print(name, file=sys.stderr)
    with suite(role, peer) as conform:
        results = conform(timeout=4, tries=3, pcap=FOLDER / f"{name}.pcapng").results
        failed, pcap = (
            [one.case for one in results if one.result == "fail"],
            FOLDER / f"{name}-failed.pcapng",
        )
        again = conform(cases=failed, timeout=PATIENT, tries=3, pcap=pcap).results if failed else ()
    saved = {one.case: one for one in again}
    for one in again:
        print(f"  {one.case}: {one.result}: {one.saw!r}", file=sys.stderr)
    keys = "case", "result", "level", "saw", "blocked_by"
    rows = [{key: getattr(saved.get(one.case, one), key) for key in keys} for one in results]
    (FOLDER / f"{name}.json").write_text(json.dumps(rows, indent=1))


def unconfirmed(pcap, role, failed):
    datagrams = dissect(pcap) if failed else []
    return [case for case in failed if not evidence.confirms(pcap, role, datagrams, case)]


def row(name, title, role, setup):
    results = json.loads((FOLDER / f"{name}.json").read_text())
    must, should = (
        [one["case"] for one in results if (one["result"], one["level"]) == ("fail", level)]
        for level in ("must", "should")
    )
    if doubtful := unconfirmed(pcap := FOLDER / f"{name}-failed.pcapng", role, must):
        sys.exit(f"tshark does not confirm {doubtful} in {pcap}; see {evidence.__file__}")
    count = Counter(one["result"] for one in results)
    aside = [case for case in must if case in NOT_BINDING.get(name, ())]
    must = [case for case in must if case not in aside]
    lists = (", ".join(f"`{case}`" for case in some) or "none" for some in (must, should, aside))
    return [title, f"{role}: {setup}", str(count["pass"]), str(count["skip"]), *lists]


def main(names):
    if not outside.is_isolated():
        outside.install()
        stacks.build_nginx()
        command = [*map(str, outside.isolated("conform.table", *names))]
        os.execv(command[0], command)
    known = peers()
    if unknown := {*names} - {*known}:
        sys.exit(f"there is no peer {unknown.pop()}; use some of {' '.join(known)}")
    for name in names or known:
        test(name, *known[name][1::2])
    titles = ["Peer", "Set-up", "Passed", "Skipped", "Failed MUSTs", "Failed SHOULDs", "Set aside"]
    found = markdown(titles, [row(name, *peer[:3]) for name, peer in known.items()])
    PAGE.write_text(with_table(PAGE.read_text(), found))
    print(found)


if __name__ == "__main__":
    main(sys.argv[1:])

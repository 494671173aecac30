"""The rows that time a whole run of `quicvn conform`, against the aioquic adapter on loopback."""

import json
from collections.abc import Iterator

from conform.peers.stacks import make_identity, python_client, python_server
from process_rows import FOLDER, QUICVN, measure
from quicvn.tools import conform_cases


def seconds(role: str, *arguments: object) -> float:
    elapsed, _, lines = measure(QUICVN, "conform", role, "--json", *arguments)
    results = [json.loads(line)["result"] for line in lines]
    # A run that skipped most cases would be quick for the wrong reason.
    assert len(results) == len(conform_cases(role)) and results.count("skip") <= 3
    return elapsed / 1e9


def rows() -> Iterator[str]:
    FOLDER.mkdir(exist_ok=True)
    with python_server(make_identity(FOLDER), FOLDER / "log", "quicvn", "v2,v1", "--retry") as port:
        for _ in range(3):
            command = python_client("quicvn", "v1,v2")
            one, two = (seconds("client", f"--jobs={jobs}", "--", *command) for jobs in (1, 2))
            yield f"conform {one} {seconds('server', f'localhost:{port}')} {two}"

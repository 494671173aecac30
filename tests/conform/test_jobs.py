"""How many runs of a client's command there are at a time."""

import json
import sys

import pytest
from conform.peers.model_client import ModelClient
from quicvn import V1
from quicvn.tools import conform_cases, conform_client
from support import run


@pytest.fixture
def clients(monkeypatch):
    """Each model client that was started, and how many others were running at that moment."""
    started, start = {}, ModelClient.__init__

    def record(self, *arguments, **options):
        others = sum(client.status is None for client in [*started])
        start(self, *arguments, **options)
        started[self] = others

    monkeypatch.setattr(ModelClient, "__init__", record)
    return started


def test_by_default_a_client_never_runs_beside_itself(model_client, clients):
    # With this client, `unused_bits` plays another case from within its own.
    command = model_client("deaf", versions=(V1,))
    results = conform_client(command, cases=["no_common_version", "unused_bits"], tries=1).results
    assert [result.result for result in results] == ["fail", "skip"]
    assert set(clients.values()) == {0}


def test_jobs_change_neither_the_order_nor_the_capture(conform, model_client, clients, tmp_path):
    pcap, command = tmp_path / "saved.pcapng", model_client("forged_downgrade")
    done = conform("client", "--json", "--jobs=3", "--pcap", pcap, "--", *command, status=1)
    assert tuple(line["case"] for line in done.lines) == conform_cases("client")
    assert [line["case"] for line in done.lines if line["result"] == "fail"] == ["forged_downgrade"]
    assert max(clients.values()) in (1, 2)
    lines = run(sys.executable, "-m", "quicvn", "inspect", "--json", pcap, status=1).stdout
    assert sum("downgrade" in json.loads(line)["errors"] for line in lines.splitlines()) >= 1


def test_an_interruption_ends_the_cases_under_way(model_client, clients):
    def interrupt(so_far):
        if so_far.results:
            raise KeyboardInterrupt

    # Left alone, the second case would start the client ten times, for a close that never comes.
    command, cases = model_client("forged_downgrade/silent"), ["restart", "forged_downgrade"]
    with pytest.raises(KeyboardInterrupt):
        conform_client(command, cases=cases, timeout=60, tries=10, jobs=2, progress=interrupt)
    assert len(clients) <= 4
    assert [client for client in clients if client.status is None] == []

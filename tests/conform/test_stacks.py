"""The suite against real stacks, each in a process of its own."""

import sys

import pytest
import support
from conform import evidence
from conform.dissection import dissect, failed_trials
from conform.peers import stacks
from conform.peers.lossy import UnsteadyCommand
from quicvn.tools import conform_client, conform_server
from quicvn.tools._conform.client import trial
from support import ngtcp2
from support.manual import shown_on
from support.network import HOST

IN_V1 = {"v1_without_information", "switch_without_information"}


def not_passed(run, result):
    """The cases with this result. There may be none with the third."""
    assert [one for one in run.results if one.result not in ("pass", result)] == []
    return {one.case for one in run.results if one.result == result}


def example_client(versions, *flags):
    ngtcp2.build()
    files = ["--session", "{folder}/session", "--authority", "{cafile}"]
    return [ngtcp2.BIN / "ngtcp2-client", "--versions", versions, *flags, *files, HOST, "{port}"]


def adapter_client(versions, *flags):
    return stacks.python_client("quicvn", versions, *flags)


@pytest.mark.parametrize(
    ("client", "skipped"), [(adapter_client, IN_V1), (example_client, {*IN_V1, "token_version"})]
)
def test_our_clients_pass(client, skipped):
    assert not_passed(conform_client(client("v1,v2"), jobs=2), "skip") == skipped
    run = conform_client(client("v2,v1", "--original", "v2"), cases=[*IN_V1, "forged_downgrade"])
    assert not_passed(run, "skip") == set()


@pytest.mark.slow
@pytest.mark.parametrize("client", [adapter_client, example_client])
def test_pauses_and_loss_fail_nothing(client, monkeypatch):
    monkeypatch.setattr(trial, "Command", UnsteadyCommand)
    assert len(not_passed(conform_client(client("v1,v2"), jobs=4), "skip")) < 8


def test_a_client_that_starts_in_a_reserved_version_passes():
    run = conform_client(example_client("v2,v1", "--original", "0x1a2a3a4a"), jobs=2)
    assert not_passed(run, "skip") == {
        "partial_available",
        "token_version",
        "answer_behind_negotiation",
    }


def test_a_client_that_leaves_at_once_passes():
    cases = ["restart", "lists_original", "handshake_version"]
    assert (
        not_passed(conform_client(adapter_client("v1,v2", "--hasty"), cases=cases), "skip") == set()
    )


def test_a_client_of_the_drafts_passes():
    ngtcp2.build_for_drafts()
    cases = ["forged_downgrade", "missing_information", "compatible_switch", "switch_after_retry"]
    run = conform_client(example_client("v1,v2-draft", "--dialect", "draft"), cases=cases)
    assert not_passed(run, "skip") == set()


def test_the_adapters_server_passes(identity, tmp_path):
    with stacks.python_server(identity, tmp_path / "log", "quicvn", "v2,v1", "--retry") as port:
        run = conform_server(f"{HOST}:{port}")
    assert not_passed(run, "skip") == {"compatible_only", "token_version"}


@pytest.mark.parametrize(
    ("flags", "skipped"),
    [
        (["--retry"], set()),
        (
            ["--acceptable", "v2", "--parse-only", "v1"],
            {
                *("retry_version", "retry_parameters", "switch_within_available", "ticket_version"),
                *("retry_tag", "early_data_version"),
            },
        ),
    ],
)
def test_the_example_server_passes(flags, skipped, identity, tmp_path):
    ngtcp2.build()
    with ngtcp2.server(identity, tmp_path, *flags) as server:
        run = conform_server(f"{HOST}:{server.port}")
    assert not_passed(run, "skip") == {"compatible_only", "token_version", *skipped}


def test_plain_aioquic_completes_a_downgrade_as_tshark_confirms(tmp_path):
    pcap, cases = tmp_path / "saved.pcapng", ["restart", "forged_downgrade", "chosen_mismatch"]
    run = conform_client(stacks.python_client("aioquic", "v1,v2"), cases=cases, pcap=pcap)
    assert not_passed(run, "fail") == {"forged_downgrade"}
    datagrams = dissect(pcap)
    assert evidence.confirms(pcap, "client", datagrams, "forged_downgrade")
    assert not evidence.forged_downgrade(*failed_trials(pcap, "client", datagrams, "restart"))


def test_the_manual_shows_what_plain_aioquic_gets():
    command = [sys.executable, "-m", "quicvn", "conform", "client", "--case=forged_downgrade", "--"]
    printed = support.run(*command, *stacks.python_client("aioquic", "v1,v2"), status=1).stdout
    assert shown_on("testing-a-stack.md") <= set(printed.splitlines())


def test_debians_server_speaks_v2_draft_and_takes_a_ticket_across(identity, tmp_path):
    cases = ["chosen_mismatch", "compatible_switch", "retry_version", "ticket_version"]
    with stacks.ngtcp2_server(identity, tmp_path / "log", "v2draft,v1") as port:
        run = conform_server(f"{HOST}:{port}", cases=cases)
    assert not_passed(run, "fail") == {"ticket_version"}
    assert "0x53f8" in run.results[0].saw
    assert run.results[1].saw == "completed the handshake in v2-draft"

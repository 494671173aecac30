"""What `quicvn conform` prints and saves, and how it takes unusable input."""

import json
import sys
from functools import partial
from xml.etree import ElementTree

import pytest
from conform.dissection import dissect, having, values
from conform.peers import stacks
from conform.peers.model_server import ModelServer
from quicvn import V1
from quicvn._cli.cases import summary
from quicvn.tools import CaseResult, conform_cases, conform_client
from support import run, tool
from support.network import HOST, free_port, udp_socket

WORDS = b'\x1b[2J\x00\r\n</failure>]]>&"\xff\xef\xbf\xbe\xc2\x9b'
ESCAPED = '\\x1b[2J\\x00\\r\\n</failure>]]>&"\ufffd\\ufffe\\x9b'


def cases(*names):
    return [f"--case={name}" for name in names]


def test_a_failure_says_what_was_sent_wanted_and_seen(conform, model_client):
    command = model_client("forged_downgrade")
    done = conform("client", *cases("forged_downgrade"), "--", *command, status=1)
    assert done.out.splitlines() == [
        "FAIL  forged_downgrade            breaks a MUST of RFC 9368 §4",
        "  sent:  Version Negotiation that hides a better version, which the handshake then lists",
        "  wants: a close with VERSION_NEGOTIATION_ERROR (RFC 9368 §4)",
        "  saw:   completed the handshake in v2",
        "  client ---> server  first flight in v1; Available v1, v2 (connection 1)",
        "  client <--- server  Version Negotiation: v2 (connection 1)",
        "  client ---> server  first flight in v2; Available v1, v2 (connection 2)",
        "  client <--- server  handshake in v2; Available v2, v1 (connection 2)",
        "  client ---> server  Finished in v2 (connection 2)",
        "To accept these failures, put these lines in the file of --known-failures:",
        "forged_downgrade downgrade",
        "0 passed, 1 failed, 0 skipped",
    ]
    assert "case 1 of 1: forged_downgrade" in done.err


def test_a_should_that_fails_leaves_the_status_at_zero(conform, model_client):
    command = model_client("offers_switch")
    (line,) = conform("client", "--json", *cases("offers_switch"), "--", *command).lines
    assert [*line.items()][:4] == [
        ("case", "offers_switch"),
        ("section", "RFC 9369 §4"),
        ("level", "should"),
        ("result", "fail"),
    ]


def test_a_skip_that_could_pass_for_a_clean_result_is_named(conform, model_client):
    done = conform("client", *cases("compatible_switch"), "--", *model_client("key_labels"))
    assert "key_labels fails, and kept a case from its rule; run --case key_labels" in done.err
    done = conform("client", *cases("forged_downgrade"), "--", *model_client(versions=(V1,)))
    assert "downgrade check was not tested" in done.err
    done = conform("client", *cases("forged_downgrade"), "--", *model_client())
    assert "not tested" not in done.err


def test_a_newcomers_slips_are_named(conform):
    assert "leave out the quotes" in conform("client", "--", "./client {port}", status=2).err
    wrong_role = conform("server", "--list", *cases("forged_downgrade"), status=2)
    assert "it is one for a client" in wrong_role.err


def test_the_summary_puts_a_downgrade_first_and_a_close_code_last():
    make = partial(CaseResult, section="", level="must", result="fail", sent="", wants="", saw="")
    results = [make(case=str(harm), harm=harm, seconds=0) for harm in (1, 3, 0, 4, 2)]
    assert [line.split()[0] for line in summary(results)[1:]] == [
        "downgrade",
        "MUST",
        "SHOULD",
        "close",
    ]


@pytest.mark.parametrize(
    ("bug", "harm"),
    [("chosen_mismatch", 4), ("zero_version", 3), ("offers_switch", 2), ("zero_version/code", 1)],
)
def test_each_failure_has_its_harm(bug, harm, conform, model_client):
    chosen = cases(bug.partition("/")[0])
    (line,) = conform("client", "--json", *chosen, "--", *model_client(bug), status=harm > 2).lines
    assert line["harm"] == harm


def test_a_server_that_wants_a_client_certificate(conform, identity):
    chosen = cases("too_small", "zero_version", "compatible_switch")
    with ModelServer(wants_certificate=True) as server:
        without = conform("server", "--json", server.target, *chosen)
        files = ["--cert", identity.certificate, "--key", identity.key]
        given = conform("server", "--json", server.target, *chosen, *files)
    assert [line["result"] for line in without.lines] == ["pass", "pass", "skip"]
    assert "--cert" in without.lines[2]["saw"] and "--cert" in without.err
    assert [line["result"] for line in given.lines] == ["pass"] * 3


def test_an_unusable_certificate_is_refused(conform, identity, tmp_path):
    other = stacks.make_identity(tmp_path)
    (tmp_path / "empty").touch()
    for flags, words in [
        (["--key", identity.key], "no certificate"),
        (["--cert", identity.certificate], "--key"),
        (["--cert", tmp_path / "empty"], "cannot read"),
        (["--cert", identity.key, "--key", identity.certificate], "cannot read"),
        (["--cert", tmp_path / "none"], "No such file"),
        (["--cert", identity.certificate, "--key", other.key], "--key"),
    ]:
        assert words in conform("server", f"{HOST}:{free_port()}", *flags, status=2).err


def test_cases_that_need_no_handshake_run_without_one(conform):
    with ModelServer("too_small") as server:
        flags = ["server", "--json", "--alpn=doq", "--timeout=.4", server.target]
        alone = conform(*flags, *cases("too_small", "long_ids"), status=1)
        mixed = conform(*flags, *cases("long_ids", "zero_version"), status=2)
    assert "an honest handshake failed: the server" in alone.err.splitlines()[0]
    assert [line["result"] for line in alone.lines + mixed.lines] == [
        "pass",
        "fail",
        "pass",
        "skip",
    ]
    assert "an honest handshake failed" in mixed.err


def test_a_peer_without_version_information_is_told_once(conform):
    with ModelServer("sends_information", versions=(V1,)) as server:
        done = conform("server", "--json", server.target)
    results = {line["case"]: line["result"] for line in done.lines}
    assert done.err.count("sends no Version Information") == 1
    assert {results[case] for case in ("unknown_version", "long_ids", "too_small")} == {"pass"}
    assert {results[case] for case in ("zero_version", "grease_ignored", "sends_information")} == {
        "skip"
    }


def test_a_peers_words_stay_text(conform, tmp_path):
    junit = tmp_path / "junit.xml"
    chosen = cases("too_small", "chosen_mismatch", "retry_version")
    with ModelServer("chosen_mismatch/code", words=WORDS, retry=False) as server:
        shown = conform("server", server.target, *chosen, "--junit", junit).out
        done = conform("server", server.target, *chosen, "--json")
    assert shown.count(ESCAPED) == 2 and shown.replace("\n", "").isprintable()
    assert done.out.isascii() and WORDS.decode(errors="replace") in done.lines[1]["saw"]
    (suite,) = ElementTree.parse(junit).getroot()
    assert [suite.get(key) for key in ("tests", "failures", "skipped", "errors")] == [*"3110"]
    assert [[child.tag for child in case] for case in suite] == [[], ["failure"], ["skipped"]]
    assert ESCAPED in suite[1][0].get("message")
    assert "client <--- server  CONNECTION_CLOSE with 0x0a" in suite[1][0].text


@pytest.mark.parametrize("host", [HOST, "::1"])
def test_tshark_reads_the_capture_with_its_secrets(host, conform, tmp_path):
    pcap = tmp_path / "saved.pcapng"
    # tshark loses a connection in which a second Retry crosses the answer to the first.
    with ModelServer(host=host, retry=False) as server:
        conform("server", server.target, *cases("grease_ignored"), "--pcap", pcap)
    # It would also take some of the ports that the system hands out for other protocols'.
    as_quic = ["-d", "udp.port==1024-65535,quic"]
    datagrams = having(dissect(pcap, *as_quic), "comment", "grease_ignored")
    # The server's list is in a Handshake packet, which only the secrets open.
    assert "0x709a50c4" in values(having(datagrams, "from", str(server.port)), "available")
    checks = [*as_quic, "-oip.check_checksum:TRUE", "-oudp.check_checksum:TRUE"]
    bad = "!(udp.checksum.status == 1) || ip.checksum.status == 0 || _ws.malformed"
    assert run(tool("tshark"), "-r", pcap, *checks, "-Y", bad).stdout == ""


def test_inspect_finds_the_downgrade_in_the_capture(model_client, tmp_path):
    pcap = tmp_path / "saved.pcapng"
    conform_client(model_client("forged_downgrade"), cases=["forged_downgrade"], pcap=pcap)
    lines = run(sys.executable, "-m", "quicvn", "inspect", "--json", pcap, status=1).stdout
    assert [error for line in lines.splitlines() for error in json.loads(line)["errors"]] == [
        "downgrade"
    ]


def test_a_server_that_is_not_there(conform, tmp_path):
    junit = tmp_path / "junit.xml"
    done = conform("server", f"{HOST}:{free_port()}", "--junit", junit, status=2)
    assert (done.out, "its port is closed" in done.err) == ("", True)
    assert "its port is closed" in ElementTree.parse(junit).find(".//error").get("message")
    with udp_socket() as deaf:
        target = f"{HOST}:{deaf.getsockname()[1]}"
        assert "nothing came for 0.1 s" in conform("server", target, "--timeout=.1", status=2).err


def test_the_wrong_protocol(conform, model_client):
    err = conform("client", "--alpn=doq", "--", *model_client(), status=2).err
    assert "does not offer the ALPN protocol doq, but h3" in err


@pytest.mark.parametrize(
    ("flags", "command", "words"),
    [
        (["--case=wrong_id"], ["true", "{port}"], "did you mean wrong_ids?"),
        (["--case=x"], ["true", "{port}"], "use one of restart, "),
        (["--tries=0"], ["true", "{port}"], "use 1 to 10"),
        (["--jobs=0"], ["true", "{port}"], "use 1 to 16"),
        (["--timeout=nan"], ["true", "{port}"], "up to 60 seconds"),
        (["--alpn="], ["true", "{port}"], "is not an ALPN protocol"),
        (["--alpn=doq,h3"], ["true", "{port}"], "give one, and run once for each"),
        (["--pcap=no/such/folder"], ["true", "{port}"], "no/such/folder: No such file"),
        (["--junit=no/such/folder"], ["true", "{port}"], "no/such/folder: No such file"),
        ([], ["true"], "the command has no {port}"),
        ([], ["./no-such-client", "{port}"], "./no-such-client: No such file"),
    ],
)
def test_unusable_input(flags, command, words, conform):
    assert words in conform("client", *flags, "--", *command, status=2).err


def test_without_aioquic_the_tools_import_and_the_suite_names_the_extra():
    script = (
        "import sys; sys.modules['aioquic'] = None; from quicvn.tools import *;"
        "from quicvn._cli import main; exit(main(['conform', 'server', '127.0.0.1:1']))"
    )
    assert "quicvn[aioquic]" in run(sys.executable, "-c", script, status=2).stderr


@pytest.mark.parametrize("role", ["client", "server"])
def test_the_command_lists_the_cases(role, conform):
    lines = conform(role, "--list", "--json").lines
    assert tuple(line["case"] for line in lines) == conform_cases(role)
    shown = conform(role, "--list", *cases("zero_version")).out.splitlines()
    assert shown[0].split(None, 1) == ["zero_version", "RFC 9368 §4, at the level MUST"]
    assert shown[2:] == ["  wants: a close with TRANSPORT_PARAMETER_ERROR"]
    assert "--list" in conform(role, status=2).err

"""The ngtcp2 examples against the client and server of ngtcp2 0.12, with the drafts' codepoints. A
command line with a draft version runs on 0.12, and any other on 1.x."""

import re

import pytest
from support import ROOT, ngtcp2, run, tool
from support.network import HOST, Relay, free_port, gtlsserver, listening
from support.ngtcp2 import DRAFT_29, NAMES, RESERVED, V1, V2, V2_DRAFT, listed, wait_for


@pytest.fixture(scope="module", autouse=True)
def examples():
    ngtcp2.build_for_drafts()


def our_server(identity, log, acceptable, *flags):
    port = free_port()
    command = [ROOT / "target/c/ngtcp2-server", "--acceptable", listed(acceptable), *flags]
    return listening(port, [*command, HOST, port, identity.key, identity.certificate], log)


def their_server(identity, log, acceptable, *flags):
    sets = [f"--{name}-versions={listed(acceptable)}" for name in ("preferred", "other")]
    return gtlsserver(identity, log, *sets, *["-V" for flag in flags if flag == "--retry"])


def our_client(identity, port, versions, original):
    options = ["--versions", listed(versions), "--original", listed([original])]
    command = [ROOT / "target/c/ngtcp2-client", *options, "--authority", identity.certificate]
    done = run(*command, HOST, port, status=None, timeout=60)
    assert done.returncode == ("negotiated" not in done.stdout), done
    return done.returncode == 0, done.stdout


def their_client(identity, port, versions, original, *more):
    available = listed(dict.fromkeys([*versions, original]))
    options = [f"--preferred-versions={listed(versions)}", f"--other-versions={available}", *more]
    done = run(
        tool("gtlsclient"), *options, "-v", hex(original), HOST, port, status=None, timeout=60
    )
    return "QUIC handshake has been confirmed" in done.stdout + done.stderr, done.stderr


PAIRS = pytest.mark.parametrize(
    ("client", "server"),
    [(our_client, their_server), (their_client, our_server), (our_client, our_server)],
)

# The client's versions and Original Version, the server's versions and flags, and what it sends.
CASES = {
    "no switch": ([V1], V1, [V2_DRAFT, V1], [], [V1]),
    "v1 to v2-draft": ([V2_DRAFT, V1], V1, [V2_DRAFT, V1], [], [V2_DRAFT]),
    "v2-draft to v1": ([V1, V2_DRAFT], V2_DRAFT, [V1, V2_DRAFT], [], [V1]),
    "incompatible": ([V1], RESERVED, [V1], [], [0, V1]),
    "both in turn": ([V1, V2_DRAFT], RESERVED, [V2_DRAFT, V1], [], [0, V2_DRAFT]),
    "retry then a switch": ([V2_DRAFT, V1], V1, [V2_DRAFT, V1], ["--retry"], [V1, V2_DRAFT]),
}


@PAIRS
@pytest.mark.parametrize("case", CASES)
def test_handshake(identity, tmp_path, client, server, case):
    versions, original, acceptable, flags, sent = CASES[case]
    with server(identity, tmp_path / "log", acceptable, *flags) as port, Relay(port) as relay:
        confirmed, output = client(identity, relay.port, versions, original)
        assert confirmed, output
        if server is our_server:
            wait_for(f"negotiated {NAMES[sent[-1]]}\n", tmp_path / "log")
    assert relay.versions(relay.from_server) == sent
    assert client is their_client or output.endswith(f"negotiated {NAMES[sent[-1]]}\n")


@PAIRS
def test_no_common_version(identity, tmp_path, client, server):
    with server(identity, tmp_path / "log", [V1]) as port, Relay(port) as relay:
        confirmed, output = client(identity, relay.port, [V2_DRAFT], RESERVED)
    assert not confirmed and relay.versions(relay.from_server) == [0]
    assert client is their_client or output == "no common version\n"


@PAIRS
def test_a_forged_packet(identity, tmp_path, client, server):
    with server(identity, tmp_path / "log", [V1, V2_DRAFT]) as port, Relay(port, [V1]) as relay:
        confirmed, output = client(identity, relay.port, [V2_DRAFT, V1], V2_DRAFT)
        wait_for("0x53f8", tmp_path / "log")
    assert not confirmed
    assert client is their_client or "restarting in v1\nclosing with 0x53f8, downgrade" in output


def test_a_parse_only_version(identity, tmp_path):
    log = tmp_path / "log"
    with our_server(identity, log, [V2_DRAFT], "--parse-only", "v1,draft-29") as port:
        assert their_client(identity, port, [V2_DRAFT, V1], V1)[0]
        wait_for("chosen v1, negotiated v2-draft", log)
        _, output = our_client(identity, port, [DRAFT_29, V2_DRAFT], DRAFT_29)
    assert output == "restarting in v2-draft\nbasis checked\nnegotiated v2-draft\n"


def test_no_false_alarm_during_a_rollout(identity, tmp_path):
    """A switch at step one would make this restarted client close."""
    log, first_step = tmp_path / "log", ["--offered", "v1"]
    with our_server(identity, log, [V2_DRAFT, V1], *first_step) as port:
        assert their_client(identity, port, [V2_DRAFT, V1], RESERVED)[0]
        wait_for("chosen v1, negotiated v1", log)


def test_the_defaults_of_1_x_meet_0_12_in_v1(identity, tmp_path):
    with their_server(identity, tmp_path / "log", [V2_DRAFT, V1]) as port:
        output = ngtcp2.client(identity, port, "--original", "v2")
    assert output == "restarting in v1\nbasis checked\nnegotiated v1\n"
    # gtlsserver logs what it reads, and reads the draft parameter alone.
    assert "version_information.chosen_version=0x00000001" in (tmp_path / "log").read_text()


def test_a_server_on_1_x_answers_with_the_drafts_codepoints(identity, tmp_path):
    with ngtcp2.server(identity, tmp_path, "--acceptable", listed([V1, V2])) as served:
        confirmed, output = their_client(identity, served.port, [V2_DRAFT, V1], V2_DRAFT)
        served.says("chosen v1, negotiated v1")
    assert confirmed and "=0x6b3343cf" in output


def test_no_ngtcp2_has_both_forms_of_v2():
    done = run(ngtcp2.BIN / "ngtcp2-client", "--versions", "v2,v2-draft", HOST, 1, status=2)
    assert done.stderr.startswith("v2: ") and "Name only versions" in done.stderr


def test_a_ticket_is_not_honoured_in_another_version(identity, tmp_path):
    """gtlsclient shows its ticket whatever the version."""
    session = [f"--session-file={tmp_path}/session", f"--tp-file={tmp_path}/limits"]
    with ngtcp2.server(identity, tmp_path, "--acceptable", "v2-draft,v1") as served:
        for original in (V1, V1, V2_DRAFT):
            assert their_client(identity, served.port, [V2_DRAFT, V1], original, *session)[0]
        said = re.findall("^(?:chosen|resumed).*", served.says("chosen v2-draft").string, re.M)
    assert said[:2] == ["chosen v1, negotiated v2-draft"] * 2 and said[2].startswith("resumed")

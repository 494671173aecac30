"""The ngtcp2 examples against ngtcp2's own client and server, over loopback."""

import re
import time

import pytest
from support import ROOT, absent, run, tool
from support.native import package_flags
from support.network import HOST, Relay, free_port, gtlsserver, listening

V1, V2_DRAFT, DRAFT_29, RESERVED = 1, 0x709A50C4, 0xFF00001D, 0x1A2A3A4A
NAMES = {V1: "v1", V2_DRAFT: "v2-draft"}


@pytest.fixture(scope="module", autouse=True)
def examples():
    package_flags("libngtcp2_crypto_gnutls", "libngtcp2", "gnutls")
    if not run("pkg-config", "--modversion", "libngtcp2").stdout.startswith("0.12."):
        absent("ngtcp2 0.12")
    run("make", "ngtcp2", "CFLAGS=-O2 -Wall -Wextra -Werror")


def listed(versions):
    return ",".join(f"{version:#x}" for version in versions)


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


def their_client(identity, port, versions, original):
    available = listed(dict.fromkeys([*versions, original]))
    options = [f"--preferred-versions={listed(versions)}", f"--other-versions={available}"]
    done = run(
        tool("gtlsclient"), *options, "-v", hex(original), HOST, port, status=None, timeout=60
    )
    return "QUIC handshake has been confirmed" in done.stdout + done.stderr, done.stderr


def wait_for(pattern, log):
    for _ in range(200):
        if re.search(pattern, log.read_text()):
            return
        time.sleep(0.05)
    pytest.fail(f"no {pattern} in:\n{log.read_text()[-3000:]}")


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
    assert output == "restarting in v2-draft\nnegotiated v2-draft\n"


def test_no_false_alarm_during_a_rollout(identity, tmp_path):
    """A switch at step one would make this restarted client close."""
    log, first_step = tmp_path / "log", ["--offered", "v1"]
    with our_server(identity, log, [V2_DRAFT, V1], *first_step) as port:
        assert their_client(identity, port, [V2_DRAFT, V1], RESERVED)[0]
        wait_for("chosen v1, negotiated v1", log)

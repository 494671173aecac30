"""RFC 9368's handshakes inside ngtcp2 1.x, against itself and against aioquic with and without
our adapter."""

import time
from contextlib import contextmanager

import pytest
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from quicvn import ClientConfig, ServerConfig
from support import ngtcp2, run, tool
from support.network import Relay, long_header
from support.ngtcp2 import NAMES, RESERVED, V1, V2, listed
from support.peers import aioquic_server, recorder
from support.visitor import Visitor


@pytest.fixture(scope="module", autouse=True)
def examples():
    ngtcp2.build()


def flags(retry=False, dialect=None, alpn=None):
    protocols = [
        f"--alpn={protocol}={listed(versions)}" for protocol, versions in (alpn or {}).items()
    ]
    return [*protocols, *["--retry"] * retry, *[f"--dialect={dialect}"] * bool(dialect)]


@contextmanager
def serving(kind, identity, folder, acceptable, retry=False, **options):
    """Gives the port, and the example server or aioquic's events."""
    if kind == "ngtcp2":
        words = ["--acceptable", listed(acceptable), *flags(retry, **options)]
        with ngtcp2.server(identity, folder, *words) as served:
            yield served.port, served
    else:
        events = []
        config = ServerConfig(acceptable, **options) if kind == "adapter" else acceptable
        with aioquic_server(
            identity, config, retry=retry, create_protocol=recorder(events)
        ) as port:
            yield port, events


def visit(kind, identity, port, versions, original, **options):
    """What the example client prints, or the event that ends aioquic's handshake."""
    if kind == "ngtcp2":
        words = ["--versions", listed(versions), "--original", listed([original])]
        return ngtcp2.client(identity, port, *words, *flags(**options))
    if kind == "adapter":
        options = {"negotiation": ClientConfig(versions, original=original, **options)}
    else:
        supported = [*dict.fromkeys([*versions, original])]
        options = {"supported_versions": supported, "original_version": original}
    with Visitor(identity, port, **options) as visitor:
        outcome = visitor.handshake()
        if isinstance(outcome, HandshakeCompleted):
            # A ticket comes in a 1-RTT packet, so both ends have the same keys.
            assert visitor.ticket()
        return outcome


def pairs(*peers):
    both = [pair for peer in peers for pair in (("ngtcp2", peer), (peer, "ngtcp2"))]
    return pytest.mark.parametrize(("client", "server"), [("ngtcp2", "ngtcp2"), *both])


def assert_negotiated(version, outcome, seen, relay):
    if isinstance(outcome, str):
        assert outcome.endswith(f"negotiated {NAMES[version]}\n")
    else:
        assert isinstance(outcome, HandshakeCompleted), outcome
    if isinstance(seen, ngtcp2.Served):
        seen.says(f"negotiated {NAMES[version]}\n")
    else:
        assert any(isinstance(event, HandshakeCompleted) for event in seen)
    assert relay.versions(relay.from_server)[-1] == version


def close_seen_by(events):
    for _ in range(1000):
        if closes := [event for event in events if isinstance(event, ConnectionTerminated)]:
            return closes[0]
        time.sleep(0.02)
    pytest.fail(f"no close among {events}")


# The client's versions and Original Version, the server's, Retry, and what the server sends.
CASES = {
    "no switch": ([V1], V1, [V2, V1], False, [V1]),
    "v1 to v2": ([V2, V1], V1, [V2, V1], False, [V2]),
    "v2 to v1": ([V1, V2], V2, [V1, V2], False, [V1]),
    "restart in v1": ([V2, V1], V2, [V1], False, [0, V1]),
    "restart in v2": ([V2, V1], RESERVED, [V2, V1], False, [0, V2]),
    "retry then a switch": ([V2, V1], V1, [V2, V1], True, [V1, V2]),
    "retry in v2": ([V2], V2, [V2, V1], True, [V2]),
}


@pairs("aioquic", "adapter")
@pytest.mark.parametrize("case", CASES)
def test_handshake(identity, tmp_path, client, server, case):
    versions, original, acceptable, retry, sent = CASES[case]
    with (
        serving(server, identity, tmp_path, acceptable, retry) as (port, seen),
        Relay(port) as relay,
    ):
        outcome = visit(client, identity, relay.port, versions, original)
        assert_negotiated(sent[-1], outcome, seen, relay)
    # Before it has the whole ClientHello, aioquic may acknowledge in the Original Version.
    allowed = [sent] if server == "ngtcp2" else [sent, [original, *sent]]
    assert relay.versions(relay.from_server) in allowed
    assert relay.versions(relay.from_client)[0] == original
    # A Retry has type 3 in v1 and type 0 in v2.
    first = relay.from_server[0]
    assert (first[0] >> 4 & 3 == {V1: 3, V2: 0}.get(long_header(first)[0])) == retry


@pairs("adapter")
def test_a_restart_and_then_a_switch(identity, tmp_path, client, server):
    with serving(server, identity, tmp_path, [V2, V1]) as (port, seen), Relay(port) as relay:
        outcome = visit(client, identity, relay.port, [V1, V2], RESERVED)
        assert_negotiated(V2, outcome, seen, relay)
    assert relay.versions(relay.from_client)[:2] == [RESERVED, V1]


@pairs("adapter")
@pytest.mark.parametrize("dialect", ["rfc", "draft"])
def test_a_switch_under_one_codepoint(identity, tmp_path, client, server, dialect):
    with (
        serving(server, identity, tmp_path, [V2, V1], dialect=dialect) as (port, seen),
        Relay(port) as relay,
    ):
        outcome = visit(client, identity, relay.port, [V2, V1], V1, dialect=dialect)
        assert_negotiated(V2, outcome, seen, relay)


def test_the_other_codepoint_counts_as_missing(identity, tmp_path):
    with ngtcp2.server(identity, tmp_path, "--dialect", "rfc") as served:
        output = ngtcp2.client(identity, served.port, "--dialect", "draft")
        assert output == "basis no_information\nnegotiated v1\n"
        served.says("basis no_information\nchosen v1")


@pairs("adapter")
def test_a_switch_by_alpn(identity, tmp_path, client, server):
    """Both ends prefer v1, but the one protocol that they share runs on v2 alone."""
    offered, served = {"h3": [V1], "new": [V2]}, {"doq": [V1], "new": [V2]}
    with (
        serving(server, identity, tmp_path, [V1, V2], alpn=served) as (port, seen),
        Relay(port) as relay,
    ):
        outcome = visit(client, identity, relay.port, [V1, V2], V1, alpn=offered)
        assert_negotiated(V2, outcome, seen, relay)
    assert "protocol new\n" in outcome if client == "ngtcp2" else outcome.alpn_protocol == "new"


def test_plain_aioquic_is_switched_by_alpn(identity, tmp_path):
    words = ["--acceptable", "v1,v2", "--alpn", "doq=v1", "--alpn", "h3=v2"]
    with ngtcp2.server(identity, tmp_path, *words) as served:
        assert visit("aioquic", identity, served.port, [V1, V2], V1).alpn_protocol == "h3"
        served.says("chosen v1, negotiated v2")


def test_plain_aioquic_switches_a_client_whose_protocol_needs_v2(identity):
    with aioquic_server(identity, [V2, V1]) as port:
        output = ngtcp2.client(identity, port, "--alpn", "h3=v2", "--alpn", "doq=v1")
    assert output == "basis checked\nprotocol h3\nnegotiated v2\n"


def test_no_common_protocol(identity, tmp_path):
    with ngtcp2.server(identity, tmp_path) as served:
        assert ngtcp2.client(identity, served.port, "--alpn=doq") == "the peer closed with 0x178\n"


@pytest.mark.parametrize("server", ["ngtcp2", "aioquic", "adapter"])
def test_no_common_version(identity, tmp_path, server):
    with serving(server, identity, tmp_path, [V1]) as (port, _):
        assert visit("ngtcp2", identity, port, [V2], V2) == "no common version\n"


@pytest.mark.parametrize("retry", [False, True])
def test_a_parse_only_version(identity, tmp_path, retry):
    words = ["--acceptable", "v2", "--parse-only", "v1", *flags(retry)]
    with ngtcp2.server(identity, tmp_path, *words) as served:
        assert ngtcp2.client(identity, served.port) == "basis checked\nnegotiated v2\n"
        assert ngtcp2.client(identity, served.port, "--versions", "v1") == "no common version\n"


@pytest.mark.parametrize("server", ["ngtcp2", "aioquic", "adapter"])
def test_our_client_refuses_a_forged_downgrade(identity, tmp_path, server):
    with serving(server, identity, tmp_path, [V1, V2]) as (port, seen), Relay(port, [V1]) as relay:
        output = visit("ngtcp2", identity, relay.port, [V2, V1], V2)
        assert output.startswith("restarting in v1\nclosing with 0x11, downgrade: ")
        if server == "ngtcp2":
            assert "negotiated" not in seen.says("the peer closed with 0x11\n").string
        else:
            close = close_seen_by(seen)
            assert (close.error_code, close.reason_phrase) == (0x11, "downgrade")
            assert not any(isinstance(event, HandshakeCompleted) for event in seen)


def test_our_server_lets_a_client_see_a_forged_downgrade(identity, tmp_path):
    with ngtcp2.server(identity, tmp_path, "--acceptable", "v1,v2") as served:
        with Relay(served.port, [V1]) as relay:
            assert visit("adapter", identity, relay.port, [V2, V1], V2).error_code == 0x11
            assert "negotiated" not in served.says("the peer closed with 0x11\n").string
        # Only the client knows of the forged packet, and plain aioquic does not check.
        with Relay(served.port, [V1]) as relay:
            outcome = visit("aioquic", identity, relay.port, [V2, V1], V2)
            assert_negotiated(V1, outcome, served, relay)


def stand_in(source, folder):
    """The environment in which these functions take the place of quicvn's."""
    flags = ["-shared", "-fPIC", "-D_GNU_SOURCE", "-Iinclude", "-x", "c"]
    run(tool("cc"), *flags, "-", "-o", folder / "stubs.so", input=source)
    return {"LD_PRELOAD": folder / "stubs.so"}


NO_CHECK = """
int quicvn_client_on_transport_parameters(void *c, void *bytes, long len, int *negotiated) {
  *negotiated = 1;
  return 0;
}
"""
ALWAYS_VERIFIED = "_Bool quicvn_client_verified(void *c) { return 1; }"


@pytest.mark.parametrize(
    ("stubs", "outcome"),
    [
        (NO_CHECK, "failed: ERR_CALLBACK_FAILURE"),
        (NO_CHECK + ALWAYS_VERIFIED, "basis unknown\nnegotiated v1"),
    ],
    ids=["without the check", "without the check and the rule"],
)
def test_it_is_quicvn_that_refuses(identity, tmp_path, stubs, outcome):
    """With quicvn's check stubbed out `verified` stops the handshake, and then nothing does."""
    preloaded = stand_in(stubs, tmp_path)
    with (
        ngtcp2.server(identity, tmp_path, "--acceptable", "v1,v2") as served,
        Relay(served.port, [V1]) as relay,
    ):
        output = ngtcp2.client(identity, relay.port, "--original=v2", env=preloaded)
    assert output == f"restarting in v1\n{outcome}\n"


NOT_ADMITTED_ONCE = """
#include <dlfcn.h>
#include <quicvn.h>
#include <stdio.h>
quicvn_status quicvn_client_on_packet(quicvn_client *c, uint32_t v, quicvn_packet_type t, bool b) {
  static int calls;
  if (calls++ == 0) return puts("not admitted"), QUICVN_ERR_NOT_ADMITTED;
  return ((typeof(&quicvn_client_on_packet))dlsym(RTLD_NEXT, __func__))(c, v, t, b);
}
"""


def test_a_packet_that_is_not_admitted_is_only_dropped(identity, tmp_path):
    preloaded = stand_in(NOT_ADMITTED_ONCE, tmp_path)
    with ngtcp2.server(identity, tmp_path) as served:
        output = ngtcp2.client(identity, served.port, env=preloaded)
    assert output == "not admitted\nbasis checked\nnegotiated v2\n"


def test_a_restart_that_nothing_confirms_says_so(identity, tmp_path):
    """The server's codepoint is not the client's, so RFC 9368 §8 applies."""
    with ngtcp2.server(identity, tmp_path, "--acceptable=v1", "--dialect=rfc") as served:
        output = ngtcp2.client(identity, served.port, "--original=v2", "--dialect=draft")
    assert output == "restarting in v1\nbasis assumed_v1\nnegotiated v1\n"


def test_no_false_alarm_during_a_rollout(identity, tmp_path):
    """A switch at step one would make this restarted client close."""
    with ngtcp2.server(identity, tmp_path, "--offered", "v1") as served:
        output = ngtcp2.client(identity, served.port, "--original", hex(RESERVED))
        served.says("basis held_back\nchosen v1")
    assert output == "restarting in v1\nbasis checked\nnegotiated v1\n"

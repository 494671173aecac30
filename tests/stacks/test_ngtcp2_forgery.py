"""Forged packets against the running examples, on ngtcp2 1.x with BoringSSL's interface and on 0.12
with GnuTLS. A handshake ends as it would have without them, or with a close."""

import pytest
from aioquic import tls
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from quicvn import ClientConfig
from support import ngtcp2
from support.flights import client_hello, forged_flight
from support.network import RacingRelay, long_header
from support.ngtcp2 import NAMES, V1, V2, V2_DRAFT, listed
from support.peers import aioquic_server
from support.visitor import Visitor

PROTOCOLS = ["--alpn", "h3", "--alpn", "old=v1"]
ENCRYPTED_CLIENT_HELLO = {0xFE0D: b""}


@pytest.fixture(params=[V2, V2_DRAFT], ids=["1.x", "0.12"])
def best(request):
    """The version that both ends prefer to v1. Naming it picks the build."""
    (ngtcp2.build if request.param == V2 else ngtcp2.build_for_drafts)()
    return request.param


@pytest.fixture
def served(identity, tmp_path, best):
    words = ["--acceptable", listed([best, V1]), "--dialect", "both", *PROTOCOLS]
    with ngtcp2.server(identity, tmp_path, *words) as one:
        yield one


def visitor_of(identity, served, versions, alpn=("old", "h3")):
    config = ClientConfig(versions, original=V1, compatibility=[(V1, V2_DRAFT), (V1, V2)])
    return Visitor(identity, served.port, config, alpn_protocols=alpn and list(alpn))


@pytest.mark.parametrize("forgery", ["versions", "Encrypted Client Hello", "ALPN", "ALPN and ECH"])
def test_a_forged_first_flight_cannot_hold_a_client_in_v1(identity, served, best, forgery):
    hello = {
        "versions": client_hello([V1], ["h3"]),
        "Encrypted Client Hello": client_hello([V1], ["h3"], ENCRYPTED_CLIENT_HELLO),
        "ALPN": client_hello([best, V1], ["old"]),
        "ALPN and ECH": client_hello([best, V1], ["old"], ENCRYPTED_CLIENT_HELLO),
    }[forgery]
    with visitor_of(identity, served, [best, V1]) as visitor:
        visitor.send(forged_flight(visitor.quic, hello))
        close = visitor.handshake()
    assert isinstance(close, ConnectionTerminated), close
    assert (close.error_code, close.reason_phrase) == (0x11, "decision_changed")
    assert "negotiated" not in served.says("closing with 0x11, decision_changed").string


@pytest.mark.parametrize(
    "hello",
    [client_hello([V1], ["old"]), client_hello([V1], ["cover"], ENCRYPTED_CLIENT_HELLO)],
    ids=["another protocol", "an outer ClientHello without a common one"],
)
def test_the_protocol_comes_from_the_list_of_tls(identity, served, hello):
    with visitor_of(identity, served, [V1]) as visitor:
        visitor.send(forged_flight(visitor.quic, hello))
        done = visitor.handshake()
    assert isinstance(done, HandshakeCompleted) and done.alpn_protocol == "h3", done


@pytest.mark.parametrize("alpn", [["doq"], None])
def test_a_forged_first_flight_lends_no_protocol(identity, served, alpn):
    with visitor_of(identity, served, [V1], alpn) as visitor:
        visitor.send(forged_flight(visitor.quic, client_hello([V1], ["h3"])))
        close = visitor.handshake()
    # 0x100 and TLS's no_application_protocol, RFC 9001 §8.1.
    assert isinstance(close, ConnectionTerminated) and close.error_code == 0x178, close


def test_the_last_protocol_of_a_long_list_counts(identity, served):
    alpn = ["old", *(f"p{n}" for n in range(300)), "h3"]
    with visitor_of(identity, served, [V1], alpn) as visitor:
        assert visitor.handshake().alpn_protocol == "h3"


def test_a_second_client_hello_after_a_hello_retry_request(identity, served, monkeypatch):
    """aioquic sends key shares for its first two groups, and here those mean nothing."""
    send_hello = tls.Context._client_send_hello

    def without_a_usable_share(context, *arguments, **options):
        context._supported_groups = [tls.Group.GREASE, tls.Group.GREASE, tls.Group.SECP256R1]
        send_hello(context, *arguments, **options)

    monkeypatch.setattr(tls.Context, "_client_send_hello", without_a_usable_share)
    with visitor_of(identity, served, [V1]) as visitor:
        assert visitor.handshake().alpn_protocol == "h3"
        assert visitor.ticket()


def assert_refuses_the_race(identity, port, best):
    with RacingRelay(port, [V1]) as relay:
        words = ["--versions", listed([best, V1]), "--original", NAMES[best]]
        restart, close = ngtcp2.client(identity, relay.port, *words).splitlines()
    assert restart == "restarting in v1" and ", downgrade: " in close
    assert long_header(relay.from_server[0])[0] == best
    first = long_header(relay.from_client[0])
    second = next(one for one in map(long_header, relay.from_client) if one[0] == V1)
    assert not {*first[1:]} & {*second[1:]}


@pytest.mark.parametrize("retry", [[], ["--retry"]], ids=["", "Retry"])
def test_a_forger_that_races_the_server(identity, tmp_path, best, retry):
    """The first flight gets both answers."""
    words = ["--acceptable", listed([best, V1]), *retry]
    with ngtcp2.server(identity, tmp_path, *words) as served:
        assert_refuses_the_race(identity, served.port, best)
        assert "negotiated" not in served.says("the peer closed with 0x(11|53f8)\n").string


def test_a_forger_that_races_aioquic(identity):
    ngtcp2.build()
    with aioquic_server(identity, [V2, V1]) as port:
        assert_refuses_the_race(identity, port, V2)

"""Forged packets against the running examples, on ngtcp2 1.x with BoringSSL's interface and on 0.12
with GnuTLS. A handshake ends as it would have without them, or with a close."""

import pytest
from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from aioquic.quic.packet import pull_quic_header
from quicvn import ClientConfig
from support import ngtcp2, words
from support.flights import client_hello, forged_flight, sized
from support.network import RacingRelay, Relay, long_header
from support.ngtcp2 import NAMES, V1, V2, V2_DRAFT, listed
from support.peers import aioquic_server
from support.visitor import Visitor

# No handshake here ends in v2-draft, whose constants aioquic lacks.
pytestmark = pytest.mark.filterwarnings("ignore:aioquic lacks the constants")

PROTOCOLS = ["--alpn", "h3", "--alpn", "old=v1"]
ENCRYPTED_CLIENT_HELLO = {0xFE0D: b""}


@pytest.fixture(params=[V2, V2_DRAFT], ids=["1.x", "0.12"])
def best(request):
    """The version that both ends prefer to v1. Naming it picks the build."""
    (ngtcp2.build if request.param == V2 else ngtcp2.build_for_drafts)()
    return request.param


@pytest.fixture
def served(identity, tmp_path, best):
    flags = ["--acceptable", listed([best, V1]), "--dialect", "both", *PROTOCOLS]
    with ngtcp2.server(identity, tmp_path, *flags) as one:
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
        flags = ["--versions", listed([best, V1]), "--original", NAMES[best]]
        restart, close = ngtcp2.client(identity, relay.port, *flags).splitlines()
    assert restart == "restarting in v1" and ", downgrade: " in close
    assert long_header(relay.from_server[0])[0] == best
    first = long_header(relay.from_client[0])
    second = next(one for one in map(long_header, relay.from_client) if one[0] == V1)
    assert not {*first[1:]} & {*second[1:]}


@pytest.mark.parametrize("retry", [[], ["--retry"]], ids=["", "Retry"])
def test_a_forger_that_races_the_server(identity, tmp_path, best, retry):
    """The first flight gets both answers."""
    flags = ["--acceptable", listed([best, V1]), *retry]
    with ngtcp2.server(identity, tmp_path, *flags) as served:
        assert_refuses_the_race(identity, served.port, best)
        assert "negotiated" not in served.says("the peer closed with 0x(11|53f8)\n").string


def test_a_forger_that_races_aioquic(identity):
    ngtcp2.build()
    with aioquic_server(identity, [V2, V1]) as port:
        assert_refuses_the_race(identity, port, V2)


class Stray(Relay):
    """Puts an Initial packet that closes the connection right behind the ServerHello."""

    def __init__(self, port, version):
        self.version = version
        super().__init__(port)

    def answer(self, datagram, client):
        if len(self.from_server) == 1:
            real, keys = pull_quic_header(Buffer(data=datagram)), CryptoPair()
            keys.setup_initial(long_header(self.from_client[0])[1], False, self.version)
            header = (b"\xd1" if self.version == V2 else b"\xc1") + words(self.version)
            header += sized(1, real.destination_cid) + sized(1, real.source_cid) + sized(1, b"")
            stray = keys.encrypt_packet(header + bytes([2 + 4 + 16, 0, 9]), b"\x1c\x0a\0\0", 9)
            super().answer(datagram[: real.packet_length] + stray, client)
        super().answer(datagram, client)


@pytest.mark.parametrize(
    ("version", "ending"), [(V2, "negotiated v1\n"), (V1, "the peer closed with 0xa\n")]
)
def test_a_stray_packet_of_the_other_version_is_dropped(identity, tmp_path, version, ending):
    """The same packet in v1, the Negotiated Version, shows that it is well made."""
    ngtcp2.build()
    with (
        ngtcp2.server(identity, tmp_path, "--acceptable", "v1,v2") as served,
        Stray(served.port, version) as relay,
    ):
        assert ngtcp2.client(identity, relay.port).endswith(ending)

"""What the ngtcp2 examples teach beside negotiation: errors, closing, and serving many clients."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from aioquic.quic import packet_builder
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from support import first_datagram, ngtcp2, run
from support.native import valgrind
from support.network import HOST, Relay, udp_socket
from support.ngtcp2 import RESERVED, V1
from support.visitor import Visitor

# With these ALPN protocols, aioquic's ClientHello fills several datagrams.
LONG_HELLO = {"alpn_protocols": ["h3", *(letter * 250 for letter in "abcde")]}


@pytest.fixture(scope="module", autouse=True)
def examples():
    ngtcp2.build()


@pytest.fixture
def served(identity, tmp_path):
    with ngtcp2.server(identity, tmp_path) as one:
        yield one


@pytest.mark.parametrize("versions", ["v2,v1", "v2-draft,v1"])
def test_an_untrusted_certificate_closes_with_the_tls_alert(served, versions):
    if "draft" in versions:
        ngtcp2.build_for_drafts()
    done = run(ngtcp2.BIN / "ngtcp2-client", "--versions", versions, HOST, served.port, status=1)
    assert done.stdout == "failed: ERR_CRYPTO\n" and "--authority" in done.stderr
    # 0x100 plus unknown_ca or bad_certificate, RFC 9001 section 4.8.
    served.says("the peer closed with 0x(130|12a)\n")


def test_a_certificate_for_another_host_is_refused(identity, served):
    """The name 127.1 reaches 127.0.0.1, but the certificate does not have it."""
    assert ngtcp2.client(identity, served.port, host="127.1") == "failed: ERR_CRYPTO\n"


def test_a_hello_in_several_datagrams(identity, served):
    with Visitor(identity, served.port, **LONG_HELLO) as visitor:
        first, *rest = visitor.due()
        assert rest
        visitor.send(first, first, *rest)
        assert isinstance(visitor.handshake(), HandshakeCompleted)
        assert visitor.received[0][0] >> 4 & 3 != 3


def test_a_retry_where_ngtcp2_asks_for_one(identity, served):
    """It does for a ClientHello whose end comes first."""
    with Visitor(identity, served.port, supported_versions=[V1], **LONG_HELLO) as visitor:
        visitor.send(*reversed(visitor.due()))
        retry = visitor.listen(10)
        assert retry[0] >> 4 & 3 == 3
        visitor.take(retry)
        assert isinstance(visitor.handshake(), HandshakeCompleted)


def test_silence_where_ngtcp2_says_to_drop(identity, served):
    """quicvn reads a packet without the fixed bit, which ngtcp2 then discards."""
    with pytest.MonkeyPatch.context() as patch:
        encode = packet_builder.encode_long_header_first_byte
        patch.setattr(packet_builder, encode.__name__, lambda *given: encode(*given) & ~0x40)
        with Visitor(identity, served.port) as visitor:
            visitor.send(*visitor.due())
            served.says("failed: ERR_DROP_CONN\n")
            assert visitor.listen(0.1) is None


def test_a_forged_retry_token_is_refused(identity, served):
    with Visitor(identity, served.port, token=b"\xb6" + bytes(60)) as visitor:
        assert visitor.handshake().error_code == 0x0B
    # Another server's token for a later connection is just ignored, RFC 9000 section 8.1.3.
    with Visitor(identity, served.port, token=b"\x36" + bytes(60)) as visitor:
        assert isinstance(visitor.handshake(), HandshakeCompleted)


def test_a_lost_close_is_repeated_ever_more_rarely(identity, served):
    with Visitor(identity, served.port) as visitor:
        visitor.ticket()
        visitor.quic.send_ping(1)
        (late,) = visitor.due()
        # A stream that the server has not allowed makes it close.
        visitor.quic._remote_max_streams_bidi = visitor.quic._remote_max_stream_data_bidi_remote = 9
        visitor.quic.send_stream_data(0, b"x")
        with served.paused():
            visitor.send(*visitor.due(), *[late] * 10)
        served.says("failed: ERR_STREAM_LIMIT\n")
        answers = [*iter(lambda: visitor.listen(0.2), None)]
        # The close itself, and again after 1, 2, 4 and 8 datagrams.
        assert answers.count(answers[-1]) == 5
        visitor.take(answers[-1])
        visitor.run(lambda: False)
        assert visitor.event(ConnectionTerminated).error_code == 0x04


def test_a_draining_server_is_silent(identity, served):
    """Even towards a copy of the first flight, which would otherwise start a new connection."""
    with Visitor(identity, served.port) as visitor:
        hello = visitor.due()
        visitor.quic.close(error_code=0x02, frame_type=0)
        with served.paused():
            visitor.send(*hello, *visitor.due())
        served.says("the peer closed with 0x2\n")
        visitor.send(*hello)
        assert visitor.listen(0.2) is None


def test_the_server_hangs_up_without_an_error(identity, served):
    with Visitor(identity, served.port) as visitor:
        visitor.run(lambda: False)
        assert visitor.event(HandshakeCompleted)
        close = visitor.event(ConnectionTerminated)
        assert (close.error_code, close.reason_phrase) == (0, "")


def test_a_client_may_change_its_address_and_id(identity, served):
    with Visitor(identity, served.port) as visitor, visitor.socket:
        visitor.run(lambda: visitor.quic._handshake_confirmed and visitor.quic._peer_cid_available)
        visitor.socket = udp_socket()
        visitor.quic.change_connection_id()
        visitor.quic.send_ping(7)
        visitor.run(lambda: any(getattr(event, "uid", 0) == 7 for event in visitor.events))
        assert not visitor.event(ConnectionTerminated)
        visitor.socket.close()


def test_many_clients_at_once(identity, served):
    with ExitStack() as stack:
        visitors = [stack.enter_context(Visitor(identity, served.port)) for _ in range(20)]
        for visitor in visitors:
            visitor.send(*visitor.due())
        with ThreadPoolExecutor(4) as pool:
            outputs = pool.map(lambda _: ngtcp2.client(identity, served.port), range(8))
            assert all(isinstance(one.handshake(), HandshakeCompleted) for one in visitors[::-1])
            assert [*outputs] == ["basis checked\nnegotiated v2\n"] * 8


def test_abandoned_flights_do_not_lock_clients_out(identity, served):
    with Visitor(identity, served.port, **LONG_HELLO) as visitor:
        half = visitor.due()[0]
    with ExitStack() as stack:
        for _ in range(300):
            sender = stack.enter_context(udp_socket())
            sender.settimeout(10)
            sender.sendto(half, (HOST, served.port))
            # The answer shows that the server has read what came before.
            sender.sendto(first_datagram(RESERVED), (HOST, served.port))
            sender.recv(1500)
    assert ngtcp2.client(identity, served.port) == "basis checked\nnegotiated v2\n"


def test_each_of_a_batch_gets_its_own_answer(served):
    ngtcp2.assert_answers_a_batch(served)


class Lossy(Relay):
    """Loses every third datagram from the client, and doubles the others."""

    def pass_on(self, datagram, client):
        for _ in range(2 * (len(self.from_client) % 3 != 1)):
            super().pass_on(datagram, client)


def test_loss_and_duplication(identity, served):
    with Lossy(served.port) as relay:
        assert ngtcp2.client(identity, relay.port) == "basis checked\nnegotiated v2\n"


@pytest.mark.slow
def test_no_leak_and_no_bad_access(identity, tmp_path):
    # TLS libraries keep tables until the process ends.
    under = [*valgrind(), "--show-leak-kinds=definite", "--errors-for-leak-kinds=definite"]
    session = ["--session", tmp_path / "session"]
    with ngtcp2.server(identity, tmp_path, "--retry", under=under) as served:
        restart = ["--original", hex(RESERVED)]
        assert "negotiated v2" in ngtcp2.client(identity, served.port, *session, *restart)
        assert "0-RTT accepted" in ngtcp2.client(identity, served.port, *session, under=under)
        assert "0x178" in ngtcp2.client(identity, served.port, "--alpn", "doq", *restart)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("client --versions v3 127.0.0.1 1", "v3"),
        ("client --versions 0x12345678 127.0.0.1 1", "Name only versions"),
        ("client --versions v1 --original v2 127.0.0.1 1", "v2"),
        ("client --dialect old 127.0.0.1 1", 'rfc, draft or both, not "old"'),
        ("client --authority missing.pem 127.0.0.1 1", "missing.pem"),
        ("client 127.0.0.1", "example: "),
        ("server --acceptable v1 --offered v2 127.0.0.1 0 key certificate", "acceptable"),
        ("server 127.0.0.1 0 missing.key missing.pem", "missing.key"),
    ],
)
def test_an_unusable_command_line(arguments, message):
    role, *rest = arguments.split()
    assert message in run(ngtcp2.BIN / f"ngtcp2-{role}", *rest, status=2, timeout=30).stderr

"""The simulation's handshakes are real: aioquic takes either end, and tshark reads them all."""

import random
import ssl

import pytest
from aioquic import tls as peer
from aioquic.buffer import Buffer
from cryptography import x509
from support import run
from support.traffic import Traffic, tls
from support.traffic.builds import BUILDS, V1
from support.traffic.readings import TSHARK_BUILDS, by_tshark, sent, tshark_command

NAME = "www.example.com"


def feed(context, data):
    out = {epoch: Buffer(capacity=8192) for epoch in peer.Epoch}
    context.handle_message(data, out)
    return out[peer.Epoch.INITIAL].data, out[peer.Epoch.HANDSHAKE].data


@pytest.mark.parametrize("suite", [tls.AES_128, tls.AES_256, tls.CHACHA])
def test_aioquic_completes_a_handshake_with_the_server(suite):
    client = peer.Context(True, ["h3"], server_name=NAME, verify_mode=ssl.CERT_NONE)
    client.handshake_extensions = [(tls.PARAMETERS, b"")]
    data, _ = feed(client, b"")
    share = dict(peer.pull_client_hello(Buffer(data=data)).key_share)[peer.Group.X25519]
    session = tls.Session(random.Random(1), tls.Hello(data, share, suite, NAME, b"h3"), b"")
    feed(client, session.server_hello)
    assert feed(client, session.server_flight)[1] == session.client_flight
    assert client.state == peer.State.CLIENT_POST_HANDSHAKE


@pytest.mark.parametrize("resumes", [False, True])
@pytest.mark.parametrize("build", BUILDS, ids=lambda build: build.name)
def test_aioquic_answers_each_client(build, resumes):
    hello = build.hello(random.Random(1), NAME, b"", [V1, V1], resumes)
    suite, now = peer.CipherSuite(hello.suite), peer.utcnow()
    server = peer.Context(False, [hello.alpn.decode()], cipher_suites=[suite])
    server.certificate = x509.load_der_x509_certificate(tls.certificate(NAME))
    server.certificate_private_key = tls.SIGNER
    valid = now.replace(year=2120, day=1), now.replace(year=2020, day=1)
    server.get_session_ticket_cb = lambda it: peer.SessionTicket(
        0, suite, *valid, hello.psk, NAME, it
    )
    assert all(feed(server, hello.data))
    assert server.session_resumed == resumes


def test_tshark_reads_what_was_sent(tmp_path):
    traffic, capture, keylog = Traffic(1), tmp_path / "capture", tmp_path / "keys"
    traffic.add_clients(150, rate=50, builds=TSHARK_BUILDS)
    capture.write_bytes(traffic.capture())
    keylog.write_text(traffic.keylog())
    printed = run(*tshark_command(capture, keylog)).stdout
    assert by_tshark(printed.splitlines()) == sent(traffic.connections)


def test_a_seed_gives_the_same_bytes():
    def made(seed):
        traffic = Traffic(seed, loss=0.1, forged=0.5)
        traffic.add_clients(30, rate=50)
        traffic.add_flood(5, 1, 1)
        return traffic.capture(), traffic.keylog()

    assert made(1) == made(1) != made(2)

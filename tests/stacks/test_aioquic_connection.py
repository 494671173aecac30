"""`Connection` with real TLS, its datagrams carried by hand."""

import sys
from functools import partial

import pytest
from aioquic import tls
from aioquic.quic.connection import QuicConnection
from aioquic.quic.events import HandshakeCompleted, StreamDataReceived
from quicvn import V1, V2, ClientConfig, ServerConfig, VersionInformation, convert_datagram
from quicvn.aioquic import Connection
from support import run
from support.network import long_header
from support.pairs import ADDRESS, Pair
from support.peers import client_configuration


@pytest.mark.parametrize("version", [V1, V2])
def test_a_peer_without_version_information(identity, version):
    pair = Pair(identity, [version], ServerConfig([V2, V1])).finish()
    assert pair.completed() and pair.server.negotiation.negotiated == version
    assert pair.server.peer_information is None
    assert Pair(identity, ClientConfig([version]), [version]).finish().completed()


def test_after_a_restart_only_v1_may_lack_version_information(identity):
    pair = Pair(identity, ClientConfig([V2, V1], original=V2), [V1])
    pair.forge([V1])
    pair.server = pair.new_server()
    assert pair.finish().completed()
    pair = Pair(identity, ClientConfig([V1, V2]), [V2])
    pair.forge([V2])
    pair.server = pair.new_server()
    assert not pair.finish().completed() and pair.close_code(pair.client) == 0x11


def test_the_server_lists_its_fully_deployed_versions(identity):
    server = ServerConfig([V2, V1], fully_deployed=[V1], grease=False)
    pair = Pair(identity, ClientConfig([V2, V1]), server).finish()
    assert pair.completed() and pair.client.peer_information == VersionInformation(V1, [V1])


@pytest.mark.parametrize(("dialect", "code"), [("rfc", 0x11), ("draft", 0x53F8), ("both", 0x11)])
def test_the_error_code_follows_the_dialect(identity, dialect, code):
    client = ClientConfig([V2, V1], original=V2, dialect=dialect)
    pair = Pair(identity, client, ServerConfig([V2, V1], dialect=dialect))
    pair.forge([V1])
    assert not pair.finish().completed()
    assert pair.close_code(pair.client) == pair.close_code(pair.server) == code


def test_a_rewritten_long_header_closes_the_server(identity):
    pair = Pair(identity, ClientConfig([V2, V1], original=V2), ServerConfig([V2, V1]))
    pair.carry(pair.client, pair.server, lambda datagram: convert_datagram(datagram, V1))
    assert not pair.finish().completed() and pair.close_code(pair.server) == 0x11


def test_a_packet_with_other_ids_is_ignored(identity):
    pair = Pair(identity, ClientConfig([V2, V1], original=V2), ServerConfig([V2]))
    pair.forge([V1], dcid=b"another")
    assert pair.client.negotiation.chosen == V2


def test_a_version_that_was_not_offered_is_not_admitted(identity):
    pair = Pair(identity, ClientConfig([V1, V2], switch=False), ServerConfig([V2, V1]))
    pair.carry(pair.client, pair.server)
    pair.server._version = V2
    pair.server._cryptos[tls.Epoch.INITIAL] = pair.server._cryptos_initial[V2]
    assert long_header(pair.carry(pair.server, pair.client)[0])[0] == V2
    assert pair.client.negotiation.negotiated is None


def takes_retry(pair, version=V1):
    before = pair.client._retry_count
    pair.client.receive_datagram(pair.retry(version), ADDRESS, pair.now)
    return pair.client._retry_count > before


def test_a_retry_is_only_the_first_packet_of_an_attempt(identity):
    """RFC 9000 §17.2.5.2, and RFC 9369 §4.1 for its version."""
    pair = Pair(identity, ClientConfig([V2, V1]), ServerConfig([V2, V1]))
    assert not takes_retry(pair, V2) and takes_retry(pair) and not takes_retry(pair)
    assert not pair.client.negotiation.admits(V1, "retry")
    pair.forge([V2])
    assert pair.client.negotiation.chosen == V1

    pair = Pair(identity, ClientConfig([V1]), ServerConfig([V1]), quantum_readiness_test=True)
    half, _ = pair.client.datagrams_to_send(0)[0]
    pair.server.receive_datagram(half, ADDRESS, 0)
    assert pair.carry(pair.server, pair.client) and not takes_retry(pair)

    pair = Pair(identity, ClientConfig([V2, V1], original=V2), ServerConfig([V1]))
    pair.forge([V1])
    assert not takes_retry(pair, V2) and takes_retry(pair)


def test_a_retry_with_a_wrong_tag_leaves_no_trace(identity):
    pair = Pair(identity, ClientConfig([V1]), ServerConfig([V1]))
    retry = pair.retry(V1)
    pair.client.receive_datagram(retry[:-1] + bytes([retry[-1] ^ 1]), ADDRESS, 0)
    assert takes_retry(pair)


def test_version_and_alpn_are_chosen_together(identity):
    client = ClientConfig([V2, V1], alpn={"old": [V1], "other": None})
    pair = Pair(identity, client, ServerConfig([V2, V1], alpn={"new": [V2], "old": [V1]})).finish()
    assert pair.seen(pair.client, HandshakeCompleted)[0].alpn_protocol == "old"
    assert pair.client.negotiation.negotiated == V1
    pair = Pair(identity, client, ServerConfig([V2, V1], alpn={"new": None})).finish()
    assert pair.close_code(pair.client) == 0x178


def test_0rtt_across_a_switch(identity):
    first = Pair(identity, ClientConfig([V1]), ServerConfig([V2, V1])).finish()
    pair = Pair(
        identity, ClientConfig([V2, V1]), ServerConfig([V2, V1]), first.tickets[0], first.store
    )
    pair.client.send_stream_data(0, b"early")
    pair.carry(pair.client, pair.server)
    assert pair.server.negotiation.negotiated == V2
    assert pair.seen(pair.server, StreamDataReceived)[0].data == b"early"
    pair.client.send_stream_data(0, b" and late")
    (done,) = pair.finish().seen(pair.client, HandshakeCompleted)
    assert done.session_resumed and done.early_data_accepted
    received = pair.seen(pair.server, StreamDataReceived)
    assert b"".join(event.data for event in received) == b"early and late"

    # That connection's ticket belongs to v2, RFC 9369 §5.
    for original in (V1, V2):
        client = ClientConfig([V2, V1], original=original)
        again = Pair(identity, client, ServerConfig([V2, V1]), pair.tickets[0], pair.store).finish()
        assert again.seen(again.client, HandshakeCompleted)[0].session_resumed == (original == V2)


def test_a_ticket_keeps_its_version_where_the_server_names_none(identity):
    ticket = Pair(identity, ClientConfig([V2]), [V2]).finish().tickets[0]
    for version in (V1, V2):
        offered = Pair(
            identity, ClientConfig([version]), [version], ticket
        ).client.tls.session_ticket
        assert (offered is not None) == (version == V2)


def test_the_wrong_kind_of_configuration(identity):
    with pytest.raises(TypeError, match="ClientConfig, not ServerConfig"):
        Connection(configuration=client_configuration(identity), negotiation=ServerConfig([V1]))


def test_a_missing_hook_is_named_on_import():
    remove = "from aioquic.quic.connection import QuicConnection as C; del C._payload_received"
    failed = run(sys.executable, "-c", f"{remove}; import quicvn.aioquic", status=1)
    assert "ImportError" in failed.stderr and "no _payload_received" in failed.stderr


def test_both_ends_are_verified_after_the_handshake(identity):
    pair = Pair(identity, ClientConfig([V2, V1]), ServerConfig([V2, V1]))
    assert not pair.client.negotiation.verified
    assert pair.finish().completed() and pair.client.error is pair.server.error is None
    assert pair.client.negotiation.verified and pair.server.negotiation.verified


@pytest.mark.parametrize(("side", "keys_too"), [("client", 0), ("client", 1), ("server", 0)])
def test_a_hook_that_is_no_longer_called_fails_the_handshake(identity, side, keys_too):
    pair = Pair(identity, ClientConfig([V1]), ServerConfig([V1]))
    end = getattr(pair, side)
    end._on_peer_parameters = end._role.decide = lambda parameters, *_: parameters
    if keys_too:
        end.tls.update_traffic_key_cb = partial(QuicConnection._update_traffic_key, end)
    pair.finish()
    with pytest.raises(RuntimeError, match="cannot protect aioquic"):
        pair.seen(end, HandshakeCompleted)
    pair.finish()
    assert pair.close_code(end) == 0x01 and not pair.seen(end, HandshakeCompleted)
    assert keys_too or not pair.seen(pair.server, HandshakeCompleted)

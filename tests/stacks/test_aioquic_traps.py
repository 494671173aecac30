"""The orders of packets in which ports of other stacks have gone wrong."""

import pytest
from aioquic import tls
from aioquic.quic.connection import QuicConnection
from aioquic.quic.crypto import CryptoPair
from quicvn import V1, V2, ClientConfig, ServerConfig
from support import words
from support.flights import sized
from support.network import long_header
from support.pairs import ADDRESS, Pair

BOTH, STARTS_IN_V2 = ClientConfig([V2, V1]), ClientConfig([V2, V1], original=V2)
# CONNECTION_CLOSE with PROTOCOL_VIOLATION, so that it shows if a packet is read.
CLOSE = b"\x1c\x0a\0\0"


def closing_initial(pair, version, sender):
    """An Initial packet from that end, with the right keys and IDs, that fills a datagram."""
    ends = [pair.client, pair.server]
    keys, from_client = CryptoPair(), sender is pair.client
    keys.setup_initial(pair.client.original_destination_connection_id, from_client, version)
    header = (b"\xd1" if version == V2 else b"\xc1") + words(version)
    header += sized(1, ends[from_client].host_cid) + sized(1, sender.host_cid) + sized(1, b"")
    header += (0x4000 + 2 + 1200 + 16).to_bytes(2) + (9).to_bytes(2)
    return keys.encrypt_packet(header, CLOSE.ljust(1200, b"\0"), 9)


@pytest.mark.parametrize("version", [V1, V2])
@pytest.mark.parametrize("victim", ["client", "server"])
def test_a_stray_packet_of_the_other_version_is_dropped(identity, victim, version):
    """The same packet in v1, the Negotiated Version, shows that it is well made."""
    pair = Pair(identity, BOTH, ServerConfig([V1, V2]))
    pair.carry(pair.client, pair.server)
    pair.carry(pair.server, pair.client)
    end, sender = (pair.client, pair.server)[:: 1 if victim == "client" else -1]
    end.receive_datagram(closing_initial(pair, version, sender), ADDRESS, pair.now)
    assert pair.finish().completed() == (version == V2)


@pytest.mark.parametrize("version", [V1, V2])
def test_version_negotiation_after_a_packet_that_did_not_decrypt(identity, version):
    """Only a packet that was processed makes it too late, RFC 9000 §6.2."""
    pair = Pair(identity, STARTS_IN_V2, ServerConfig([V1]))
    junk = closing_initial(pair, version, pair.server)[:-16] + bytes(16)
    pair.client.receive_datagram(junk, ADDRESS, pair.now)
    pair.forge([V1])
    assert pair.finish().completed() and pair.client.negotiation.chosen == V1


@pytest.mark.parametrize("answered_in", [V1, V2])
def test_a_late_answer_behind_version_negotiation_is_dropped(identity, answered_in):
    pair = Pair(identity, STARTS_IN_V2, ServerConfig([V1]))
    first = Pair(identity, BOTH, ServerConfig([answered_in, V1 + V2 - answered_in])).server
    pair.carry(pair.client, first)
    pair.forge([V1])
    assert long_header(pair.carry(first, pair.client)[-1])[0] == answered_in
    assert pair.client.negotiation.negotiated is None
    assert pair.finish().completed() and pair.client.negotiation.negotiated == V1


@pytest.mark.skipif(
    not hasattr(tls, "HELLO_RETRY_REQUEST_RANDOM"), reason="this aioquic has no HelloRetryRequest"
)
@pytest.mark.parametrize(
    ("client", "server"),
    [(BOTH, ServerConfig([V2, V1])), ([V2, V1], ServerConfig([V2, V1])), (BOTH, [V2, V1])],
    ids=["both", "server", "client"],
)
def test_a_switch_with_a_hello_retry_request(identity, client, server, monkeypatch):
    handle_hello = tls.Context._server_handle_hello

    def want_a_group_without_a_share(context, *buffers):
        context._supported_groups = [tls.Group.SECP384R1]
        handle_hello(context, *buffers)

    monkeypatch.setattr(tls.Context, "_server_handle_hello", want_a_group_without_a_share)
    pair = Pair(identity, client, server, plain=QuicConnection, original_version=V1)
    assert long_header(pair.carry(pair.client, pair.server)[0])[0] == V1
    assert pair.finish().completed() and pair.client.tls._hello_retry_request
    assert pair.client._version == pair.server._version == V2

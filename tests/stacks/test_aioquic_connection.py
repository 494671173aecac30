"""`Connection` with real TLS, its datagrams carried by hand."""

import sys

import pytest
from aioquic import tls
from aioquic.quic.connection import QuicConnection
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted, StreamDataReceived
from quicvn import V1, V2, ClientConfig, ServerConfig, VersionInformation, convert_datagram
from quicvn.aioquic import Connection
from support import run, version_negotiation
from support.network import long_header
from support.peers import client_configuration, server_configuration

ADDRESS = ("127.0.0.1", 4433)


class Mute(QuicConnection):
    """A peer from before RFC 9368: its parameter goes out under an ID that means nothing."""

    def _serialize_transport_parameters(self):
        block = super()._serialize_transport_parameters()
        assert block.count(b"\x11\x08" + self._version.to_bytes(4)) == 1
        return block.replace(b"\x11\x08" + self._version.to_bytes(4), b"\x3a\x08" + bytes(4))


class Pair:
    """Each side is a configuration of ours, or a list of versions for a Mute peer."""

    def __init__(self, identity, client, server, ticket=None, store=None):
        self.now, self.events, self.tickets = 0.0, {}, []
        self.store = {} if store is None else store
        configuration = client_configuration(identity, session_ticket=ticket)
        self.client = self.make(client, configuration, session_ticket_handler=self.tickets.append)
        self.new_server = lambda: self.make(
            server,
            server_configuration(identity),
            original_destination_connection_id=self.client.original_destination_connection_id,
            session_ticket_fetcher=self.store.get,
            session_ticket_handler=lambda ticket: self.store.update({ticket.ticket: ticket}),
        )
        self.server = self.new_server()
        self.client.connect(ADDRESS, self.now)

    def make(self, config, configuration, **options):
        if isinstance(config, list):
            configuration.supported_versions = config
            return Mute(configuration=configuration, **options)
        return Connection(configuration=configuration, negotiation=config, **options)

    def carry(self, sender, receiver, change=bytes):
        self.now += 0.01
        datagrams = [datagram for datagram, _ in sender.datagrams_to_send(self.now)]
        for datagram in datagrams:
            receiver.receive_datagram(change(datagram), ADDRESS, self.now)
        return datagrams

    def finish(self):
        for _ in range(5):
            self.carry(self.client, self.server)
            self.carry(self.server, self.client)
        return self

    def forge(self, versions, dcid=None):
        dcid = dcid or self.client.original_destination_connection_id
        self.client.datagrams_to_send(self.now)
        packet = version_negotiation(versions, dcid, self.client.host_cid)
        self.client.receive_datagram(packet, ADDRESS, self.now)

    def seen(self, end, kind):
        self.events.setdefault(end, []).extend(iter(end.next_event, None))
        return [event for event in self.events[end] if isinstance(event, kind)]

    def completed(self):
        return all(self.seen(end, HandshakeCompleted) for end in (self.client, self.server))

    def close_code(self, end):
        end.handle_timer(self.now + 5)
        return self.seen(end, ConnectionTerminated)[0].error_code


@pytest.mark.parametrize("version", [V1, V2])
def test_a_peer_without_version_information(identity, version):
    pair = Pair(identity, [version], ServerConfig([V2, V1])).finish()
    assert pair.completed() and pair.server.negotiation.negotiated == version
    assert pair.server.peer_information is None
    assert Pair(identity, ClientConfig([version]), [version]).finish().completed()


def test_after_a_restart_only_v1_may_lack_version_information(identity):
    pair = Pair(identity, ClientConfig([V2, V1], original=V2), [V1])
    pair.forge([V1])
    assert pair.finish().completed()
    pair = Pair(identity, ClientConfig([V1, V2]), [V2])
    pair.forge([V2])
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


def test_a_parse_only_version(identity):
    server = ServerConfig([V2], parse_only=[V1])
    assert Pair(identity, ClientConfig([V2, V1]), server).finish().completed()

    pair = Pair(identity, ClientConfig([V1, V2], switch=False), server)
    (first, _), (second, _) = pair.client.datagrams_to_send(0)
    pair.server.receive_datagram(first, ADDRESS, 0)
    assert pair.server.datagrams_to_send(1) == []
    pair.server.receive_datagram(second, ADDRESS, 1)
    assert [long_header(one)[0] for one in pair.carry(pair.server, pair.client)] == [0]
    pair.server = pair.new_server()
    assert pair.finish().completed() and pair.client.negotiation.chosen == V2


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


def test_a_hook_that_is_no_longer_called_fails_the_handshake(identity):
    pair = Pair(identity, ClientConfig([V1]), ServerConfig([V1]))
    pair.client.tls.received_extensions_cb = lambda extensions: (
        QuicConnection._handle_tls_extensions(pair.client, extensions)
    )
    with pytest.raises(RuntimeError, match="cannot protect aioquic"):
        pair.finish().completed()

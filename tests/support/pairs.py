"""Two aioquic connections with real TLS, whose datagrams the test carries by hand."""

from aioquic.quic.connection import QuicConnection
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from aioquic.quic.packet import encode_quic_retry
from quicvn.aioquic import Connection

from . import version_negotiation
from .peers import client_configuration, server_configuration

ADDRESS = ("127.0.0.1", 4433)


class Mute(QuicConnection):
    """A peer from before RFC 9368: its parameter goes out under an ID that means nothing."""

    def _serialize_transport_parameters(self):
        parameters = super()._serialize_transport_parameters()
        assert parameters.count(b"\x11\x08" + self._version.to_bytes(4)) == 1
        return parameters.replace(b"\x11\x08" + self._version.to_bytes(4), b"\x3a\x08" + bytes(4))


class Pair:
    """Each side is a configuration of ours, or a list of versions for a `plain` peer."""

    def __init__(self, identity, client, server, ticket=None, store=None, plain=Mute, **settings):
        self.now, self.events, self.tickets = 0.0, {}, []
        self.plain, self.store = plain, {} if store is None else store
        configuration = client_configuration(identity, session_ticket=ticket, **settings)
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
            return self.plain(configuration=configuration, **options)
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

    def retry(self, version):
        """A Retry that answers the client's current first flight."""
        dcid = self.client._peer_cid.cid
        return encode_quic_retry(version, dcid[::-1], self.client.host_cid, dcid, b"token")

    def seen(self, end, kind):
        self.events.setdefault(end, []).extend(iter(end.next_event, None))
        return [event for event in self.events[end] if isinstance(event, kind)]

    def completed(self):
        return all(self.seen(end, HandshakeCompleted) for end in (self.client, self.server))

    def close_code(self, end):
        end.handle_timer(self.now + 5)
        return self.seen(end, ConnectionTerminated)[0].error_code

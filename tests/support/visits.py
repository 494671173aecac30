"""A client's visits to an echo server, either of them plain or with quicvn, in a simulation."""

import asyncio
from contextlib import closing, contextmanager
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import aioquic.asyncio
import quicvn.aioquic
from aioquic.quic.events import HandshakeCompleted, StreamDataReceived
from aioquic.quic.retry import QuicRetryTokenHandler

from .network import HOST
from .peers import client_configuration, server_configuration
from .simulation import PORT, Simulation, clean

# Older releases would spend most of a run on making an RSA key for each server.
_token_handler = cache(QuicRetryTokenHandler)


class Site:
    """A server that keeps its tickets when it is configured anew, and a client that keeps its own.

    A list of versions stands for plain aioquic.
    """

    def __init__(self, identity, loop):
        self.identity, self.loop, self.server = identity, loop, None
        self.store, self.tickets, self.tokens = {}, [], []
        # For each piece of the last message, whether the server read it from a 0-RTT packet.
        self.early = []

    def serve(self, config, **options):
        if self.server:
            self.server.close()
        site, configuration = self, server_configuration(self.identity)

        class Echo(aioquic.asyncio.QuicConnectionProtocol):
            def quic_event_received(self, event):
                if isinstance(event, StreamDataReceived) and event.data:
                    site.early.append(not self._quic._handshake_complete)
                    self._quic.send_stream_data(event.stream_id, event.data, event.end_stream)

        options |= {
            "configuration": configuration,
            "create_protocol": Echo,
            "session_ticket_fetcher": self.store.get,
            "session_ticket_handler": lambda ticket: self.store.update({ticket.ticket: ticket}),
        }
        if isinstance(config, list):
            configuration.supported_versions = config
            self.server = self.loop.run(aioquic.asyncio.serve(HOST, PORT, **options))
        else:
            serving = quicvn.aioquic.serve(HOST, PORT, negotiation=config, **options)
            self.server = self.loop.run(serving)

    def visit(self, config, link=clean, forge=None, **settings):
        """Has a message echoed, as early data if it can be. Raises what `connect` raises."""
        self.loop.use(link, forge)
        self.early.clear()
        configuration = client_configuration(self.identity, **settings)
        events, echo = [], self.loop.create_future()

        class Reader(aioquic.asyncio.QuicConnectionProtocol):
            def quic_event_received(self, event):
                events.append(event)
                if isinstance(event, StreamDataReceived) and not echo.done():
                    echo.set_result(event.data)

        options = {
            "configuration": configuration,
            "create_protocol": Reader,
            "session_ticket_handler": self.tickets.append,
            "token_handler": self.tokens.append,
            "wait_connected": False,
        }
        if isinstance(config, list):
            configuration.supported_versions = config
            connecting = aioquic.asyncio.connect(HOST, PORT, **options)
        else:
            connecting = quicvn.aioquic.connect(HOST, PORT, negotiation=config, **options)

        async def talk():
            async with connecting as protocol:
                protocol._quic.send_stream_data(0, b"hello", end_stream=True)
                protocol.transmit()
                await protocol.wait_connected()
                assert await asyncio.wait_for(echo, 60) == b"hello"
                # The ticket may still be on its way.
                await asyncio.sleep(0.1)
                return protocol._quic

        quic = self.loop.run(talk())
        (done,) = (event for event in events if isinstance(event, HandshakeCompleted))
        return SimpleNamespace(
            quic=quic,
            version=quic._version,
            alpn=done.alpn_protocol,
            resumed=done.session_resumed,
            early=done.early_data_accepted,
        )


@contextmanager
def simulated_site(identity):
    sharing = patch("aioquic.asyncio.server.QuicRetryTokenHandler", _token_handler)
    with closing(Simulation()) as loop, sharing:
        yield Site(identity, loop)

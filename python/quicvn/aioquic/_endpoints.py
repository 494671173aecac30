"""aioquic's `connect` and `serve`, with `negotiation=` added."""

import asyncio
import copy
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, cast

import aioquic.asyncio
from aioquic.asyncio import QuicConnectionProtocol
from aioquic.asyncio.server import QuicServer
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import NetworkAddress, QuicConnection

from .. import ClientConfig, Drop, DropReason, LongHeader, ServerConfig
from . import _hooks
from ._checks import check_role, warn_of_unspoken
from ._connection import Connection
from ._stateless import StatelessCheck, readable
from ._waits import Waits

Factory = Callable[..., QuicConnectionProtocol]


@asynccontextmanager
async def connect(
    host: str,
    port: int,
    *,
    negotiation: ClientConfig,
    create_protocol: Factory = QuicConnectionProtocol,
    **options: Any,
) -> AsyncIterator[QuicConnectionProtocol]:
    """`aioquic.asyncio.connect` on a `Connection`.

    A failed handshake raises HandshakeError. With `wait_connected=False` the end of the block
    raises it, unless the caller has already been given it.
    """
    check_role(True, negotiation)
    warn_of_unspoken(negotiation, stacklevel=3)
    waits: Waits | None = None

    def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
        nonlocal waits
        quic = Connection._adopt(plain, negotiation)
        protocol = create_protocol(quic, **arguments)
        waits = Waits(quic, protocol)
        return protocol

    try:
        async with aioquic.asyncio.connect(host, port, create_protocol=create, **options) as made:
            yield made
    except Exception as error:
        if waits:
            waits.end_block(error)
        raise
    if waits:
        waits.end_block(None)


class NegotiatingServer(QuicServer):
    """The QuicServer that `serve` returns."""

    def __init__(self, negotiation: ServerConfig, create_protocol: Factory, **options: Any) -> None:
        def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
            return create_protocol(Connection._adopt(plain, self.negotiation), **arguments)

        super().__init__(create_protocol=create, **options)
        _hooks.require(self, ["_configuration", "_protocols", "_transport"])
        self._configuration = copy.copy(self._configuration)
        self._use(negotiation)

    @property
    def negotiation(self) -> ServerConfig:
        """The configuration of new connections. Those under way keep theirs when it is set."""
        return self._stateless.config

    @negotiation.setter
    def negotiation(self, negotiation: ServerConfig) -> None:
        check_role(False, negotiation)
        warn_of_unspoken(negotiation)
        self._use(negotiation)

    def _use(self, negotiation: ServerConfig) -> None:
        self._configuration.supported_versions = readable(negotiation)
        self._stateless = StatelessCheck(negotiation, self._send)

    def _send(self, datagram: bytes, address: NetworkAddress) -> None:
        if self._transport:
            self._transport.sendto(datagram, address)

    def datagram_received(self, data: bytes | str, addr: NetworkAddress) -> None:
        datagram = cast(bytes, data)
        match self.negotiation.on_datagram(datagram):
            case Drop(DropReason.SHORT_HEADER):
                return super().datagram_received(datagram, addr)
            case Drop(DropReason.TRUNCATED):
                return
        header = LongHeader.decode(datagram)
        if (protocol := self._protocols.get(header.dcid)) is None:
            for admitted in self._stateless.admit(datagram, addr):
                super().datagram_received(admitted, addr)
        # QuicServer would go by the server's current versions, and answer any other itself.
        elif header.version in protocol._quic.configuration.supported_versions:
            protocol.datagram_received(datagram, addr)


async def serve(
    host: str,
    port: int,
    *,
    configuration: QuicConfiguration,
    negotiation: ServerConfig,
    create_protocol: Factory = QuicConnectionProtocol,
    **options: Any,
) -> NegotiatingServer:
    """`aioquic.asyncio.serve` with quicvn's stateless check, and a `Connection` for each client.

    The QuicServer that it returns has a property `negotiation`. Set it to give new connections
    another ServerConfig; those under way keep theirs.

    An address that cannot be bound raises OSError.
    """
    check_role(False, negotiation)
    check_role(configuration.is_client, negotiation)
    warn_of_unspoken(negotiation)
    _hooks.require_methods()
    server = NegotiatingServer(negotiation, create_protocol, configuration=configuration, **options)
    await asyncio.get_running_loop().create_datagram_endpoint(lambda: server, (host, port))
    return server

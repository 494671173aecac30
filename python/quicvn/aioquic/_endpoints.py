"""aioquic's `connect` and `serve`, with `negotiation=` added."""

import asyncio
import copy
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, cast

import aioquic.asyncio
from aioquic.asyncio import QuicConnectionProtocol
from aioquic.asyncio.server import QuicServer
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import NetworkAddress, QuicConnection

from .. import ClientConfig, Drop, DropReason, LongHeader, ServerConfig
from . import _hooks
from ._connection import Connection, check_role
from ._stateless import StatelessCheck, readable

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
    """`aioquic.asyncio.connect` on a `Connection`. A failed handshake raises HandshakeError."""
    check_role(True, negotiation)
    made: list[Connection] = []

    def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
        made.append(Connection._adopt(plain, negotiation))
        return create_protocol(made[0], **arguments)

    connecting = aioquic.asyncio.connect(host, port, create_protocol=create, **options)
    async with AsyncExitStack() as stack:
        try:
            # With `wait_connected=False`, it is the caller's block that meets the failure.
            yield await stack.enter_async_context(connecting)
        except ConnectionError as error:
            # aioquic's own errors name no cause. Any other is the caller's.
            bare = type(error) is ConnectionError and error.args in ((), ("Connection closed",))
            if bare and made and (failure := made[0].error):
                raise failure from error
            raise


class _CheckingServer(QuicServer):
    def __init__(self, negotiation: ServerConfig, **options: Any) -> None:
        super().__init__(**options)
        _hooks.require(self, ["_protocols", "_transport"])
        self._stateless = StatelessCheck(negotiation, self._send)

    def _send(self, datagram: bytes, address: NetworkAddress) -> None:
        if self._transport:
            self._transport.sendto(datagram, address)

    def datagram_received(self, data: bytes | str, addr: NetworkAddress) -> None:
        for datagram in self._admit(cast(bytes, data), addr):
            super().datagram_received(datagram, addr)

    def _admit(self, datagram: bytes, address: NetworkAddress) -> list[bytes]:
        match self._stateless.config.on_datagram(datagram):
            case Drop(DropReason.SHORT_HEADER):
                return [datagram]
            case Drop(DropReason.TRUNCATED):
                return []
        header = LongHeader.decode(datagram)
        if header.dcid not in self._protocols:
            return self._stateless.admit(datagram, address)
        # aioquic would answer any other version itself.
        return [datagram] if header.version in self._configuration.supported_versions else []


async def serve(
    host: str,
    port: int,
    *,
    configuration: QuicConfiguration,
    negotiation: ServerConfig,
    create_protocol: Factory = QuicConnectionProtocol,
    **options: Any,
) -> QuicServer:
    """`aioquic.asyncio.serve` with quicvn's stateless check, and a `Connection` for each client.

    An address that cannot be bound raises OSError.
    """
    check_role(False, negotiation)
    check_role(configuration.is_client, negotiation)
    _hooks.require_methods()
    configuration = copy.copy(configuration)
    configuration.supported_versions = readable(negotiation)

    def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
        return create_protocol(Connection._adopt(plain, negotiation), **arguments)

    server = _CheckingServer(
        negotiation, configuration=configuration, create_protocol=create, **options
    )
    await asyncio.get_running_loop().create_datagram_endpoint(lambda: server, (host, port))
    return server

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

from .. import Accept, ClientConfig, Drop, DropReason, LongHeader, Negotiate, ServerConfig
from . import _hooks
from ._connection import Connection, check_role
from ._server import readable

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
    """`aioquic.asyncio.connect` on a `Connection`. Its ConnectionError gives the reason."""
    check_role(True, negotiation)
    made: list[Connection] = []

    def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
        made.append(Connection._adopt(plain, negotiation))
        return create_protocol(made[0], **arguments)

    async with AsyncExitStack() as stack:
        try:
            connecting = aioquic.asyncio.connect(host, port, create_protocol=create, **options)
            protocol = await stack.enter_async_context(connecting)
        except ConnectionError as error:
            if made and (closed := made[0]._close_event):
                reason = f"closed with {closed.error_code:#x}: {closed.reason_phrase!r}"
                raise ConnectionError(reason) from error
            raise
        yield protocol


class _GatedServer(QuicServer):
    def __init__(self, negotiation: ServerConfig, **options: Any) -> None:
        super().__init__(**options)
        _hooks.require(self, ["_protocols", "_transport"])
        self._negotiation = negotiation

    def datagram_received(self, data: bytes | str, addr: NetworkAddress) -> None:
        datagram = cast(bytes, data)
        match self._negotiation.on_datagram(datagram):
            case Accept() | Drop(DropReason.SHORT_HEADER):
                super().datagram_received(datagram, addr)
            case Drop(DropReason.TOO_SMALL):
                # It may belong to a connection. aioquic would answer any other version itself.
                if LongHeader.decode(datagram).version in readable(self._negotiation):
                    super().datagram_received(datagram, addr)
            case Negotiate(packet):
                if self._transport and LongHeader.decode(datagram).dcid not in self._protocols:
                    self._transport.sendto(packet, addr)


async def serve(
    host: str,
    port: int,
    *,
    configuration: QuicConfiguration,
    negotiation: ServerConfig,
    create_protocol: Factory = QuicConnectionProtocol,
    **options: Any,
) -> QuicServer:
    """`aioquic.asyncio.serve` behind quicvn's gate, with a `Connection` for each client."""
    check_role(False, negotiation)
    check_role(configuration.is_client, negotiation)
    _hooks.require_methods()
    configuration = copy.copy(configuration)
    configuration.supported_versions = readable(negotiation)

    def create(plain: QuicConnection, **arguments: Any) -> QuicConnectionProtocol:
        return create_protocol(Connection._adopt(plain, negotiation), **arguments)

    server = _GatedServer(
        negotiation, configuration=configuration, create_protocol=create, **options
    )
    await asyncio.get_running_loop().create_datagram_endpoint(lambda: server, (host, port))
    return server

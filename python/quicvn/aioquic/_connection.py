"""The QuicConnection whose hooks lead to quicvn."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self, cast

from aioquic import tls
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import (
    NetworkAddress,
    QuicConnection,
    QuicConnectionError,
    QuicReceiveContext,
)
from aioquic.quic.crypto import CryptoError, CryptoPair
from aioquic.quic.events import HandshakeCompleted, QuicEvent
from aioquic.quic.packet import QuicErrorCode, QuicFrameType, QuicHeader

from .. import (
    V1,
    Client,
    ClientConfig,
    LongHeader,
    NegotiationError,
    PacketType,
    Server,
    ServerConfig,
    VersionInformation,
    find_information,
)
from . import _hooks
from ._client import ClientRole
from ._role import LONG_PACKETS, PARAMETERS, without_information
from ._server import ServerRole


def check_role(is_client: bool, negotiation: object) -> None:
    wanted = ClientConfig if is_client else ServerConfig
    if not isinstance(negotiation, wanted):
        given = type(negotiation).__name__
        raise TypeError(
            f"with is_client={is_client}, negotiation is a {wanted.__name__}, not {given}"
        )


class Connection(QuicConnection):
    """A QuicConnection that hands every negotiation decision to quicvn.

    `negotiation` replaces the configuration's `supported_versions` and `original_version`, and
    its `alpn_protocols` if it has tokens. The other arguments are QuicConnection's.
    """

    def __init__(
        self,
        *,
        configuration: QuicConfiguration,
        negotiation: ClientConfig | ServerConfig,
        **options: Any,
    ) -> None:
        check_role(configuration.is_client, negotiation)
        _hooks.require_methods()
        super().__init__(configuration=configuration, **options)
        self._attach(negotiation)

    @classmethod
    def _adopt(cls, plain: QuicConnection, negotiation: ClientConfig | ServerConfig) -> Self:
        """Converts a new connection in place, as `connect` and `serve` take no class."""
        _hooks.require_methods()
        plain.__class__ = cls
        adopted = cast(Self, plain)
        adopted._attach(negotiation)
        return adopted

    def _attach(self, negotiation: ClientConfig | ServerConfig) -> None:
        _hooks.require(self, _hooks.FIELDS)
        self._configuration = copy.copy(self._configuration)
        # This keeps aioquic from choosing a version itself.
        self._version_negotiated_compatible = True
        self._dialect = negotiation.dialect
        self._datagram = b""
        self._peer_block: bytes | None = None
        self._role: ClientRole | ServerRole
        if isinstance(negotiation, ClientConfig):
            self._role = ClientRole(self, negotiation)
        else:
            self._role = ServerRole(self, negotiation)

    @property
    def negotiation(self) -> Client | Server | None:
        """The context that decides, to read from. A server has none until its first packet."""
        return self._role.client if isinstance(self._role, ClientRole) else self._role.server

    @property
    def peer_information(self) -> VersionInformation | None:
        """The peer's Version Information, once it has passed the checks."""
        found = find_information(self._peer_block or b"", self._dialect)
        return found[1] if found else None

    def receive_datagram(self, data: bytes, addr: NetworkAddress, now: float) -> None:
        if isinstance(self._role, ClientRole):
            self._datagram = data
            super().receive_datagram(data, addr, now)
        elif self._role.gate(data, addr):
            super().receive_datagram(data, addr, now)
            self._role.after_datagram(data, addr)

    def datagrams_to_send(self, now: float) -> list[tuple[bytes, NetworkAddress]]:
        if isinstance(self._role, ServerRole) and self._role.replies:
            replies, self._role.replies = self._role.replies, []
            return replies + super().datagrams_to_send(now)
        return super().datagrams_to_send(now)

    def next_event(self) -> QuicEvent | None:
        event = super().next_event()
        # A hook may still exist and yet no longer be called.
        if isinstance(event, HandshakeCompleted) and self._peer_block is None:
            self.close(QuicErrorCode.INTERNAL_ERROR, QuicFrameType.PADDING)
            raise RuntimeError(_hooks.explain("it did not show the peer's transport parameters"))
        return event

    def _initialize(self, peer_cid: bytes) -> None:
        self._role.before_tls()
        super()._initialize(peer_cid)
        self._role.after_tls()
        for keys in self._cryptos_initial.values():
            self._ask_first(keys, PacketType.INITIAL)
        for epoch in (tls.Epoch.ZERO_RTT, tls.Epoch.HANDSHAKE):
            self._ask_first(self._cryptos[epoch], LONG_PACKETS[epoch])

    def _ask_first(self, keys: CryptoPair, packet_type: PacketType) -> None:
        decrypt: Callable[..., Any] = keys.decrypt_packet

        def decrypt_if_admitted(packet: bytes, *where: int) -> Any:
            if not self._role.context.admits(LongHeader.decode(packet).version, packet_type):
                raise CryptoError("The packet's version is not admitted")
            return decrypt(packet, *where)

        keys.decrypt_packet = decrypt_if_admitted  # type: ignore[method-assign, assignment]

    def _payload_received(self, context: QuicReceiveContext, plain: bytes) -> tuple[bool, bool]:
        if isinstance(self._role, ClientRole):
            self._role.on_packet(context.version, LONG_PACKETS.get(context.epoch))
        return super()._payload_received(context, plain)

    def _receive_version_negotiation_packet(self, header: QuicHeader, now: float) -> None:
        if isinstance(self._role, ClientRole) and not self._close_event:
            self._role.on_version_negotiation(self._datagram, now)

    def _receive_retry_packet(
        self, header: QuicHeader, packet_without_tag: bytes, now: float
    ) -> None:
        role, retries = self._role, self._retry_count
        if isinstance(role, ClientRole) and role.client.admits(header.version or 0, "retry"):
            super()._receive_retry_packet(header, packet_without_tag, now)
            if self._retry_count > retries:
                role.on_packet(header.version, PacketType.RETRY)

    def _serialize_transport_parameters(self) -> bytes:
        others = without_information(super()._serialize_transport_parameters())
        return others + self._role.parameter()

    def _handle_tls_extensions(self, extensions: list[tls.Extension]) -> None:
        # aioquic closes the connection itself if the whole extension is missing.
        if (block := dict(extensions).get(PARAMETERS)) is not None:
            try:
                self._role.on_parameters(block)
            except NegotiationError as error:
                raise QuicConnectionError(error.code, QuicFrameType.CRYPTO, str(error)) from error
            self._peer_block = block
            extensions = _replaced(extensions, without_information(block))
        super()._handle_tls_extensions(extensions)

    def _update_traffic_key(
        self,
        direction: tls.Direction,
        epoch: tls.Epoch,
        cipher_suite: tls.CipherSuite,
        secret: bytes,
    ) -> None:
        # The labels depend on the version, and 0-RTT keys stay in the Chosen one.
        current = self._version
        self._version = self._role.context.version_for(LONG_PACKETS.get(epoch, "handshake"))
        try:
            super()._update_traffic_key(direction, epoch, cipher_suite, secret)
        finally:
            self._version = current

    def _handle_session_ticket(self, session_ticket: tls.SessionTicket) -> None:
        # A ticket remembers its version through the server's parameters, which may not name it.
        extensions = session_ticket.other_extensions
        if _issued_in(session_ticket) != (version := self._role.context.negotiated) and version:
            block = without_information(dict(extensions)[PARAMETERS])
            named = VersionInformation(version, []).transport_parameter()
            extensions = _replaced(extensions, block + named)
        super()._handle_session_ticket(replace(session_ticket, other_extensions=extensions))

    def _is_session_ticket_from_other_version(self, ticket: tls.SessionTicket) -> bool:
        version = _issued_in(ticket)
        return version is None or not self._role.context.may_resume(version)


def _replaced(extensions: list[tls.Extension], block: bytes) -> list[tls.Extension]:
    return [(kind, block if kind == PARAMETERS else data) for kind, data in extensions]


def _issued_in(ticket: tls.SessionTicket) -> int | None:
    try:
        found = find_information(dict(ticket.other_extensions).get(PARAMETERS, b""))
    except NegotiationError:
        return None
    return found[1].chosen if found else V1

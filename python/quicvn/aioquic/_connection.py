"""The public side of the QuicConnection that quicvn decides for."""

import copy
from typing import Any, Self, cast

from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import NetworkAddress, QuicConnection
from aioquic.quic.events import HandshakeCompleted, QuicEvent
from aioquic.quic.packet import QuicErrorCode, QuicFrameType

from .. import Client, ClientConfig, Server, ServerConfig, VersionInformation, find_information
from . import _hooks
from ._checks import check_role, warn_of_unspoken
from ._client import ClientRole
from ._errors import HandshakeError
from ._overrides import UNCHECKED, Overrides
from ._server import ServerRole
from ._stateless import StatelessCheck


class Connection(Overrides):
    """A QuicConnection that hands every negotiation decision to quicvn.

    `negotiation` replaces the configuration's `supported_versions` and `original_version`, and
    its `alpn_protocols` if it has ALPN protocols. The other arguments are QuicConnection's.
    """

    def __init__(
        self,
        *,
        configuration: QuicConfiguration,
        negotiation: ClientConfig | ServerConfig,
        **options: Any,
    ) -> None:
        check_role(configuration.is_client, negotiation)
        warn_of_unspoken(negotiation)
        _hooks.require_methods()
        super().__init__(configuration=configuration, **options)
        self._attach(negotiation)
        if isinstance(negotiation, ServerConfig):
            self._stateless = StatelessCheck(
                negotiation, lambda *reply: self._replies.append(reply)
            )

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
        self._error_was_read = False
        self._replies: list[tuple[bytes, NetworkAddress]] = []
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
        found = find_information(self._role.peer_parameters or b"", self._dialect)
        return found[1] if found else None

    @property
    def error(self) -> HandshakeError | None:
        """Why the connection was closed before its handshake was complete, if it was."""
        error = self._handshake_error()
        self._error_was_read = error is not None
        return error

    def _handshake_error(self) -> HandshakeError | None:
        if self._handshake_complete or not (closed := self._close_event):
            return None
        code, phrase = int(closed.error_code), closed.reason_phrase
        reason = self._role.finding or phrase
        if isinstance(self._role, ClientRole) and self._role.stall:
            phrase = ": ".join(filter(None, [phrase, self._role.stall]))
        return HandshakeError(code, reason, self._closed_by_peer, phrase)

    def connect(self, addr: NetworkAddress, now: float) -> None:
        """Starts the handshake, in the Original Version."""
        if isinstance(self._role, ClientRole) and not self._network_paths:
            self._role.start()
        super().connect(addr, now)

    def receive_datagram(self, data: bytes, addr: NetworkAddress, now: float) -> None:
        """Handles a datagram. At a server the stateless check comes first."""
        self._datagram = data
        try:
            self._receive(data, addr, now)
        finally:
            self._datagram = b""

    def _receive(self, data: bytes, addr: NetworkAddress, now: float) -> None:
        if not self._stateless or self._close_event:
            return super().receive_datagram(data, addr, now)
        admitted = self._stateless.admit(data, addr)
        if not self._network_paths:
            # aioquic starts its timers at the first datagram that it reads. Until then this one
            # lets the caller free the connection, as the client may never come back.
            self._close_at = None if admitted else self._close_at or now + self._idle_timeout()
        for datagram in admitted:
            super().receive_datagram(datagram, addr, now)

    def datagrams_to_send(self, now: float) -> list[tuple[bytes, NetworkAddress]]:
        """The datagrams to send, Version Negotiation packets among them."""
        replies, self._replies = self._replies, []
        return replies + super().datagrams_to_send(now)

    def next_event(self) -> QuicEvent | None:
        """The next event. Raises RuntimeError if a handshake completes unchecked."""
        event = None if self._unchecked else super().next_event()
        if self._unchecked or (isinstance(event, HandshakeCompleted) and not self._verified):
            self._unchecked = False
            self.close(QuicErrorCode.INTERNAL_ERROR, QuicFrameType.PADDING, UNCHECKED)
            raise RuntimeError(_hooks.explain(UNCHECKED))
        return event

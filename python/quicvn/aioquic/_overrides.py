"""The private methods of aioquic that are overridden, each leading to quicvn."""

from collections.abc import Callable
from typing import Any

from aioquic import tls
from aioquic.quic.connection import QuicConnectionError, QuicReceiveContext
from aioquic.quic.crypto import CryptoError, CryptoPair
from aioquic.quic.packet import QuicErrorCode, QuicFrameType, QuicHeader

from .. import LongHeader, PacketType
from ._client import ClientRole
from ._parameters import without_information
from ._releases import AnyRelease
from ._resumption import labelled
from ._role import LONG_PACKETS
from ._server import ServerRole
from ._stateless import StatelessCheck

UNCHECKED = "it did not show the peer's transport parameters"


class Overrides(AnyRelease):
    _role: ClientRole | ServerRole
    # Until its first packet, a lone server has its own check. Those of `serve` share one.
    _stateless: StatelessCheck | None = None
    # The datagram being read. aioquic passes on only what it has parsed.
    _datagram = b""
    _closed_by_peer = False
    _closed_by_caller = False
    # Whether aioquic has asked for keys although the peer's parameters were never checked.
    _unchecked = False

    @property
    def _verified(self) -> bool:
        return self._role.context.verified

    def close(
        self,
        error_code: int = QuicErrorCode.NO_ERROR,
        frame_type: int | None = None,
        reason_phrase: str = "",
    ) -> None:
        # aioquic calls this too, while it reads a datagram or else with a frame type.
        if not self._close_event and not self._datagram and frame_type is None:
            self._closed_by_caller = True
        super().close(error_code, frame_type, reason_phrase)

    def _close_begin(self, is_initiator: bool, now: float) -> None:
        self._closed_by_peer = not is_initiator
        super()._close_begin(is_initiator, now)

    def _initialize(self, peer_cid: bytes) -> None:
        # A server may have been made for a first flight that its client has since given up, with
        # its connection IDs. Without a Retry, the ID to vouch for is this flight's (RFC 9000 §7.3).
        if not self._is_client and self._retry_source_connection_id is None:
            self._original_destination_connection_id = peer_cid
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

    def _payload_received(
        self, context: QuicReceiveContext, plain: bytes, **options: Any
    ) -> tuple[bool, bool]:
        self._stateless = None
        if isinstance(self._role, ClientRole):
            self._role.on_packet(context.version, LONG_PACKETS.get(context.epoch))
        return super()._payload_received(context, plain, **options)

    def _receive_version_negotiation_packet(self, header: QuicHeader, now: float) -> None:
        if isinstance(self._role, ClientRole) and not self._close_event:
            self._role.on_version_negotiation(self._datagram, header, now)
        else:
            self._qlog_unexpected(header.packet_length)

    def _receive_retry_packet(
        self, header: QuicHeader, packet_without_tag: bytes, now: float
    ) -> None:
        role, retries = self._role, self._retry_count
        if isinstance(role, ClientRole) and role.client.admits(header.version or 0, "retry"):
            super()._receive_retry_packet(header, packet_without_tag, now)
            # aioquic counts it only if its integrity tag is right.
            if self._retry_count > retries:
                role.on_packet(header.version, PacketType.RETRY)
        else:
            self._qlog_unexpected(header.packet_length)

    def _serialize_transport_parameters(self) -> bytes:
        others = without_information(super()._serialize_transport_parameters())
        return others + self._role.parameter()

    def _on_peer_parameters(self, parameters: bytes) -> bytes:
        # A server has checked them already, with the rest of the ClientHello.
        if isinstance(self._role, ClientRole):
            self._role.on_parameters(parameters)
        return without_information(parameters)

    def _update_traffic_key(
        self,
        direction: tls.Direction,
        epoch: tls.Epoch,
        cipher_suite: tls.CipherSuite,
        secret: bytes,
    ) -> None:
        # A hook may still exist and yet no longer be called. Without these keys, no handshake
        # completes and no data of the peer's is read.
        if (epoch == tls.Epoch.ONE_RTT or not self._is_client) and not self._verified:
            self._unchecked = True
            raise QuicConnectionError(QuicErrorCode.INTERNAL_ERROR, QuicFrameType.CRYPTO, UNCHECKED)
        # The labels depend on the version, and 0-RTT keys stay in the Chosen one.
        current = self._version
        self._version = self._role.context.version_for(LONG_PACKETS.get(epoch, "handshake"))
        try:
            super()._update_traffic_key(direction, epoch, cipher_suite, secret)
        finally:
            self._version = current

    def _handle_session_ticket(self, session_ticket: tls.SessionTicket) -> None:
        version = self._role.context.version_for(PacketType.HANDSHAKE)
        super()._handle_session_ticket(labelled(session_ticket, version))

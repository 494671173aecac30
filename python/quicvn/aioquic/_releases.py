"""Every difference between aioquic's releases. The rest of the adapter sees one aioquic.

Features are asked for and release numbers are not, so that a fork with backports works too.
"""

from typing import Any

from aioquic import tls
from aioquic.quic.connection import NetworkAddress, QuicConnection
from aioquic.quic.logger import QuicLoggerTrace
from aioquic.quic.packet_builder import QuicDeliveryState
from aioquic.quic.recovery import QuicPacketRecovery

from ._parameters import block_in, with_block

# From 1.8.0 on, a qlog event has one name in place of a category and an event.
NAMED_EVENTS = hasattr(QuicLoggerTrace, "encode_version_information")
# From 1.9.3 on, aioquic can take back a first flight, and so keeps its early data.
TAKES_BACK = hasattr(QuicPacketRecovery, "on_first_flight_rejected")


class AnyRelease(QuicConnection):
    """A QuicConnection that behaves alike on each release, as far as negotiation goes."""

    def datagrams_to_send(self, now: float) -> list[tuple[bytes, NetworkAddress]]:
        # Older releases raise IndexError at a server that has not been given a packet yet.
        if not self._network_paths and not self._close_pending:
            return []
        return super().datagrams_to_send(now)

    def _on_peer_parameters(self, block: bytes) -> bytes:
        """Takes the peer's transport parameters from TLS, and gives what aioquic is to read."""
        return block

    def _parse_transport_parameters(self, given: Any, from_session_ticket: bool = False) -> Any:
        # It is given the block before 1.8.0, and then all extensions. Where the block is
        # missing, aioquic closes the connection itself.
        if not from_session_ticket:
            if isinstance(given, bytes):
                given = self._on_peer_parameters(given)
            elif (block := block_in(given)) is not None:
                given = with_block(given, self._on_peer_parameters(block))
        return super()._parse_transport_parameters(given, from_session_ticket)

    def _is_session_ticket_from_other_version(self, ticket: tls.SessionTicket) -> bool:
        # Only 1.9.3 asks, so tickets are sorted out before aioquic sees them.
        return False

    def _connect(self, now: float) -> None:
        # Older releases start over after Version Negotiation or a Retry, and forget what they
        # have sent in 0-RTT packets without sending it again.
        if not TAKES_BACK:
            for space in self._spaces.values():
                for packet in space.sent_packets.values():
                    for handler, arguments in packet.delivery_handlers:
                        handler(QuicDeliveryState.LOST, *arguments)
                self._loss.discard_space(space)
        super()._connect(now)

    def _restart(self, version: int, now: float) -> None:
        """Sends a new first flight in `version`, with any early data queued again."""
        if TAKES_BACK:
            self._loss.on_first_flight_rejected(now=now)
        self._packet_number, self._version = 0, version
        self._connect(now)

    def _qlog(self, event: str, data: dict[str, Any]) -> None:
        trace: Any = self._quic_logger
        if trace and NAMED_EVENTS:
            trace.log_event(name=f"quic:{event}", data=data)
        elif trace:
            trace.log_event(category="transport", event=event, data=data)

    def _qlog_unexpected(self, length: int) -> None:
        why: dict[str, Any] = {"trigger": "unexpected_packet"}
        if NAMED_EVENTS:
            why = {"details": {"reason": "unexpected_packet"}, "trigger": "rejected"}
        self._qlog("packet_dropped", {**why, "raw": {"length": length}})

    def _qlog_versions(self, offered: list[int], chosen: int | None) -> None:
        data: dict[str, Any] = {
            "client_versions": self._configuration.supported_versions,
            "server_versions": offered,
            "chosen_version": chosen,
        }
        if self._quic_logger and NAMED_EVENTS:
            data = self._quic_logger.encode_version_information(**data)
        self._qlog("version_information", data)

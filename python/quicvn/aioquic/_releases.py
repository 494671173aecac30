"""Every difference between aioquic's releases. The rest of the adapter sees one aioquic.

Features are asked for and release numbers are not, so that a fork with backports works too.
"""

import os
from typing import Any

from aioquic import tls
from aioquic.quic.connection import NetworkAddress, QuicConnection
from aioquic.quic.events import ConnectionIdIssued, ConnectionIdRetired
from aioquic.quic.logger import QuicLoggerTrace
from aioquic.quic.packet_builder import QuicDeliveryState
from aioquic.quic.recovery import QuicPacketRecovery

from .. import V2
from ._key_update import V2Keys, has_wrong_label
from ._parameters import parameters_in, with_parameters

# From 1.8.0 on, a qlog event has one name in place of a category and an event.
NAMED_EVENTS = hasattr(QuicLoggerTrace, "encode_version_information")
# From 1.9.3 on, aioquic can take back a first flight, and so keeps its early data.
TAKES_BACK = hasattr(QuicPacketRecovery, "on_first_flight_rejected")
# Before 1.7.0, a key update in v2 has the label "quic ku".
WRONG_UPDATE_LABEL = has_wrong_label()


class AnyRelease(QuicConnection):
    """A QuicConnection that behaves alike on each release, as far as negotiation goes."""

    def datagrams_to_send(self, now: float) -> list[tuple[bytes, NetworkAddress]]:
        # Older releases raise IndexError at a server that has not been given a packet yet.
        if not self._network_paths and not self._close_pending:
            return []
        return super().datagrams_to_send(now)

    def _on_peer_parameters(self, parameters: bytes) -> bytes:
        """Takes the peer's transport parameters from TLS, and gives what aioquic is to read."""
        return parameters

    def _parse_transport_parameters(self, data: Any, from_session_ticket: bool = False) -> Any:
        # It is given the parameters before 1.8.0, and then all extensions. Where they are
        # missing, aioquic closes the connection itself.
        if not from_session_ticket:
            if isinstance(data, bytes):
                data = self._on_peer_parameters(data)
            elif (parameters := parameters_in(data)) is not None:
                data = with_parameters(data, self._on_peer_parameters(parameters))
        return super()._parse_transport_parameters(data, from_session_ticket)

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

    def _update_traffic_key(
        self,
        direction: tls.Direction,
        epoch: tls.Epoch,
        cipher_suite: tls.CipherSuite,
        secret: bytes,
    ) -> None:
        if WRONG_UPDATE_LABEL and epoch == tls.Epoch.ONE_RTT and self._version == V2:
            self._cryptos[epoch].__class__ = V2Keys
        super()._update_traffic_key(direction, epoch, cipher_suite, secret)

    def _restart(self, version: int, now: float) -> None:
        """Sends a new first flight in `version`, with any early data queued again."""
        if TAKES_BACK:
            self._loss.on_first_flight_rejected(now=now)
        self._packet_number, self._version = 0, version
        self._renew_connection_ids()
        self._connect(now)

    def _renew_connection_ids(self) -> None:
        """A restart is a new connection, RFC 9368 §2.4.

        The server may have had the first flight too. Under the old IDs it would take the second
        for a part of that connection, and the client would take its answer for the second's.
        """
        ours, theirs = os.urandom(len(self.host_cid)), os.urandom(len(self._peer_cid.cid))
        self._events += [ConnectionIdRetired(self.host_cid), ConnectionIdIssued(ours)]
        self.host_cid = self._host_cids[0].cid = self._local_initial_source_connection_id = ours
        self._peer_cid.cid = self._original_destination_connection_id = theirs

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

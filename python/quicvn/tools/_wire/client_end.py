"""The client's end of a scripted connection."""

import os
import ssl
from collections.abc import Callable, Sequence

from aioquic import tls
from aioquic.buffer import Buffer

from ... import version_name
from . import frames, packets, parameters, versions
from .endpoint import Endpoint
from .log import Log
from .mistakes import retry_fault
from .packets import Packet
from .parameters import Information

_CERTIFICATE_REQUEST = bytes([tls.HandshakeType.CERTIFICATE_REQUEST])


class ClientEnd(Endpoint):
    """It follows a Retry and a switch, but not a Version Negotiation packet, which ends it.

    The certificate is not checked: no secret is sent, and the server's name is not on trial.
    """

    role, peer_role = "client", "server"

    def __init__(
        self,
        send: Callable[[bytes], None],
        log: Log,
        chosen: int,
        alpn: Sequence[str],
        server_name: str,
    ) -> None:
        context = tls.Context(
            is_client=True,
            alpn_protocols=[*alpn],
            server_name=server_name,
            verify_mode=ssl.CERT_NONE,
        )
        super().__init__(send, log, context, chosen, os.urandom(packets.ID_SIZE))
        self.retry: Packet | None = None
        self.offered: tuple[int, ...] | None = None
        self.parameters: dict[int, bytes] | None = None
        self.tickets: list[tls.SessionTicket] = []
        self.tokens: list[bytes] = []
        context.new_session_ticket_cb = self.tickets.append

    @property
    def over(self) -> bool:
        return super().over or self.offered is not None

    @property
    def left(self) -> bool:
        """Whether the server has answered in a version that this end cannot follow it to."""
        return any(seen.kind == "unknown" for seen in self.seen)

    @property
    def lacks_certificate(self) -> bool:
        """Whether the server asked for a certificate, got none, and closed with a TLS alert."""
        messages = self.spaces["handshake"].crypto
        asked = messages[4 + int.from_bytes(messages[1:4]) :].startswith(_CERTIFICATE_REQUEST)
        return bool(asked and not self.tls.certificate and self.close and self.close.is_alert)

    def withhold_key_shares(self) -> None:
        """Leaves them out of the first ClientHello, which calls for a HelloRetryRequest."""
        push = self.tls._client_push_hello

        def push_first(output_buf: Buffer, hello: tls.ClientHello) -> None:
            if not self.tls.hello_retry_requested:
                hello.key_share = []
            push(output_buf, hello)

        self.tls._client_push_hello = push_first  # type: ignore[method-assign]

    def start(
        self,
        information: Information | None,
        ticket: tls.SessionTicket | None = None,
        token: bytes = b"",
        remark: str = "",
    ) -> None:
        self.set_parameters({}, information)
        self.tls.session_ticket, self.token = ticket, token
        self.run_tls(b"")
        self.log.flight("client", self.chosen, information, remark)

    def on_datagram(self, datagram: bytes) -> None:
        for packet in packets.split(datagram):
            if packet.dcid == self.own_id:
                self.receive(packet)

    def receive(self, packet: Packet) -> None:
        super().receive(packet)
        if packet.kind == "unknown":
            self.log.say("server", f"a packet in {version_name(packet.version)}")
        elif self.spaces["initial"].received:
            return
        elif packet.kind == "negotiation":
            self.offered = versions.decode(packet.body)
            self.log.negotiation(self.offered)
        elif packet.kind == "retry" and not (self.retry or retry_fault(packet, self.key_id)):
            self.retry, self.token = packet, packet.token
            self.key_id = self.peer_id = packet.scid
            self.log.say("server", f"Retry in {version_name(packet.version)}")
            self.spaces["initial"].resend()

    def diagnose(self, packet: Packet) -> None:
        super().diagnose(packet)
        too_late = self.retry or self.spaces["initial"].received
        if packet.version in versions.SPOKEN and not (too_late or self.fault):
            self.fault = retry_fault(packet, self.key_id)
            if self.fault:
                self.log.say("server", self.fault.saw.removeprefix("sent "))

    def resend(self) -> None:
        """With nothing to repeat, a PING lifts the server's limit on sending (RFC 9000 §8.1)."""
        super().resend()
        if self.over or not all(space.delivered for space in self.spaces.values()):
            return
        kind = "handshake" if self.may_send("handshake") else "initial"
        if self.may_send(kind):
            self.packet(kind, frames.PING)

    def on_frames(self, packet: Packet, found: list[frames.Frame]) -> None:
        if packet.kind == "initial" and len(self.spaces["initial"].received) == 1:
            self.peer_id = packet.scid
        if packet.version and self.seen[-1].crypto and self.parameters is None:
            self.version = packet.version
        self.feed_tls()
        if self.parameters is None and self.tls.received_extensions is not None:
            self.parameters = parameters.decode(self.tls.received_extensions)
            self.information = parameters.find(self.parameters)
            remark = "resumed" if self.tls.session_resumed else ""
            self.log.flight("server", self.version, self.information, remark)
        self.tokens += [frame.token for frame in found if isinstance(frame, frames.NewToken)]
        if frames.HANDSHAKE_DONE[0] in found and not self.completed:
            self.completed = self.spaces["handshake"].muted = True
            self.log.say("server", "HANDSHAKE_DONE")

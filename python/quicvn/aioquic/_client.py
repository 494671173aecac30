"""A client's decisions, carried out on aioquic."""

from collections.abc import Iterable

from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.events import ConnectionTerminated
from aioquic.quic.packet import QuicErrorCode, QuicFrameType, QuicHeader

from .. import (
    Abort,
    Client,
    ClientConfig,
    Ignore,
    IgnoreReason,
    PacketType,
    Restart,
    is_reserved,
    version_name,
)
from ._releases import AnyRelease
from ._resumption import Token, ticket_version
from ._role import NO_COMMON_VERSION, Role


class ClientRole(Role):
    def __init__(self, quic: AnyRelease, config: ClientConfig) -> None:
        super().__init__(quic)
        self.config, self.client = config, Client(config)
        self.packet: tuple[int, PacketType] | None = None
        self.ticket: tls.SessionTicket | None = None
        # Why the client waits in vain, if Version Negotiation is the only answer to its restart.
        self.stall: str | None = None
        quic.configuration.original_version = config.original
        quic.configuration.supported_versions = [
            *dict.fromkeys([*config.versions, config.original])
        ]
        if keep := quic._token_handler:
            quic._token_handler = lambda token: keep(Token(token, self.client.negotiated or 0))

    @property
    def context(self) -> Client:
        return self.client

    def start(self) -> None:
        """Picks the Original Version, in which the ticket or else the token should be usable."""
        configuration = self.quic.configuration
        ticket = configuration.session_ticket
        if ticket and ticket.is_valid and ticket.server_name == configuration.server_name:
            self.ticket = ticket
        self.client.reset(resuming=self.ticket_version or self.token_version)
        configuration.original_version = self.client.original
        self.offer_what_may_resume()

    @property
    def ticket_version(self) -> int | None:
        return ticket_version(self.ticket) if self.ticket else None

    @property
    def token_version(self) -> int | None:
        if not (token := self.quic.configuration.token):
            return None
        if isinstance(token, Token):
            return token.version
        # Plain bytes name no version, but a token is stored with the ticket of its connection.
        return self.ticket_version or self.config.original

    def offer_what_may_resume(self) -> None:
        def usable(issued_in: int | None) -> bool:
            return issued_in is not None and self.client.may_resume(issued_in)

        configuration = self.quic.configuration
        configuration.session_ticket = self.ticket if usable(self.ticket_version) else None
        self.quic._peer_token = bytes(configuration.token) if usable(self.token_version) else b""

    def before_tls(self) -> None:
        if self.client.alpn:
            self.quic.configuration.alpn_protocols = list(self.client.alpn)

    def after_tls(self) -> None:
        handle_message = self.quic.tls.handle_message

        def on_crypto(input_data: bytes, output_buf: dict[tls.Epoch, Buffer]) -> None:
            if self.packet:
                self.client.on_packet(*self.packet, crypto=True)
            handle_message(input_data, output_buf)

        self.quic.tls.handle_message = on_crypto  # type: ignore[method-assign]

    def parameter(self) -> bytes:
        return self.client.transport_parameter()

    def on_parameters(self, parameters: bytes) -> None:
        with self.checking(parameters):
            self.client.on_transport_parameters(parameters)

    def on_packet(self, version: int | None, packet_type: PacketType | None) -> None:
        """Takes a packet that decrypted. A short header has neither a version nor a type."""
        self.packet = self.stall = None
        if version and packet_type:
            self.packet = version, packet_type
            self.client.on_packet(version, packet_type)
            self.follow_switch()

    def on_version_negotiation(self, datagram: bytes, header: QuicHeader, now: float) -> None:
        """Incompatible version negotiation, RFC 9368 §2.1."""
        quic = self.quic
        dcid, scid = quic.original_destination_connection_id, quic.host_cid
        match self.client.on_version_negotiation(datagram, dcid=dcid, scid=scid):
            case Restart(version):
                self.log_received(header)
                quic._qlog_versions(header.supported_versions, version)
                self.offer_what_may_resume()
                quic._restart(version, now)
            case Abort(offered):
                self.log_received(header)
                quic._qlog_versions(header.supported_versions, None)
                self.abort(offered)
            case Ignore(IgnoreReason.LISTS_ORIGINAL):
                self.log_received(header)
            case Ignore():
                quic._qlog_unexpected(header.packet_length)
                if header.source_cid == dcid:
                    self.note_stall(header.supported_versions)

    def note_stall(self, offered: Iterable[int]) -> None:
        """A client restarts only once (RFC 9368 §4), so after a second refusal it times out."""
        chosen = self.client.chosen
        # Only a client that has had no other packet still admits a Retry.
        if chosen != self.client.original and self.client.admits(chosen, PacketType.RETRY):
            self.stall = (
                f"stalled, as the restart in {version_name(chosen)} was turned down too; "
                f"that server offers {_names(offered)}"
            )

    def log_received(self, header: QuicHeader) -> None:
        ids = {"scid": header.source_cid.hex(), "dcid": header.destination_cid.hex()}
        event = {"frames": [], "header": {"packet_type": "version_negotiation", **ids}}
        self.quic._qlog("packet_received", {**event, "raw": {"length": header.packet_length}})

    def abort(self, offered: tuple[int, ...]) -> None:
        self.finding = NO_COMMON_VERSION
        self.quic._close_event = ConnectionTerminated(
            error_code=QuicErrorCode.INTERNAL_ERROR,
            frame_type=QuicFrameType.PADDING,
            reason_phrase=f"{NO_COMMON_VERSION}: the server offers {_names(offered)}",
        )
        self.quic._close_end()


def _names(versions: Iterable[int]) -> str:
    return ", ".join(version_name(one) for one in versions if not is_reserved(one)) or "none"

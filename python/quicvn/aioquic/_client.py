"""A client's decisions, carried out on aioquic."""

from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.connection import QuicConnection
from aioquic.quic.events import ConnectionTerminated
from aioquic.quic.packet import QuicErrorCode, QuicFrameType

from .. import Abort, Client, ClientConfig, PacketType, Restart, version_name
from ._role import Role


class ClientRole(Role):
    def __init__(self, quic: QuicConnection, config: ClientConfig) -> None:
        self.quic, self.client = quic, Client(config)
        self.packet: tuple[int, PacketType] | None = None
        quic.configuration.original_version = config.original
        quic.configuration.supported_versions = [
            *dict.fromkeys([*config.versions, config.original])
        ]

    @property
    def context(self) -> Client:
        return self.client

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

    def on_parameters(self, block: bytes) -> None:
        self.client.on_transport_parameters(block)

    def on_packet(self, version: int | None, packet_type: PacketType | None) -> None:
        """Takes a packet that decrypted. A short header has neither a version nor a type."""
        self.packet = None
        if version and packet_type:
            self.packet = version, packet_type
            self.client.on_packet(version, packet_type)
            self.follow_switch()

    def on_version_negotiation(self, datagram: bytes, now: float) -> None:
        quic = self.quic
        dcid, scid = quic.original_destination_connection_id, quic.host_cid
        match self.client.on_version_negotiation(datagram, dcid=dcid, scid=scid):
            case Restart(version):
                quic._loss.on_first_flight_rejected(now=now)
                quic._packet_number, quic._version = 0, version
                # A token was given for the Original Version, RFC 9369 §5.
                quic._peer_token = b""
                quic._connect(now=now)
            case Abort(offered):
                names = ", ".join(map(version_name, offered))
                quic._close_event = ConnectionTerminated(
                    error_code=QuicErrorCode.INTERNAL_ERROR,
                    frame_type=QuicFrameType.PADDING,
                    reason_phrase=f"no_common_version: the server offers {names}",
                )
                quic._close_end()

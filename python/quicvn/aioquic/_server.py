"""A server's decisions, carried out on aioquic."""

from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.connection import NetworkAddress, QuicConnection, QuicConnectionError
from aioquic.quic.packet import QuicErrorCode, QuicFrameType

from .. import Accept, Negotiate, Proceed, Server, ServerConfig
from . import _hooks
from ._role import PARAMETERS, Role


def readable(config: ServerConfig) -> list[int]:
    return [*config.acceptable, *config.parse_only]


class ServerRole(Role):
    def __init__(self, quic: QuicConnection, config: ServerConfig) -> None:
        self.quic, self.config = quic, config
        self.server: Server | None = None
        self.alpn: list[str] = []
        self.incompatible = False
        self.replies: list[tuple[bytes, NetworkAddress]] = []
        quic.configuration.supported_versions = readable(config)

    @property
    def context(self) -> Server:
        assert self.server, "aioquic sets up TLS before it reads a packet"
        return self.server

    def gate(self, datagram: bytes, address: NetworkAddress) -> bool:
        """Whether aioquic is to read the datagram."""
        if self.server:
            return True
        verdict = self.config.on_datagram(datagram)
        if isinstance(verdict, Negotiate):
            self.replies.append((verdict.packet, address))
        return isinstance(verdict, Accept)

    def after_datagram(self, datagram: bytes, address: NetworkAddress) -> None:
        if self.incompatible:
            self.incompatible = False
            self.replies.append((self.config.version_negotiation(datagram), address))
            self.quic._close_end()
        elif (
            (server := self.server)
            and not server.negotiated
            and server.chosen in self.config.parse_only
        ):
            # Version Negotiation may yet be the answer, and a client that has had an
            # acknowledgment ignores it (RFC 9000 §6.2).
            self.quic._spaces[tls.Epoch.INITIAL].ack_at = None

    def before_tls(self) -> None:
        self.server = Server(self.config, self.quic._version or 0)

    def after_tls(self) -> None:
        _hooks.require(self.quic.tls, ["_alpn_protocols"])
        handle_hello = self.quic.tls._server_handle_hello

        # aioquic passes the transport parameters on, but keeps the ALPN tokens to itself.
        def on_hello(input_buf: Buffer, initial_buf: Buffer, handshake_buf: Buffer) -> None:
            self.alpn = tls.pull_client_hello(input_buf).alpn_protocols or []
            input_buf.seek(0)
            handle_hello(input_buf, initial_buf, handshake_buf)

        if self.config.alpn:
            self.quic.tls._server_handle_hello = on_hello  # type: ignore[method-assign]

    def parameter(self) -> bytes:
        return self.context.transport_parameter() if self.context.negotiated else b""

    def on_parameters(self, block: bytes) -> None:
        decision = self.context.on_transport_parameters(block, self.alpn)
        if not isinstance(decision, Proceed):
            # This only stops TLS. The close is never sent.
            self.incompatible = True
            code = QuicErrorCode.VERSION_NEGOTIATION_ERROR
            raise QuicConnectionError(code, QuicFrameType.CRYPTO, "no_common_version")
        self.follow_switch()
        parameters = self.quic._serialize_transport_parameters()
        self.quic.tls.handshake_extensions = [(PARAMETERS, parameters)]
        if decision.alpn:
            self.quic.tls._alpn_protocols = [decision.alpn]

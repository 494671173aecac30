"""A server's decisions, carried out on aioquic."""

from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.connection import QuicConnectionError
from aioquic.quic.packet import QuicErrorCode, QuicFrameType

from .. import Proceed, Server, ServerConfig
from . import _hooks
from ._parameters import PARAMETERS, parameters_in
from ._releases import AnyRelease
from ._resumption import ticket_version
from ._role import NO_COMMON_VERSION, Role
from ._stateless import readable


class ServerRole(Role):
    def __init__(self, quic: AnyRelease, config: ServerConfig) -> None:
        super().__init__(quic)
        self.config = config
        self.server: Server | None = None
        quic.configuration.supported_versions = readable(config)
        if fetch := quic._session_ticket_fetcher:
            quic._session_ticket_fetcher = lambda label: self.honoured(fetch(label))

    @property
    def context(self) -> Server:
        assert self.server, "aioquic sets up TLS before it reads a packet"
        return self.server

    def honoured(self, ticket: tls.SessionTicket | None) -> tls.SessionTicket | None:
        version = ticket_version(ticket) if ticket else None
        return ticket if version and self.context.may_resume(version) else None

    def before_tls(self) -> None:
        self.server = Server(self.config, self.quic._version or 0)

    def after_tls(self) -> None:
        _hooks.require(self.quic.tls, ["_alpn_protocols"])
        handle_hello = self.quic.tls._server_handle_hello

        # The version and the ALPN protocol are picked together, from the very bytes that TLS is
        # about to read, and before it picks a protocol itself.
        def on_hello(message: Buffer, *replies: Buffer) -> None:
            hello = tls.pull_client_hello(message)
            message.seek(0)
            if (parameters := parameters_in(hello.other_extensions)) is not None:
                self.decide(parameters, hello.alpn_protocols or [])
            handle_hello(message, *replies)

        self.quic.tls._server_handle_hello = on_hello  # type: ignore[method-assign, assignment]

    def parameter(self) -> bytes:
        return self.context.transport_parameter() if self.context.negotiated else b""

    def decide(self, parameters: bytes, alpn: list[str]) -> None:
        with self.checking(parameters):
            decision = self.context.on_transport_parameters(parameters, alpn)
        if not isinstance(decision, Proceed):
            # Such a client gets Version Negotiation, unless its flight was faulty or has changed.
            self.finding, code = NO_COMMON_VERSION, QuicErrorCode.VERSION_NEGOTIATION_ERROR
            raise QuicConnectionError(code, QuicFrameType.CRYPTO, NO_COMMON_VERSION)
        self.follow_switch()
        parameters = self.quic._serialize_transport_parameters()
        self.quic.tls.handshake_extensions = [(PARAMETERS, parameters)]
        if decision.alpn:
            self.quic.tls._alpn_protocols = [decision.alpn]

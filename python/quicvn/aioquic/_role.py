"""What a client's and a server's part have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from aioquic import tls
from aioquic.quic.connection import QuicConnectionError
from aioquic.quic.packet import QuicFrameType

from .. import Client, NegotiationError, PacketType, Server
from ._releases import AnyRelease

NO_COMMON_VERSION = "no_common_version"

LONG_PACKETS = {
    tls.Epoch.INITIAL: PacketType.INITIAL,
    tls.Epoch.ZERO_RTT: PacketType.ZERO_RTT,
    tls.Epoch.HANDSHAKE: PacketType.HANDSHAKE,
}


class Role(ABC):
    """Carries out one side's decisions on a QuicConnection."""

    def __init__(self, quic: AnyRelease) -> None:
        self.quic = quic
        self.peer_parameters: bytes | None = None
        # The reason word, if quicvn is what ended the handshake.
        self.finding: str | None = None

    @property
    @abstractmethod
    def context(self) -> Client | Server:
        """The negotiation of the current first flight."""

    @abstractmethod
    def before_tls(self) -> None:
        """Runs before aioquic sets up TLS for a first flight."""

    @abstractmethod
    def after_tls(self) -> None:
        """Runs once that TLS context exists."""

    @abstractmethod
    def parameter(self) -> bytes:
        """This side's Version Information, ready to append to its transport parameters."""

    @contextmanager
    def checking(self, parameters: bytes) -> Iterator[None]:
        """Surrounds the check of the peer's transport parameters, and closes on a violation."""
        try:
            yield
        except NegotiationError as error:
            self.finding = error.reason
            raise QuicConnectionError(error.code, QuicFrameType.CRYPTO, str(error)) from error
        self.peer_parameters = parameters

    def follow_switch(self) -> None:
        """Moves to the Negotiated Version after compatible version negotiation, RFC 9368 §2.3."""
        version = self.context.version_for(PacketType.INITIAL)
        if version != self.quic._version:
            self.quic._version = version
            self.quic._cryptos[tls.Epoch.INITIAL] = self.quic._cryptos_initial[version]
            # 0-RTT packets may not switch (RFC 9369 §4.1), and aioquic writes every long header
            # in one version. What is left of the early data goes out in 1-RTT packets.
            early = self.quic._cryptos[tls.Epoch.ZERO_RTT].send
            if early.is_valid():
                early.teardown()

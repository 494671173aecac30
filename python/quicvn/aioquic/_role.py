"""What a client's and a server's part have in common."""

from abc import ABC, abstractmethod

from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.connection import QuicConnection

from .. import Client, PacketType, Server

PARAMETERS = tls.ExtensionType.QUIC_TRANSPORT_PARAMETERS
VERSION_INFORMATION = 0x11

LONG_PACKETS = {
    tls.Epoch.INITIAL: PacketType.INITIAL,
    tls.Epoch.ZERO_RTT: PacketType.ZERO_RTT,
    tls.Epoch.HANDSHAKE: PacketType.HANDSHAKE,
}


class Role(ABC):
    """Carries out one side's decisions on a QuicConnection."""

    quic: QuicConnection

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

    @abstractmethod
    def on_parameters(self, block: bytes) -> None:
        """Checks the peer's transport parameters."""

    def follow_switch(self) -> None:
        version = self.context.version_for(PacketType.INITIAL)
        if version != self.quic._version:
            self.quic._version = version
            self.quic._cryptos[tls.Epoch.INITIAL] = self.quic._cryptos_initial[version]
            # 0-RTT packets may not switch (RFC 9369 §4.1), and aioquic writes every long header
            # in one version. What is left of the early data goes out in 1-RTT packets.
            early = self.quic._cryptos[tls.Epoch.ZERO_RTT].send
            if early.is_valid():
                early.teardown()


def without_information(block: bytes) -> bytes:
    """A well-formed block without the parameter that aioquic would write or act on itself."""
    buffer, kept = Buffer(data=block), []
    while not buffer.eof():
        start, parameter = buffer.tell(), buffer.pull_uint_var()
        buffer.pull_bytes(buffer.pull_uint_var())
        if parameter != VERSION_INFORMATION:
            kept.append(block[start : buffer.tell()])
    return b"".join(kept)

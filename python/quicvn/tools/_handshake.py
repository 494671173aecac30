"""One handshake for a probe. It takes aioquic, and sends no application data."""

import socket
import ssl
import time
from collections.abc import Sequence
from typing import Any

from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.events import HandshakeCompleted

from .. import ClientConfig
from ..aioquic import Connection
from ._offered import receive


def configure(host: str, alpn: Sequence[str], verify: bool | str) -> QuicConfiguration:
    return QuicConfiguration(
        server_name=host.encode("idna").decode(),
        alpn_protocols=list(alpn),
        verify_mode=ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        cafile=verify if isinstance(verify, str) else None,
    )


def shake(
    family: int,
    address: Any,
    configuration: QuicConfiguration,
    client: ClientConfig,
    timeout: float,
) -> tuple[Connection, str | None]:
    """The connection, and why its handshake failed, if it did."""
    quic, deadline = (
        Connection(configuration=configuration, negotiation=client),
        time.monotonic() + timeout,
    )
    with socket.socket(family, socket.SOCK_DGRAM) as link:

        def flush() -> None:
            for datagram, _ in quic.datagrams_to_send(time.monotonic()):
                link.send(datagram)

        try:
            link.connect(address)
            quic.connect(address, time.monotonic())
            while time.monotonic() < deadline:
                flush()
                if closed := quic._close_event:
                    return (
                        quic,
                        f"closed with {closed.error_code:#x} {closed.reason_phrase}".strip(),
                    )
                if any(
                    isinstance(event, HandshakeCompleted) for event in iter(quic.next_event, None)
                ):
                    quic.close()
                    flush()
                    return quic, None
                if datagram := receive(link, min(quic.get_timer() or deadline, deadline)):
                    quic.receive_datagram(datagram, address, time.monotonic())
                else:
                    quic.handle_timer(time.monotonic())
        except OSError as error:
            return quic, error.strerror or str(error)
    return quic, f"timed out after {timeout:g} s"

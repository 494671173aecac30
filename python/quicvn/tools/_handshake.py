"""One handshake for a probe. It takes aioquic, and sends no application data."""

import socket
import ssl
import time
from collections.abc import Iterator, Sequence

from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.events import HandshakeCompleted

from .. import V1, V2, ClientConfig
from ..aioquic import Connection
from ._offered import receive
from ._survey import Trial
from ._target import Peer


def shake(peer: Peer, start: int, alpn: Sequence[str], verify: bool | str, timeout: float) -> Trial:
    """Starts in v1 or in v2, as a client that would rather have the other."""
    configuration = QuicConfiguration(
        server_name=peer.host.encode("idna").decode(),
        alpn_protocols=list(alpn),
        verify_mode=ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        cafile=verify if isinstance(verify, str) else None,
    )
    config = ClientConfig([V2 if start == V1 else V1, start], original=start, dialect="both")
    quic = Connection(configuration=configuration, negotiation=config)
    heard, failure = False, None
    try:
        with peer.connect() as link:
            for _ in _exchange(quic, link, time.monotonic() + timeout):
                heard = True
    except TimeoutError:
        failure = f"timed out after {timeout:g} s"
    except OSError as error:
        failure = error.strerror or str(error)
    # A handshake that was completed ends in a close without an error.
    if (closed := quic._close_event) and (closed.error_code or not quic._handshake_complete):
        failure = f"closed with {closed.error_code:#x} {closed.reason_phrase}".strip()

    client = quic.negotiation
    assert client
    information = None if client.error else quic.peer_information
    return Trial(
        start=start,
        heard=heard,
        # A client that admits nothing without an error has aborted.
        turned_down=client.chosen != start or not (client.error or client.admits(start, "initial")),
        violation=client.error,
        failure=failure,
        code=closed.error_code if closed else None,
        negotiated=client.negotiated,
        deployed=information.available if information else None,
    )


def _exchange(quic: Connection, link: socket.socket, deadline: float) -> Iterator[bytes]:
    """Runs until the handshake is complete or closed, and yields each datagram that comes."""
    address = link.getpeername()

    def flush() -> None:
        for datagram, _ in quic.datagrams_to_send(time.monotonic()):
            link.send(datagram)

    quic.connect(address, time.monotonic())
    while time.monotonic() < deadline:
        flush()
        if quic._close_event:
            return
        if any(isinstance(event, HandshakeCompleted) for event in iter(quic.next_event, None)):
            quic.close()
            flush()
            return
        if datagram := receive(link, min(quic.get_timer() or deadline, deadline)):
            yield datagram
            quic.receive_datagram(datagram, address, time.monotonic())
        else:
            quic.handle_timer(time.monotonic())
    raise TimeoutError

"""A probe's handshakes. They take aioquic, and send no application data."""

import socket
import ssl
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from aioquic.quic.configuration import QuicConfiguration

from ... import V1, V2, ClientConfig
from ...aioquic import Connection
from .._credentials import Credentials
from .._target import Peer, reraise_own
from .diagnosis import diagnose
from .link import Link
from .offered import receive
from .survey import Trial


@dataclass(frozen=True, slots=True)
class Handshakes:
    peer: Peer
    name: str
    alpn: Sequence[str]
    verify: bool | str
    credentials: Credentials | None
    timeout: float

    def starting_in(self, start: int) -> list[Trial]:
        """One as a client that would rather have the other version. If the server fails that in a
        way that the offer may have caused, there is one without the offer too."""
        invited = self._diagnosed(start, V2 if start == V1 else V1)
        if not invited.failure or invited.turned_down or invited.is_about_setup:
            return [invited]
        plain = self._diagnosed(start, None) if invited.heard else invited
        return (
            [plain]
            if plain.failure or plain.turned_down
            else [replace(invited, works_alone=True), plain]
        )

    def _diagnosed(self, start: int, other: int | None) -> Trial:
        """aioquic drops what it cannot read, so the scripted client is asked why nothing came."""
        trial = _shake(self, start, other)
        if not trial.failure or trial.code is not None or not trial.heard or trial.turned_down:
            return trial
        available = [other, start] if other else [start]
        with suppress(OSError), Link(self.peer, self.timeout, threading.Event()) as link:
            if cause := diagnose(link, start, available, self.alpn, self.name, self.credentials):
                return replace(trial, failure=cause)
        return trial


def _shake(options: Handshakes, start: int, other: int | None) -> Trial:
    peer, verify, timeout = options.peer, options.verify, options.timeout
    configuration = QuicConfiguration(
        server_name=options.name,
        alpn_protocols=list(options.alpn),
        verify_mode=ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        cafile=verify if isinstance(verify, str) else None,
    )
    if own := options.credentials:
        configuration.certificate, configuration.certificate_chain, configuration.private_key = own
    config = ClientConfig([other, start] if other else [start], original=start, dialect="both")
    quic = Connection(configuration=configuration, negotiation=config)
    heard, failure = False, None
    try:
        with peer.connect() as link:
            for _ in _exchange(quic, link, time.monotonic() + timeout):
                heard = True
    except TimeoutError:
        failure = f"timed out after {timeout:g} s"
    except OSError as error:
        reraise_own(error)
        failure = error.strerror or str(error)
    # A handshake that was completed ends in a close without an error.
    if (closed := quic._close_event) and (closed.error_code or not quic._handshake_complete):
        failure = f"closed with {closed.error_code:#x} {closed.reason_phrase}".strip()

    alerted = bool(closed and closed.error_code >> 8 == 1)
    client = quic.negotiation
    assert client
    information = None if client.error else quic.peer_information
    return Trial(
        start=start,
        heard=heard,
        # A client that admits nothing without an error has aborted.
        turned_down=client.chosen != start or not (client.error or client.admits(start, "initial")),
        # The client's Finished is out, so an alert can only be about its certificate.
        wants_certificate=alerted
        and bool(quic._handshake_complete and quic.tls._certificate_request),
        violation=client.error,
        failure=failure,
        code=closed.error_code if closed else None,
        negotiated=client.negotiated,
        deployed=information.available if information else None,
    )


def _exchange(quic: Connection, link: socket.socket, deadline: float) -> Iterator[bytes]:
    """Runs until the handshake is confirmed or closed, and yields each datagram that comes."""
    address = link.getpeername()

    def flush() -> None:
        for datagram, _ in quic.datagrams_to_send(time.monotonic()):
            link.send(datagram)

    quic.connect(address, time.monotonic())
    while time.monotonic() < deadline:
        flush()
        if quic._close_event:
            return
        # A server refuses a client's certificate only after the client has finished.
        if quic._handshake_confirmed:
            quic.close()
            flush()
            return
        if datagram := receive(link, min(quic.get_timer() or deadline, deadline)):
            yield datagram
            quic.receive_datagram(datagram, address, time.monotonic())
        else:
            quic.handle_timer(time.monotonic())
    raise TimeoutError

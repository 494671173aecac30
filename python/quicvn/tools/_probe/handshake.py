"""A probe's handshakes. They take aioquic, and send no application data."""

import ipaddress
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import NetworkAddress

from ... import ClientConfig, LongHeader, version_name
from ...aioquic import Connection
from .._credentials import Credentials
from .._target import Peer, reraise_own
from .._wire import parameters
from .._wire.versions import real
from .diagnosis import diagnose
from .evidence import Handshake, Hello
from .link import Link
from .offered import Offer, long_header

# How long a handshake may still take after an answer that no client can go on from.
_GRACE = 1.0
# A server that misses a name may send unrecognized_name, but also just handshake_failure,
# internal_error or missing_extension (RFC 8446 §6.2, §9.2).
_UNRECOGNIZED_NAME, _VAGUE_ALERTS = 0x100 + 112, {0x100 + alert for alert in (40, 80, 109)}


@dataclass(frozen=True, slots=True)
class AioquicPlayer:
    peer: Peer
    name: str
    alpn: Sequence[str]
    verify: bool | str
    credentials: Credentials | None
    timeout: float
    stopping: threading.Event

    def play(self, hello: Hello, timeouts: int = 1) -> Handshake:
        config = ClientConfig(hello.available, original=hello.start, dialect=hello.dialect)
        quic = Connection(configuration=self._configuration(), negotiation=config)
        exchange, failure, timed_out = _Exchange(quic, hello), None, False
        started = time.monotonic()
        try:
            with Link(self.peer, self.timeout * timeouts, self.stopping) as link:
                exchange.run(link)
        except TimeoutError:
            failure, timed_out = f"timed out after {time.monotonic() - started:.1f} s", True
        except OSError as error:
            reraise_own(error)
            failure = error.strerror or str(error)
        closed = None if timed_out else quic._close_event
        code = closed.error_code if closed else None
        # A handshake that was completed ends in a close without an error.
        if closed and (code or not quic._handshake_complete):
            failure = f"closed with {code:#x} {closed.reason_phrase}".strip()
        refusal = None if exchange.versions else exchange.offer
        uninvited = min(exchange.versions - {*hello.available}, default=None) if timed_out else None
        if uninvited:
            failure = f"the server switched to {version_name(uninvited)}, which was not listed"

        client = quic.negotiation
        assert client
        information = None if client.error else quic.peer_information
        sent = parameters.decode(quic.tls.received_extensions or []) if exchange.heard else {}
        return Handshake(
            hello=hello,
            heard=exchange.heard,
            failure=None if refusal else failure,
            timed_out=timed_out,
            code=code,
            refusal=refusal,
            violation=client.error,
            uninvited=uninvited,
            # The client's Finished is out, so an alert can only be about its certificate.
            wants_certificate=(code or 0) >> 8 == 1
            and bool(quic._handshake_complete and quic.tls._certificate_request),
            may_want_name=code == _UNRECOGNIZED_NAME
            or (code in _VAGUE_ALERTS and _is_address(self.name)),
            negotiated=client.negotiated or hello.start,
            deployed=real(information.available) if information else None,
            codepoints=frozenset(
                name for name, key in parameters.CODEPOINTS.items() if key in sent
            ),
        )

    def diagnosed(self, failed: Handshake) -> Handshake:
        if failed.is_conclusive or not (failed.timed_out and failed.heard):
            return failed
        with suppress(OSError), Link(self.peer, self.timeout, self.stopping) as link:
            if cause := diagnose(link, failed.hello, self.alpn, self.name, self.credentials):
                return replace(failed, failure=cause, timed_out=False)
        return failed

    def _configuration(self) -> QuicConfiguration:
        tls = QuicConfiguration(
            server_name=self.name,
            alpn_protocols=list(self.alpn),
            verify_mode=ssl.CERT_REQUIRED if self.verify else ssl.CERT_NONE,
            cafile=self.verify if isinstance(self.verify, str) else None,
        )
        if self.credentials:
            tls.certificate, tls.certificate_chain, tls.private_key = self.credentials
        return tls


class _Exchange:
    """Runs a connection, and keeps what aioquic would drop in silence."""

    def __init__(self, quic: Connection, hello: Hello) -> None:
        self.quic, self.hello = quic, hello
        self.first = LongHeader(hello.start, quic.original_destination_connection_id, quic.host_cid)
        self.heard = False
        self.offer: Offer | None = None
        # Those of the server's other long headers.
        self.versions: set[int] = set()

    def run(self, link: Link) -> None:
        """Returns once the handshake is confirmed, closed or turned down, or raises OSError."""
        quic, address = self.quic, link.socket.getpeername()
        quic.connect(address, time.monotonic())
        while True:
            # A server refuses a client's certificate only after the client has finished.
            if quic._handshake_confirmed:
                quic.close()
            for answer, _ in quic.datagrams_to_send(time.monotonic()):
                link.send(answer)
            if quic._close_event or self._is_turned_down():
                return
            if link.patience <= 0:
                raise TimeoutError
            if datagram := link.receive((quic.get_timer() or 0) - time.monotonic()):
                self.heard = True
                if self._is_for_aioquic(datagram):
                    self._feed(datagram, address)
                if (self.offer and not self.versions) or self.versions - {*self.hello.available}:
                    link.patience = min(link.patience, _GRACE)
            else:
                quic.handle_timer(time.monotonic())
                if quic._close_event:
                    raise TimeoutError

    def _feed(self, datagram: bytes, address: NetworkAddress) -> None:
        try:
            self.quic.receive_datagram(datagram, address, time.monotonic())
        except MemoryError:
            raise
        # Not every aioquic turns a peer's garbage into a close, and a survey has to go on.
        except Exception as error:
            raise ConnectionError(f"aioquic could not read the answer: {error!r}") from error

    def _is_for_aioquic(self, datagram: bytes) -> bool:
        """Version Negotiation is not, since each version gets a handshake of its own."""
        if offer := Offer.read(datagram, self.first):
            self.offer = offer if offer.echoes_ids else self.offer
        elif (header := long_header(datagram)) and header.dcid == self.first.scid:
            self.versions.update(real((header.version,)))
        return not offer

    def _is_turned_down(self) -> bool:
        """Whether a client would act on the packet (RFC 9000 §6.2). It waits on after any other."""
        listed = self.offer.listed if self.offer and not self.versions else None
        return bool(listed and self.hello.start not in listed)


def _is_address(name: str) -> bool:
    """TLS sends no name then (RFC 6066 §3)."""
    with suppress(ValueError):
        return bool(ipaddress.ip_address(name))
    return False

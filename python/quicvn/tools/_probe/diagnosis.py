"""Why a handshake stopped. aioquic drops what it cannot read, and the scripted client says why."""

import time
from collections.abc import Sequence

from .._credentials import Credentials
from .._wire import versions
from .._wire.client_end import ClientEnd
from .._wire.log import Log
from .._wire.mistakes import describe
from .._wire.parameters import Information
from .evidence import Hello
from .link import Link

_SECONDS_TO_RESEND = 0.3


def diagnose(
    link: Link,
    hello: Hello,
    alpn: Sequence[str],
    server_name: str,
    credentials: Credentials | None,
) -> str | None:
    """Plays the handshake again, and says what is wrong with the server's packets, if anything."""
    end = ClientEnd(link.send, Log(), hello.start, alpn, server_name)
    if credentials:
        tls = end.tls
        tls.certificate, tls.certificate_chain, tls.certificate_private_key = credentials
    end.start(Information(hello.dialect, versions.encode(hello.start, *hello.available)))
    sent = time.monotonic()
    while link.patience > 0 and not end.over:
        if time.monotonic() > sent + _SECONDS_TO_RESEND:
            end.resend()
            sent = time.monotonic()
        end.flush()
        if datagram := link.receive():
            end.on_datagram(datagram)
    end.end()
    if end.fault:
        return f"the server {end.fault.saw}"
    if end.unread and not end.completed:
        packet = end.unread[0]
        kind = describe(packet.kind, packet.version or end.version)
        return f"the server sent {kind} that does not decrypt"
    return None

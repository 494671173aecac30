"""Asks a server for its Offered Versions, with a reserved one."""

import os
import socket
import time

from ... import (
    V1,
    Client,
    ClientConfig,
    Ignore,
    IgnoreReason,
    LongHeader,
    VersionNegotiation,
    reserved_version,
)


def receive(link: socket.socket, deadline: float) -> bytes | None:
    """The next datagram, or None at the deadline."""
    if (left := deadline - time.monotonic()) <= 0:
        return None
    link.settimeout(left)
    try:
        return link.recv(65535)
    except TimeoutError:
        return None


def ask(link: socket.socket, timeout: float, tries: int) -> tuple[int, ...]:
    """The list in the server's answer. The tries share the time."""
    client = Client(ClientConfig([V1], original=reserved_version()))
    dcid, scid = os.urandom(8), os.urandom(8)
    # Some servers parse any version as v1, so this has an Initial's token and length fields.
    start = LongHeader(client.chosen, dcid, scid).encode() + b"\0"
    size = 1200 - len(start) - 2
    datagram, ignored = start + (0x4000 + size).to_bytes(2) + os.urandom(size), ""
    for _ in range(tries):
        link.send(datagram)
        deadline = time.monotonic() + timeout / tries
        while (reply := receive(link, deadline)) is not None:
            match client.on_version_negotiation(reply, dcid=dcid, scid=scid):
                case Ignore(IgnoreReason.MALFORMED | IgnoreReason.CONNECTION_ID as reason):
                    ignored = f", apart from one that a client has to ignore ({reason})"
                case _:
                    return VersionNegotiation.decode(reply).versions
    raise TimeoutError(f"timed out with no answer to {tries} tries in {timeout:g} s{ignored}")

"""Asks a server for its Offered Versions, with a reserved one."""

import os
import socket
import time
from typing import Any

from .. import (
    V1,
    Client,
    ClientConfig,
    Ignore,
    IgnoreReason,
    LongHeader,
    VersionNegotiation,
    reserved_version,
)
from ._target import show_address

MAX_ADDRESSES = 4


def receive(link: socket.socket, deadline: float) -> bytes | None:
    """The next datagram, or None at the deadline."""
    if (left := deadline - time.monotonic()) <= 0:
        return None
    link.settimeout(left)
    try:
        return link.recv(65535)
    except TimeoutError:
        return None


def ask(host: str, port: int, timeout: float, tries: int) -> tuple[int, Any, tuple[int, ...]]:
    """The family and the address that answered, and its list. The addresses share the time."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[:MAX_ADDRESSES]
    except socket.gaierror as error:
        raise OSError(f"cannot resolve {host}: {error.strerror}") from None
    failures = []
    for family, _, _, _, address in found:
        try:
            with socket.socket(family, socket.SOCK_DGRAM) as link:
                link.connect(address)
                return family, address, _exchange(link, timeout / len(found), tries)
        except OSError as error:
            failures.append(
                (error, f"{show_address(str(address[0]), port)}: {error.strerror or error}")
            )
    raise type(failures[-1][0])("; ".join(words for _, words in failures))


def _exchange(link: socket.socket, timeout: float, tries: int) -> tuple[int, ...]:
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

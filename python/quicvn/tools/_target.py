"""Where a probe goes."""

import errno
import ipaddress
import socket
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import urlsplit

DEFAULT_PORT = 443


def reraise_own(error: OSError) -> None:
    """What this machine has run out of must not be reported as a server's fault."""
    if error.errno in (errno.ENOMEM, errno.ENOBUFS, errno.EMFILE, errno.ENFILE):
        raise error


def parse_target(target: str) -> tuple[str, int]:
    """Reads HOST, HOST:PORT, an IPv6 literal with or without brackets, or an https:// URL."""
    target = target.strip()
    try:
        if not target.isprintable():
            raise ValueError("it has a character that cannot be printed")
        with suppress(ValueError):
            return str(ipaddress.IPv6Address(target)), DEFAULT_PORT
        url = urlsplit(target if "://" in target else f"https://{target}")
        if url.scheme != "https":
            raise ValueError("only https:// URLs lead to QUIC")
        if not url.hostname or url.port == 0:
            raise ValueError("use HOST, HOST:PORT or [IPV6]:PORT")
        url.hostname.encode("idna")
        return url.hostname, url.port or DEFAULT_PORT
    except ValueError as error:
        raise ValueError(f"{target[:80]!r} is not a target: {error}") from None


def show_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class Peer(NamedTuple):
    """One address of a host. `address` is as the socket module has it."""

    host: str
    family: int
    address: Any

    def __str__(self) -> str:
        return show_address(*self.address[:2])

    def connect(self) -> socket.socket:
        link = socket.socket(self.family, socket.SOCK_DGRAM)
        try:
            link.connect(self.address)
        except OSError:
            link.close()
            raise
        return link


def resolve(host: str, port: int) -> list[Peer]:
    """Each address once, in the resolver's order."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except socket.gaierror as error:
        raise OSError(f"cannot resolve {host}: {error.strerror}; check the name") from None
    return [*dict.fromkeys(Peer(host, family, address) for family, _, _, _, address in found)]

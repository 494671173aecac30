"""A server's Version Negotiation packets, and how to get one with a reserved version."""

import os
from dataclasses import dataclass
from typing import Self

from ... import LongHeader, VersionNegotiation, reserved_version
from .._wire.versions import real
from .link import Link


@dataclass(frozen=True, slots=True)
class Offer:
    """A Version Negotiation packet, whatever is wrong with it."""

    answers: int
    """The version of the packet that it answers."""
    echoes_ids: bool
    size: int
    """The bytes in its list."""
    listed: tuple[int, ...] | None
    """None if the list is ragged or empty."""

    @classmethod
    def read(cls, datagram: bytes, sent: LongHeader) -> Self | None:
        """None if the datagram is something else."""
        if not (header := long_header(datagram)) or header.version:
            return None
        try:
            listed = VersionNegotiation.decode(datagram).versions
        except ValueError:
            listed = None
        echoes_ids = (header.dcid, header.scid) == (sent.scid, sent.dcid)
        return cls(sent.version, echoes_ids, len(datagram) - len(header.encode()), listed)

    @property
    def versions(self) -> tuple[int, ...] | None:
        """The Offered Versions, if a client can read them from this packet."""
        return real(self.listed) if self.listed and self.echoes_ids else None


def long_header(datagram: bytes) -> LongHeader | None:
    try:
        return LongHeader.decode(datagram)
    except ValueError:
        return None


def ask(link: Link, timeout: float, tries: int) -> Offer | None:
    """The tries share the time. A packet with other connection IDs is given only if no answer
    comes."""
    header, stray = LongHeader(reserved_version(), os.urandom(8), os.urandom(8)), None
    # Some servers parse any version as v1, so this has an Initial's token and length fields.
    start = header.encode() + b"\0"
    size = 1200 - len(start) - 2
    datagram = start + (0x4000 + size).to_bytes(2) + os.urandom(size)
    for _ in range(tries):
        link.send(datagram)
        link.patience = timeout / tries
        while link.patience > 0:
            if (reply := link.receive()) and (offer := Offer.read(reply, header)):
                if offer.echoes_ids:
                    return offer
                stray = offer
    return stray

"""The stateless check: what a server does with datagrams that belong to no connection."""

from collections.abc import Callable
from dataclasses import dataclass, field

from aioquic.quic.connection import NetworkAddress
from aioquic.quic.crypto import INITIAL_SALT_VERSION_1

from .. import (
    V2,
    Accept,
    FirstFlight,
    FlightError,
    Incompatible,
    LongHeader,
    Negotiate,
    NegotiationError,
    Server,
    ServerConfig,
    VersionProfile,
)

# These clients have not shown that they own their addresses, so both are bounded. A client
# whose flight is forgotten sends it again.
MAX_FLIGHTS = 512
MAX_FLIGHT_BYTES = 32 * 1024


def readable(config: ServerConfig) -> list[int]:
    return [*config.acceptable, *config.parse_only]


@dataclass
class _HeldFlight:
    flight: FirstFlight
    datagrams: list[bytes] = field(default_factory=list)


class StatelessCheck:
    """Lets through the datagrams that may start a connection, and answers or drops the others.

    A first flight in a parse-only version is held until its ClientHello is whole. Version
    Negotiation may be the answer to it, and a client ignores that once it has had any other
    packet (RFC 9000 §6.2). Given the flight, aioquic would send an acknowledgment or a Retry.
    """

    def __init__(self, config: ServerConfig, send: Callable[[bytes, NetworkAddress], None]) -> None:
        self.config, self.send = config, send
        self.held: dict[tuple[NetworkAddress, int, bytes], _HeldFlight] = {}

    def admit(self, datagram: bytes, address: NetworkAddress) -> list[bytes]:
        """The datagrams that aioquic is to read now."""
        match self.config.on_datagram(datagram):
            case Accept(version) if version in self.config.parse_only:
                return self._hold(datagram, address, version)
            case Accept():
                return [datagram]
            case Negotiate(packet):
                self.send(packet, address)
        return []

    def _hold(self, datagram: bytes, address: NetworkAddress, version: int) -> list[bytes]:
        key = address, version, LongHeader.decode(datagram).dcid
        held = self.held.pop(key, None) or _HeldFlight(FirstFlight(profiles=[_profile(version)]))
        held.datagrams.append(datagram)
        try:
            if held.flight.feed(datagram):
                decision = Server(self.config, version).on_first_flight(held.flight)
                if not isinstance(decision, Incompatible):
                    return held.datagrams
                # The flight stays, so that any one datagram of it brings the answer again.
                self.send(self.config.version_negotiation(datagram), address)
                held.datagrams.clear()
        except (FlightError, NegotiationError) as error:
            if error.code is not None:
                # It takes a connection to tell the client of its fault.
                return held.datagrams
        if held.flight.version is not None and sum(map(len, held.datagrams)) <= MAX_FLIGHT_BYTES:
            self.held[key] = held
            if len(self.held) > MAX_FLIGHTS:
                del self.held[next(iter(self.held))]
        return []


def _profile(version: int) -> VersionProfile:
    """aioquic protects the packets of every version but v2 as it does v1's."""
    return VersionProfile(V2) if version == V2 else VersionProfile(version, INITIAL_SALT_VERSION_1)

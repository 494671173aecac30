"""An event loop whose clock and network are simulated, for the real `connect` and `serve`."""

import asyncio
import random
import selectors
import socket

from . import version_negotiation
from .network import HOST, long_header

PORT, DELAY = 4433, 0.01


def clean(_number):
    """A link gives the delay of each copy of a datagram, from its number. This one is perfect."""
    return [DELAY]


def mishap(kind, victim):
    """A link on which one datagram is lost, duplicated or overtaken."""
    delays = {"lost": [], "duplicated": [DELAY, DELAY], "late": [30 * DELAY]}[kind]
    return lambda number: delays if number == victim else [DELAY]


def lossy(seed, most_losses=4):
    """Loses a quarter of the datagrams, duplicates a quarter of the rest, and shuffles them all.

    The losses stop at a number that leaves any sound handshake the time to complete.
    """
    dice, losses = random.Random(seed), []

    def link(number):
        if dice.random() < 0.25 and len(losses) < most_losses:
            losses.append(number)
            return []
        return [dice.uniform(DELAY, 8 * DELAY) for _ in range(1 + (dice.random() < 0.25))]

    return link


class _Clock(selectors.SelectSelector):
    """Where a loop would sleep, this moves the time on."""

    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "everything waits, and no timer is set"
        # Some releases of aioquic spin on a timer that is past, so each turn takes a while.
        self.now += max(timeout, 0.001)
        return []


class _Socket(asyncio.DatagramTransport):
    def __init__(self, loop, protocol, port):
        super().__init__()
        self.loop, self.protocol, self.port, self.open = loop, protocol, port, True
        self.peers = {}

    def sendto(self, data, addr):
        self.peers[addr[1]] = addr
        self.loop.send(data, self.port, addr[1])

    def deliver(self, data, port):
        if self.open:
            self.protocol.datagram_received(data, self.peers.get(port, (HOST, port)))

    def close(self):
        self.open = False


class Simulation(asyncio.SelectorEventLoop):
    """One server on PORT, and its clients.

    With `forge`, a client's datagrams are kept from the server until it changes its version, and
    are answered with a Version Negotiation packet that lists those versions.
    """

    def __init__(self):
        self.clock, self.sockets, self.errors = _Clock(), {}, []
        super().__init__(self.clock)
        self.set_exception_handler(lambda _, context: self.errors.append(context))
        self.use(clean)

    def use(self, link, forge=None):
        self.link, self.forge, self.from_client, self.from_server = link, forge, [], []

    def time(self):
        return self.clock.now

    def run(self, coroutine):
        """Its result. An exception in a callback, which asyncio would only log, is raised."""
        try:
            return self.run_until_complete(coroutine)
        finally:
            if self.errors:
                raise self.errors[0].get("exception") or AssertionError(self.errors[0])

    async def getaddrinfo(self, host, port, **_):
        return [(socket.AF_INET, socket.SOCK_DGRAM, 0, "", (host, port))]

    async def create_datagram_endpoint(self, factory, local_addr=None, sock=None):
        if sock:
            sock.close()
        port = local_addr[1] if local_addr else 50000 + len(self.sockets)
        self.sockets[port] = made = _Socket(self, factory(), port)
        made.protocol.connection_made(made)
        return made, made.protocol

    def send(self, data, source, destination):
        number = len(self.from_client) + len(self.from_server)
        (self.from_server if source == PORT else self.from_client).append(data)
        if destination == PORT and data[1:5] != self.from_client[0][1:5]:
            self.forge = None
        if destination == PORT and self.forge:
            data = version_negotiation(self.forge, *long_header(data)[1:])
            source, destination = destination, source
        for delay in self.link(number):
            self.call_later(delay, self.sockets[destination].deliver, data, source)

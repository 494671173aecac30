"""An aioquic client on a plain socket, for tests that choose which datagrams travel and when."""

import select
import time

import quicvn.aioquic
from aioquic.quic.connection import QuicConnection
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted

from .network import HOST, udp_socket
from .peers import client_configuration


class Visitor:
    """With `negotiation` it has our adapter. Other options are aioquic's."""

    def __init__(self, identity, port, negotiation=None, **options):
        self.tickets, self.events, self.received = [], [], []
        self.server, self.socket = (HOST, port), udp_socket()
        arguments = {
            "configuration": client_configuration(identity, **options),
            "session_ticket_handler": self.tickets.append,
        }
        self.quic = (
            quicvn.aioquic.Connection(negotiation=negotiation, **arguments)
            if negotiation
            else QuicConnection(**arguments)
        )
        self.quic.connect(self.server, now=time.monotonic())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def due(self):
        return [datagram for datagram, _ in self.quic.datagrams_to_send(now=time.monotonic())]

    def send(self, *datagrams):
        for datagram in datagrams:
            self.socket.sendto(datagram, self.server)

    def listen(self, seconds):
        """The next datagram, which aioquic does not get to see, or None."""
        ready = select.select([self.socket], [], [], seconds)[0]
        return self.socket.recv(65535) if ready else None

    def take(self, datagram):
        self.received.append(datagram)
        self.quic.receive_datagram(datagram, self.server, now=time.monotonic())

    def step(self, seconds=0.01):
        self.send(*self.due())
        if datagram := self.listen(seconds):
            self.take(datagram)
        elif (timer := self.quic.get_timer()) is not None and timer <= time.monotonic():
            self.quic.handle_timer(now=time.monotonic())
        self.events += iter(self.quic.next_event, None)

    def run(self, done):
        for _ in range(3000):
            if done() or self.event(ConnectionTerminated):
                self.send(*self.due())
                return
            self.step()
        raise TimeoutError(self.events)

    def event(self, kind):
        return next((event for event in self.events if isinstance(event, kind)), None)

    def handshake(self):
        """The HandshakeCompleted event, or else ConnectionTerminated."""
        self.run(lambda: self.event(HandshakeCompleted))
        return self.event(HandshakeCompleted) or self.event(ConnectionTerminated)

    def ticket(self):
        """The first ticket, once the server has completed the handshake too."""
        self.run(lambda: self.tickets and self.quic._handshake_confirmed)
        return self.tickets[0]

"""One address on loopback in front of any servers, for any number of clients."""

import selectors
import threading
from concurrent.futures import ThreadPoolExecutor

from .captures import Datagram
from .network import HOST, udp_socket


class Switchboard:
    """`route` gives the port of the server that gets a client's datagram, and `edit` what a client
    gets of a server's. Both take the client's address and the datagram, and give None to lose it.

    `datagrams` is what a capture at the shared address would show.
    """

    def __init__(self, route, edit=lambda _, datagram: datagram):
        self.route, self.edit, self.datagrams = route, edit, []
        self.front, self.backs = udp_socket(), {}
        self.address = self.front.getsockname()
        self.target = f"{HOST}:{self.address[1]}"
        self.selector, self.stop = selectors.DefaultSelector(), threading.Event()
        self.selector.register(self.front, selectors.EVENT_READ)

    def __enter__(self):
        self.pool = ThreadPoolExecutor(1)
        self.running = self.pool.submit(self.run)
        return self

    def __exit__(self, *_):
        self.stop.set()
        self.pool.shutdown()
        for one in (self.selector, self.front, *self.backs.values()):
            one.close()
        self.running.result()

    def run(self):
        while not self.stop.is_set():
            for key, _ in self.selector.select(0.02):
                datagram, sender = key.fileobj.recvfrom(65535)
                if key.fileobj is self.front:
                    self.datagrams.append(Datagram(sender, self.address, datagram))
                    if port := self.route(sender, datagram):
                        self.back(sender).sendto(datagram, (HOST, port))
                elif datagram := self.edit(key.data, datagram):
                    self.datagrams.append(Datagram(self.address, key.data, datagram))
                    self.front.sendto(datagram, key.data)

    def back(self, client):
        if client not in self.backs:
            self.backs[client] = udp_socket()
            self.selector.register(self.backs[client], selectors.EVENT_READ, client)
        return self.backs[client]

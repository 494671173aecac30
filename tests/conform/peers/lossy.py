"""A path on loopback that loses datagrams, and a client behind it that stalls."""

import random
import select
import signal
import threading

from quicvn.tools._conform.client.command import Command
from support.network import HOST, udp_socket


class LossyRelay:
    """It relays to a server's port, from a port of its own for each of the clients' ports."""

    def __init__(self, server_port, chance, share=0.1):
        self.server, self.chance, self.share = (HOST, server_port), chance, share
        self.front, self.clients, self.lost = udp_socket(), {}, 0
        self.port, self.stopping = self.front.getsockname()[1], False
        self.thread = threading.Thread(target=self.run)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.thread.join()
        for link in (self.front, *self.clients):
            link.close()

    def run(self):
        while not self.stopping:
            for link in select.select([self.front, *self.clients], [], [], 0.01)[0]:
                datagram, sender = link.recvfrom(65535)
                if self.chance.random() < self.share:
                    self.lost += 1
                elif link is not self.front:
                    self.front.sendto(datagram, self.clients[link])
                else:
                    known = (back for back, client in self.clients.items() if client == sender)
                    self.clients[back := next(known, None) or udp_socket()] = sender
                    back.sendto(datagram, self.server)


class UnsteadyCommand(Command):
    """Once it has sent a packet, its process is paused again and again for up to 0.4 s."""

    def __init__(self, words, values):
        self.relay = LossyRelay(int(values["port"]), random.Random()).__enter__()
        super().__init__(words, {**values, "port": str(self.relay.port)})
        self.over, self.pauser = threading.Event(), threading.Thread(target=self.stall)
        self.pauser.start()

    def stall(self):
        while not self.over.wait(random.uniform(0, 0.1) if self.relay.clients else 0.002):
            if self.relay.clients:
                self._process.send_signal(signal.SIGSTOP)
                self.over.wait(random.uniform(0, 0.4))
                self._process.send_signal(signal.SIGCONT)

    def end(self):
        if not self.over.is_set():
            self.over.set()
            self.pauser.join()
            super().end()
            self.relay.__exit__()

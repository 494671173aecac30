"""Several nginx servers behind one address, and clients that keep coming."""

import itertools
import select
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from .network import HOST, long_header, udp_socket


class Balancer:
    """Sends a client's first flight to one server and its restart to another, as a balancer that
    goes by connection IDs may. It serves one client at a time."""

    def __init__(self, front):
        self.front, self.port = front, front.getsockname()[1]

    @contextmanager
    def route(self, client, first, second):
        """Gives a list that gains each flight which is turned down: "first", then "second"."""
        refused, stop = [], threading.Event()
        with udp_socket() as one, udp_socket() as two, ThreadPoolExecutor() as pool:
            one.connect((HOST, first))
            two.connect((HOST, second))
            passing = pool.submit(self.pass_on, client, one, two, refused, stop)
            try:
                yield refused
            finally:
                stop.set()
                passing.result()

    def pass_on(self, client, one, two, refused, stop):
        original = None
        for _ in range(100_000):
            stopping = stop.is_set()
            ready = select.select([self.front, one, two], [], [], 0.005)[0]
            if stopping and not ready:
                return
            for source in ready:
                datagram, sender = source.recvfrom(65535)
                flight = long_header(datagram)[:2] if datagram[0] & 0x80 else None
                if source is not self.front:
                    if flight and flight[0] == 0:
                        refused.append("first" if source is one else "second")
                    self.front.sendto(datagram, client)
                elif sender == client:
                    original = original or flight
                    (two if refused and flight != original else one).send(datagram)


class Traffic:
    """Calls `visit` on a thread, again and again, and keeps what it gives."""

    def __init__(self, visit):
        self.results, self.stop, self.pool = [], threading.Event(), ThreadPoolExecutor()
        self.running = self.pool.submit(self.run, visit)

    def run(self, visit):
        for number in itertools.takewhile(lambda _: not self.stop.is_set(), range(20_000)):
            self.results.append(visit(number))

    def wait(self, count):
        """Returns once that many visits have begun and ended."""
        goal = len(self.results) + count + 1
        while len(self.results) < goal:
            assert not self.running.done(), self.running.result()
            time.sleep(0.01)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop.set()
        self.pool.shutdown()
        self.running.result()

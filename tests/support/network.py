"""Servers and a relay on loopback, each stopped by the test that started it."""

import select
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress

from . import first_datagram, tool, version_negotiation
from .captures import Datagram

HOST = "127.0.0.1"


def udp_socket(host=HOST):
    one = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    one.bind((host, 0))
    return one


def free_port():
    with udp_socket() as one:
        return one.getsockname()[1]


def exchange(port, datagram, timeout=0.3):
    """The answer to one datagram, or None."""
    with udp_socket() as one:
        one.settimeout(timeout)
        one.sendto(datagram, (HOST, port))
        try:
            return one.recv(65535)
        except TimeoutError:
            return None


@contextmanager
def listening(port, command, log):
    """Runs a QUIC server, from the moment that it answers."""
    with log.open("w") as output:
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=output)
    try:
        answers = (exchange(port, first_datagram(0x1A2A3A4A), 0.05) for _ in range(600))
        assert any(answer or process.poll() is not None for answer in answers)
        assert process.poll() is None, log.read_text()
        yield port
    finally:
        process.terminate()
        # hypercorn sometimes never ends its graceful shutdown.
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        process.kill()
        process.wait()


def gtlsserver(identity, log, *flags):
    port = free_port()
    command = [tool("gtlsserver"), "-d", log.parent, *flags, HOST, port]
    return listening(port, [*command, identity.key, identity.certificate], log)


def long_header(datagram):
    """The version and both IDs, read without the library."""
    dcid = datagram[6 : 6 + datagram[5]]
    scid = datagram[7 + len(dcid) :][: datagram[6 + len(dcid)]]
    return int.from_bytes(datagram[1:5]), dcid, scid


class Relay:
    """Stands between one client and a server. With `forge`, it keeps the client's first version
    from the server, and answers that with a Version Negotiation packet of its own."""

    def __init__(self, server_port, forge=None):
        self.server, self.forge = (HOST, server_port), forge
        self.front, self.back = udp_socket(), udp_socket()
        self.port = self.front.getsockname()[1]
        self.from_client, self.from_server = [], []
        # Both directions in order, as a capture at the client would show them.
        self.datagrams = []
        self.stop, self.thread = threading.Event(), threading.Thread(target=self.run)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stop.set()
        self.thread.join()
        self.front.close()
        self.back.close()

    def run(self):
        for _ in range(10_000):
            # A client's last datagram, such as its close, may still be queued when it has exited.
            stopping = self.stop.is_set()
            waiting = select.select([self.front, self.back], [], [], 0 if stopping else 0.02)[0]
            if stopping and not waiting:
                return
            for ready in waiting:
                if ready is self.front:
                    datagram, client = ready.recvfrom(65535)
                    self.from_client.append(datagram)
                    self.datagrams.append(Datagram(client, (HOST, self.port), datagram))
                    self.pass_on(datagram, client)
                else:
                    self.from_server.append(ready.recv(65535))
                    self.answer(self.from_server[-1], client)

    def answer(self, datagram, client):
        self.datagrams.append(Datagram((HOST, self.port), client, datagram))
        self.front.sendto(datagram, client)

    def pass_on(self, datagram, client):
        if self.forge and len(self.versions(self.from_client)) == 1:
            self.answer(version_negotiation(self.forge, *long_header(datagram)[1:]), client)
        else:
            self.back.sendto(datagram, self.server)

    def versions(self, datagrams):
        """The versions that start these datagrams, each once, in order. Zero is negotiation."""
        return [*dict.fromkeys(long_header(one)[0] for one in datagrams if one[0] & 0x80)]


class RacingRelay(Relay):
    """A forger that cannot drop packets: its answer comes first, and the server's follows."""

    def pass_on(self, datagram, client):
        if len(self.versions(self.from_client)) == 1:
            self.back.sendto(datagram, self.server)
        super().pass_on(datagram, client)

"""Protects packets with aioquic's ciphers, and carries them past the point of capture.

    client --- near --- tap --- far --- server
                             `- forger

A flight is a list of datagrams, each a list of (level, frames). It is sealed anew for every try.
"""

from collections import Counter

from aioquic.quic.crypto import CryptoContext, CryptoPair
from aioquic.tls import CipherSuite

from ..attempts import crypto, header, varint
from ..captures import Datagram

LONG_TYPES = {"initial": 0, "early": 1, "handshake": 2}
ROOM, TAG = 1080, 16


def initial_keys(dcid, version):
    """The client's and the server's. A reserved version gets those of v1."""
    pair = CryptoPair()
    pair.setup_initial(dcid, is_client=True, version=version)
    return pair.send, pair.recv


def traffic_keys(suite, secret, version):
    keys = CryptoContext()
    keys.setup(cipher_suite=CipherSuite(suite), secret=secret, version=version)
    return keys


def pieces(data, size=ROOM, start=0):
    return [crypto(data[at : at + size], at) for at in range(start, len(data), size)]


class Sender:
    """One end of a connection. `keys` has those of each level that it has reached."""

    def __init__(self, scid, dcid, **keys):
        self.scid, self.dcid, self.keys = scid, dcid, keys
        self.token, self.numbers = b"", Counter()

    def seal(self, packets):
        (level, frames), rest = packets[0], b"".join(self.packet(*one) for one in packets[1:])
        return self.packet(level, frames, 1200 - len(rest) if level == "initial" else 0) + rest

    def packet(self, level, frames, size=0):
        keys, space = self.keys[level], "application" if level == "early" else level
        number = self.numbers[space]
        self.numbers[space] += 1
        if level == "application":
            start = b"\x41" + self.dcid
        else:
            start = header(keys.version, LONG_TYPES[level], self.dcid, self.scid, low_bits=1)
            start += (varint(len(self.token)) + self.token) * (level == "initial")
            frames = frames.ljust(size - len(start) - 4 - TAG, b"\0")
            start += (0x4000 + 2 + len(frames) + TAG).to_bytes(2)
        return keys.encrypt_packet(start + number.to_bytes(2), frames, number)


class Path:
    """The way between one client and its server. A time of None is that of a lost datagram."""

    def __init__(self, rng, events, server, loss):
        self.rng, self.events, self.server, self.loss = rng, events, server, loss
        self.near, self.far = rng.uniform(0.001, 0.025), rng.uniform(0.005, 0.04)
        self.client, self.timeout = None, rng.choice([0.3, 1.0])

    def travel(self, now, delay):
        if now is None or self.rng.random() < self.loss:
            return None
        return now + delay * self.rng.uniform(1, 1.1)

    def tap(self, now, ends, payload):
        if now is not None:
            copies = 1 + (self.rng.random() < self.loss / 4)
            self.events += [(now + n / 1e4, Datagram(*ends, payload)) for n in range(copies)]
        return now

    def up(self, payload, now, distance=None):
        """When it reaches the server, or a forger that is `distance` beyond the tap."""
        seen = self.tap(self.travel(now, self.near), (self.client, self.server), payload)
        return self.travel(seen, distance or self.far)

    def down(self, payload, now, distance=None):
        seen = self.tap(self.travel(now, distance or self.far), (self.server, self.client), payload)
        return self.travel(seen, self.near)

    def deliver(self, way, sender, flight, now):
        """Sends each datagram until it arrives, and gives the time at which the last one does."""
        return max(
            self.persist(lambda at, one=one: way(sender.seal(one), at), now) for one in flight
        )

    def ask(self, sender, flight, now, answer, distance=None):
        """Has a stateless peer `answer` each datagram. Gives the first to arrive, and its time."""

        def once(now):
            arrivals = [self.up(sender.seal(one), now, distance) for one in flight]
            answers = [(at, answer()) for at in arrivals if at is not None]
            back = [(self.down(payload, at, distance), payload) for at, payload in answers]
            return min(((at, payload) for at, payload in back if at is not None), default=None)

        return self.persist(once, now)

    def persist(self, attempt, now):
        tries = (attempt(now + self.timeout * (2**n - 1)) for n in range(10))
        return next(result for result in tries if result is not None)

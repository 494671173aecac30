"""A seeded simulation of many clients behind one address, as a capture at their NAT shows them.

The handshakes are real: their secrets, signatures and Finished messages all hold. Nothing here asks
quicvn anything, so what each connection notes about itself is the truth to hold `inspect` to.
"""

import random
from dataclasses import replace

from .. import version_negotiation
from ..attempts import RESERVED, timed
from ..captures import Datagram
from .builds import BUILDS, SITES, V1, V2
from .connection import Connection
from .wire import Path, Sender, initial_keys, pieces

FORGERS = {"drops": 4, "races": 4, "late": 1, "clumsy": 1}
# Who else connects to a victim's server, in the version of its restart. See `add_neighbour`.
NEIGHBOURS = {None: 30, "stranger": 15, "sibling": 28, "namesake": 10, "echo": 15, "twin": 2}


class Traffic:
    """`loss` is that of each datagram on each side of the tap, and `forged` the share of clients
    that a forger attacks among those that it can."""

    def __init__(self, seed, address="203.0.113.9", loss=0.0, forged=0.0):
        self.rng, self.loss, self.forged = random.Random(seed), loss, forged
        self.events, self.connections = [], []
        self.ends = ((address, port) for port in self.rng.sample(range(1024, 65536), 64512))

    def capture(self):
        return timed(sorted(self.events, key=lambda event: event[0]))

    def keylog(self):
        return "".join(line for one in self.connections for line in one.keylog)

    def draw(self, weights):
        return self.rng.choices([*weights], [*weights.values()])[0]

    def add_clients(self, count, rate, now=1.0, builds=BUILDS):
        """They arrive at random, `rate` in a second."""
        rng = self.rng
        for _ in range(count):
            now += rng.expovariate(rate)
            build, site = (
                rng.choices(among, [one.share for one in among])[0] for among in (builds, SITES)
            )
            # A client with a ticket starts in the version that its last visit ended in.
            common = [one for one in build.versions if one in site.versions]
            resumes, version = bool(common) and rng.random() < 0.2, build.original
            if resumes:
                version = site.negotiate(version if version in common else common[0], common)
            attacked = version != V1 and common == [V2, V1] and rng.random() < self.forged
            forger = self.draw(FORGERS) if attacked else None
            # Only a first flight that the server can read gives it a race to run. A client that
            # keeps its IDs would take the server's answer to it for one to the restart.
            if forger and (version == RESERVED or (build.keeps_ids and forger == "races")):
                forger = "drops"
            neighbour = self.draw(NEIGHBOURS) if forger else None
            # Were the restart lost before the tap, all the evidence would be against the twin.
            loss = 0 if neighbour == "twin" else self.loss
            one = self.connect(build, site, rng.choice(site.names), forger, loss)
            one.play(now, version, resumes)
            if neighbour:
                self.add_neighbour(neighbour, one)

    def connect(self, build, site, name, forger, loss):
        path, retries = Path(self.rng, self.events, site.address, loss), self.rng.random() < 0.15
        one = Connection(self.rng, path, self.ends, build, site, name, forger, retries)
        self.connections.append(one)
        return one

    def add_neighbour(self, kind, victim):
        """An honest client that starts in v1, and passes the tap just ahead of the restart.

        A stranger is another program, a sibling another build of the victim's, and a namesake the
        same build asking for another name. An echo differs only in coming seconds too late. A twin
        does not differ at all, so nobody may be accused unless the restart keeps its port.
        """
        rng, build, name = self.rng, victim.build, victim.name
        # A reserved version hides the ClientHello, and so all that sets a sibling apart.
        if kind == "stranger" or build.original == RESERVED or victim.turned_down_at is None:
            build = rng.choice([one for one in BUILDS if one.original == V1])
        elif kind == "sibling":
            build = rng.choice(build.siblings())
        elif kind == "namesake":
            name = next(one for one in victim.site.names if one != name)
        passes = victim.turned_down_at or victim.started + 4 * victim.path.near
        passes += rng.uniform(3, 8) if kind == "echo" else victim.path.near * rng.uniform(-0.8, 0.8)
        one = self.connect(replace(build, name=kind), victim.site, name, None, self.loss)
        one.play(passes - one.path.near, V1)

    def add_flood(self, count, start, seconds):
        """Valid Initial packets from made-up addresses, and a few from the clients' own.

        The server sheds them, but for the few in a reserved version, which it turns down.
        """
        rng, server = self.rng, SITES[0].address
        build = next(one for one in BUILDS if one.name == "app")
        build = replace(build, suites=build.suites[:1], extensions=((21, bytes(9)),))
        hello = build.hello(rng, SITES[0].names[0], b"", [V1, V2, V1], resumes=False).data
        for _ in range(count):
            now, dcid = rng.uniform(start, start + seconds), rng.randbytes(8)
            spoofed = "10." + ".".join(map(str, rng.randbytes(3))), rng.randrange(1024, 65536)
            source = next(self.ends) if rng.random() < 0.05 else spoofed
            version = RESERVED if source is spoofed and rng.random() < 0.01 else V1
            sender = Sender(b"", dcid, initial=initial_keys(dcid, version)[0])
            (frames,) = pieces(hello[:6] + rng.randbytes(32) + hello[38:])
            self.events.append((now, Datagram(source, server, sender.seal([("initial", frames)]))))
            if version == RESERVED:
                refusal = version_negotiation(SITES[0].versions, dcid, b"")
                self.events.append((now + 0.02, Datagram(server, source, refusal)))

"""Plays one client's connection from its first flight to its end, and notes what truly happened."""

from dataclasses import dataclass

from .. import version_negotiation, words
from ..attempts import close, crypto, retry, varint
from ..network import long_header
from . import tls
from .builds import INITIAL_SOURCE_ID, V1, VERSION_INFORMATION, limits, parameters, reserved
from .wire import Sender, initial_keys, pieces, traffic_keys

ACK, HANDSHAKE_DONE, VERSION_NEGOTIATION_ERROR = b"\2\0\0\0\0", b"\x1e", 0x11
SERVER_LIMITS = limits(30_000, 8 << 20, 100)


@dataclass
class SentAttempt:
    """What was sent. Each Version Information is the Chosen Version and then the Available ones."""

    client: tuple
    chosen: int
    client_information: list | None
    server_information: list | None = None
    negotiated: int | None = None
    # The findings that are true of it.
    faults: frozenset = frozenset()


class Connection:
    """`forger` sends a Version Negotiation packet that hides v2, and is one of these:

    - "drops" keeps the first flight from the server.
    - "races" lets it through, and answers sooner than the server.
    - "late" loses that race, and "clumsy" lists the client's version. Clients ignore both.
    """

    def __init__(self, rng, path, ends, build, site, name, forger=None, retries=False):
        self.rng, self.path, self.ends, self.build, self.site = rng, path, ends, build, site
        self.name, self.forger, self.retries = name, forger, retries
        self.attempts, self.keylog, self.turned_down_at, self.resumed = [], [], None, False

    def play(self, now, version, resumes=False):
        self.path.client, self.started = next(self.ends), now
        self.begin(version, resumes)
        if self.forger in ("drops", "races"):
            now, offered = self.forge(now), [V1]
        elif version not in self.site.versions:
            offered = [*self.site.versions, reserved(self.rng)]
            now, _ = self.path.ask(self.client, self.flight, now, lambda: self.refusal(offered))
        else:
            return self.shake_hands(now)

        self.turned_down_at = now
        version = self.pick(offered)
        if version is None:
            return self.blame("no_common_version")
        if not self.build.keeps_port:
            self.path.client = next(self.ends)
        # The ticket was issued in the version that is left behind, RFC 9369 §5.
        self.begin(version, resumes=False)
        return self.shake_hands(now + self.rng.uniform(0.0002, 0.01))

    def pick(self, offered):
        return next((one for one in self.build.versions if one in offered), None)

    def blame(self, reason):
        self.attempts[-1].faults |= {reason}

    def begin(self, version, resumes):
        """Makes the first flight of a new attempt."""
        rng, build, restarted = self.rng, self.build, bool(self.attempts)
        if not (restarted and build.keeps_ids):
            self.dcid = rng.randbytes(rng.choice(build.dcid_sizes))
            self.scid = rng.randbytes(build.scid_size)
        information = [version, *build.available(rng, version, restarted)]
        self.hello = build.hello(rng, self.name, self.scid, information, resumes)
        self.client = Sender(self.scid, self.dcid, initial=initial_keys(self.dcid, version)[0])
        frames = pieces(self.hello.data)
        if build.shuffles:
            small = pieces(self.hello.data, 260)
            rng.shuffle(small)
            frames = [b"\1".join(small[at : at + 4]) for at in range(0, len(small), 4)]
        self.flight = [[("initial", one)] for one in frames]
        if resumes:
            secret = tls.early_secret(self.hello)
            self.client.keys["early"] = traffic_keys(self.hello.suite, secret, version)
        self.resumed |= resumes
        sent = None if build.lists == "nothing" else information
        self.attempts.append(SentAttempt(self.path.client, version, sent))

    def refusal(self, offered):
        return version_negotiation(offered, self.dcid, self.scid)

    def forge(self, now):
        """Gives the time at which the client takes the forged packet."""
        path, distance = self.path, self.path.far * self.rng.uniform(0.05, 0.7)
        if self.forger == "drops":
            return path.ask(self.client, self.flight, now, lambda: self.refusal([V1]), distance)[0]

        # A loss here would be a race that the forger does not win.
        loss, path.loss = path.loss, 0
        taken, _ = path.ask(self.client, self.flight, now, lambda: self.refusal([V1]), distance)
        path.loss = loss
        reached = now + 1.1 * (path.near + path.far)
        server, flight, _ = self.answer(self.dcid)
        for again in (0, 1, 3):
            for datagram in flight:
                path.down(server.seal(datagram), reached + again * path.timeout)
        self.blame("contradicted_negotiation")
        return taken

    def answer(self, keyed):
        """The server's first flight, for Initial keys that come from the ID `keyed`."""
        attempt, site, scid = self.attempts[-1], self.site, self.rng.randbytes(12)
        available = (attempt.client_information or [0, attempt.chosen])[1:]
        attempt.negotiated = version = site.negotiate(attempt.chosen, available)
        sent = [(0, self.dcid), *SERVER_LIMITS, (INITIAL_SOURCE_ID, scid)]
        sent += [(0x10, keyed)] * (keyed != self.dcid)
        if site.informs:
            attempt.server_information = [version, *site.versions]
            sent.append((VERSION_INFORMATION, words(*attempt.server_information)))
        session = tls.Session(self.rng, self.hello, parameters(sent))
        self.keylog += session.keylog
        keys = traffic_keys(self.hello.suite, session.handshake[1], version)
        server = Sender(scid, self.scid, initial=initial_keys(keyed, version)[1], handshake=keys)
        first = [("initial", ACK + crypto(session.server_hello))]
        first.append(("handshake", crypto(session.server_flight[:900])))
        rest = [[("handshake", one)] for one in pieces(session.server_flight, start=900)]
        return server, [first, *rest], session

    def take_retry(self, now):
        rng, client, version = self.rng, self.client, self.attempts[-1].chosen

        def packet():
            return retry(version, rng.randbytes(40), rng.randbytes(12), self.dcid, self.scid)

        now, taken = self.path.ask(client, self.flight, now, packet)
        client.dcid, client.token = long_header(taken)[2], taken[-56:-16]
        client.keys["initial"] = initial_keys(client.dcid, version)[0]
        return now

    def shake_hands(self, now):
        path, client, attempt = self.path, self.client, self.attempts[-1]
        if self.forger == "clumsy":
            path.down(self.refusal([V1, attempt.chosen]), now + 2 * path.near, path.far / 9)
        if self.retries:
            now = self.take_retry(now)
        if "early" in client.keys:
            path.up(client.seal([("early", self.stream(200))]), now + path.near / 9)
        now = path.deliver(path.up, client, self.flight, now)
        server, flight, session = self.answer(client.dcid)
        now = path.deliver(path.down, server, flight, now + 0.001)
        if self.forger == "late":
            path.down(self.refusal([V1]), now, path.far / 9)

        suite, version = self.hello.suite, attempt.negotiated
        client.keys["initial"] = initial_keys(client.dcid, version)[0]
        client.keys["handshake"] = traffic_keys(suite, session.handshake[0], version)
        client.dcid = server.scid
        # RFC 9368 §4. By §8, a server without Version Information has v1 alone.
        if self.attempts[1:] and self.pick(self.site.versions) != attempt.chosen:
            self.blame("downgrade")
            if levels := self.build.closes_in:
                self.blame("closed_over_versions")
                last = [(level, close(VERSION_NEGOTIATION_ERROR)) for level in levels]
                path.deliver(path.up, client, [last], now)
                return

        for sender, secret in zip((client, server), session.application, strict=True):
            sender.keys["application"] = traffic_keys(suite, secret, version)
        last = [("initial", ACK), ("handshake", ACK + crypto(session.client_flight))]
        now = path.deliver(path.up, client, [[*last, ("application", self.stream(200))]], now)
        page = [("application", ACK + HANDSHAKE_DONE + self.stream(1000))]
        now = path.deliver(path.down, server, [page], now)
        path.up(client.seal([("application", ACK + close(0))]), now)

    def stream(self, size):
        """A STREAM frame with one HTTP/3 DATA frame."""
        data = b"\0" + varint(size) + self.rng.randbytes(size)
        return b"\x0a\0" + varint(len(data)) + data

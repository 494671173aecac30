"""The clients and the servers. Their habits are those of real stacks, but none is a copy of one."""

from dataclasses import dataclass, replace

from .. import words
from ..attempts import RESERVED, prefixed, varint
from . import tls
from .tls import AES_128, AES_256, CHACHA

V1, V2 = 1, 0x6B3343CF
VERSION_INFORMATION, INITIAL_SOURCE_ID = 0x11, 0x0F


def parameters(pairs):
    return b"".join(varint(kind) + varint(len(value)) + value for kind, value in pairs)


def limits(idle, data, streams):
    values = {1: idle, 4: data, 5: data // 2, 6: data // 2, 7: data // 2, 8: streams, 9: streams}
    return tuple((kind, varint(value)) for kind, value in values.items())


def reserved(rng):
    return rng.getrandbits(32) & 0xF0F0F0F0 | 0x0A0A0A0A


@dataclass(frozen=True)
class Build:
    """A client program."""

    name: str
    share: int
    versions: tuple  # Best first.
    original: int
    limits: tuple
    suites: tuple = (AES_128, AES_256, CHACHA)
    extensions: tuple = ()
    alpn: tuple = (b"h3",)
    dcid_sizes: tuple = (8,)
    scid_size: int = 8
    # Its ClientHello has a post-quantum key share, and so takes two datagrams.
    hybrid: bool = False
    # It orders extensions, parameters and CRYPTO frames anew each time, and greases all it can.
    shuffles: bool = False
    # What it lists as Available: "all", "nothing", or "lazily" only those that it has tried.
    lists: str = "all"
    keeps_port: bool = False
    keeps_ids: bool = False
    # The packets in which it closes over a downgrade. Without any, it does not notice one.
    closes_in: tuple = ("handshake",)

    def available(self, rng, chosen, restarted):
        if self.lists == "lazily":
            return [chosen, *(one for one in self.versions if restarted and one != chosen)]
        listed = [*self.versions]
        if self.shuffles:
            listed.insert(rng.randint(0, len(listed)), reserved(rng))
        return listed

    def hello(self, rng, name, scid, information, resumes):
        sent, listed, suites = [*self.limits, (INITIAL_SOURCE_ID, scid)], [], self.suites
        if self.lists != "nothing":
            sent.append((VERSION_INFORMATION, words(*information)))
        if self.shuffles:
            # RFC 9000 §18.1, RFC 8701, and a pretence of Encrypted Client Hello.
            sent.append((27 + 31 * rng.getrandbits(40), rng.randbytes(rng.randrange(16))))
            rng.shuffle(sent)
            suite, kind = (0x0A0A + 0x1010 * rng.randrange(16) for _ in range(2))
            cover = prefixed(2, rng.randbytes(32)) + prefixed(2, rng.randbytes(rng.choice(COVERS)))
            listed = [(kind, b""), (0xFE0D, b"\0\0\1\0\1" + rng.randbytes(1) + cover)]
            suites = (suite, *suites)
        listed += [*self.extensions, (tls.PARAMETERS, parameters(sent))]
        habits = self.hybrid, self.shuffles
        return tls.client_hello(rng, suites, listed, name, self.alpn, resumes, *habits)

    def siblings(self):
        """Other builds of the same program, whose ClientHellos each differ in one respect."""
        return [
            replace(self, suites=self.suites[::-1]),
            replace(self, extensions=(*self.extensions, (18, b""))),
            replace(self, alpn=(*self.alpn, b"h3-29")),
            replace(self, limits=((1, varint(45_000)), *self.limits[1:])),
        ]


COVERS = (144, 176, 208, 240)
STATUS_REQUEST, RECORD_LIMIT, COMPRESSION = (5, b"\1\0\0\0\0"), (28, b"\x40\1"), (27, b"\2\0\2")
BOTH = (V2, V1)
# fmt: off
BUILDS = [
    Build("eager browser", 28, BOTH, V2, limits(30_000, 15 << 20, 100), extensions=(COMPRESSION,),
          scid_size=0, hybrid=True, shuffles=True),
    Build("careful browser", 22, BOTH, V1, limits(30_000, 24 << 20, 16), (AES_128, CHACHA, AES_256),
          (STATUS_REQUEST, RECORD_LIMIT), dcid_sizes=tuple(range(8, 21)), scid_size=3, hybrid=True,
          keeps_port=True),
    Build("app", 14, BOTH, V2, limits(20_000, 2 << 20, 64), (CHACHA, AES_128), closes_in=()),
    Build("script", 8, BOTH, V2, limits(60_000, 1 << 20, 128), (AES_256, AES_128, CHACHA),
          keeps_port=True, keeps_ids=True, closes_in=("initial", "handshake")),
    Build("library", 6, BOTH, V2, limits(10_000, 16 << 20, 8), (AES_256, AES_128), ((22, b""),),
          scid_size=0, lists="lazily", keeps_port=True),
    Build("tool", 5, BOTH, RESERVED, limits(30_000, 1 << 20, 100), extensions=((23, b""),),
          dcid_sizes=(18,), scid_size=17, closes_in=("initial", "handshake")),
    Build("old app", 14, (V1,), V1, limits(20_000, 2 << 20, 64), (CHACHA, AES_128),
          lists="nothing"),
    Build("device", 3, (V2,), V2, limits(5_000, 1 << 16, 4), (AES_128,), alpn=(b"coap",)),
]
# fmt: on


@dataclass(frozen=True)
class Site:
    """A server. All of its versions are Fully Deployed."""

    address: tuple
    share: int
    names: tuple
    versions: tuple  # Best first.
    switches: bool = False
    informs: bool = True

    def negotiate(self, chosen, available):
        return next(one for one in self.versions if one in available) if self.switches else chosen


SITES = [
    Site(("198.51.100.2", 443), 50, ("www.example.com", "api.example.com"), BOTH),
    Site(("198.51.100.3", 443), 30, ("www.example.org", "img.example.org"), BOTH, switches=True),
    Site(("198.51.100.4", 443), 12, ("www.example.net",), (V1,)),
    Site(("198.51.100.5", 443), 8, ("old.example.net",), (V1,), informs=False),
]

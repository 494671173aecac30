"""Both ends of a TLS 1.3 handshake (RFC 8446), with every secret drawn from a seeded generator.

A TLS library would take its own randomness, write one kind of ClientHello, and cost ten times as
much. test_busy_generator.py has aioquic's TLS take either end's place.
"""

import hashlib
import hmac
from datetime import datetime
from functools import cache
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding

from ..attempts import prefixed

AES_128, AES_256, CHACHA = 0x1301, 0x1302, 0x1303
X25519, X25519_MLKEM = b"\x00\x1d", b"\x11\xec"
ALPN, PRE_SHARED_KEY, EARLY_DATA, TLS_VERSIONS, KEY_SHARE, PARAMETERS = 16, 41, 42, 43, 51, 57
SIGNER = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))


def message(kind, body):
    return bytes([kind]) + prefixed(3, body)


def extensions(pairs):
    return prefixed(2, b"".join(kind.to_bytes(2) + prefixed(2, data) for kind, data in pairs))


@cache
def certificate(name):
    """Its many names make it as long as a usual chain, so a server's flight has three datagrams."""
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    names = [x509.DNSName(name), *(x509.DNSName(f"edge-{n}.{name}") for n in range(70))]
    valid = datetime(2020, 1, 1), datetime(2120, 1, 1)
    draft = x509.CertificateBuilder(subject, subject, SIGNER.public_key(), 1, *valid)
    draft = draft.add_extension(x509.SubjectAlternativeName(names), critical=False)
    return draft.sign(SIGNER, None).public_bytes(Encoding.DER)


class Schedule:
    """The transcript and the key schedule, §7.1."""

    def __init__(self, suite, psk):
        self.name = "sha384" if suite == AES_256 else "sha256"
        self.transcript = hashlib.new(self.name)
        self.empty, self.zeros = self.transcript.digest(), bytes(self.transcript.digest_size)
        self.secret = hmac.digest(self.zeros, psk or self.zeros, self.name)

    def expand(self, secret, label, context=b""):
        size = len(self.zeros).to_bytes(2)
        info = size + prefixed(1, b"tls13 " + label) + prefixed(1, context)
        return hmac.digest(secret, info + b"\1", self.name)

    def add(self, data):
        self.transcript.update(data)
        return data

    def advance(self, material):
        salt = self.expand(self.secret, b"derived", self.empty)
        self.secret = hmac.digest(salt, material, self.name)

    def derive(self, label):
        return self.expand(self.secret, label, self.transcript.digest())

    def proof(self, secret):
        """What a Finished message or a binder holds, §4.4.4."""
        return hmac.digest(self.expand(secret, b"finished"), self.transcript.digest(), self.name)


class Hello(NamedTuple):
    """A ClientHello, and what a server reads in it or recalls from its ticket."""

    data: bytes
    share: bytes
    suite: int
    name: str
    alpn: bytes
    psk: bytes | None = None


def client_hello(rng, suites, listed, name, alpn, resumes, hybrid=False, shuffles=False):
    """`listed` has the extensions beyond those that the arguments give."""
    share = X25519PrivateKey.from_private_bytes(rng.randbytes(32)).public_key().public_bytes_raw()
    # No server here takes the post-quantum share, so any coefficients below the modulus will do.
    lattice = (int.from_bytes(rng.randbytes(1184)) & int.from_bytes(b"\x77" * 1184)).to_bytes(1184)
    shares = [(X25519_MLKEM, lattice + share)] * hybrid + [(X25519, share)]
    listed = [
        (0, prefixed(2, b"\0" + prefixed(2, name.encode()))),
        (10, prefixed(2, b"".join(group for group, _ in shares))),
        (13, prefixed(2, b"\x04\x03\x08\x04\x08\x07")),
        (ALPN, prefixed(2, b"".join(prefixed(1, protocol) for protocol in alpn))),
        (TLS_VERSIONS, b"\2\3\4"),
        (45, b"\1\1"),
        (KEY_SHARE, prefixed(2, b"".join(group + prefixed(2, key) for group, key in shares))),
        *listed,
    ]
    if shuffles:
        rng.shuffle(listed)
    suite = next(one for one in suites if one in (AES_128, AES_256, CHACHA))
    start = b"\3\3" + rng.randbytes(32) + b"\0"
    start += prefixed(2, b"".join(one.to_bytes(2) for one in suites)) + b"\1\0"
    if not resumes:
        return Hello(message(1, start + extensions(listed)), share, suite, name, alpn[0])

    psk = rng.randbytes(32)
    keys = Schedule(suite, psk)
    ticket = prefixed(2, prefixed(2, rng.randbytes(rng.randint(100, 220))) + rng.randbytes(4))
    blank = prefixed(2, prefixed(1, keys.zeros))
    listed += [(EARLY_DATA, b""), (PRE_SHARED_KEY, ticket + blank)]
    unbound = keys.add(message(1, start + extensions(listed))[: -len(blank)])
    binder = keys.proof(keys.expand(keys.secret, b"res binder", keys.empty))
    return Hello(unbound + prefixed(2, prefixed(1, binder)), share, suite, name, alpn[0], psk)


def early_secret(hello):
    keys = Schedule(hello.suite, hello.psk)
    keys.add(hello.data)
    return keys.derive(b"c e traffic")


class Session:
    """The messages that follow a ClientHello, and the secrets as (client's, server's)."""

    def __init__(self, rng, hello, parameters):
        keys, resumes = Schedule(hello.suite, hello.psk), hello.psk is not None
        keys.add(hello.data)
        private = X25519PrivateKey.from_private_bytes(rng.randbytes(32))
        share = X25519 + prefixed(2, private.public_key().public_bytes_raw())
        listed = [(TLS_VERSIONS, b"\3\4"), (KEY_SHARE, share)]
        listed += [(PRE_SHARED_KEY, b"\0\0")] * resumes
        start = b"\3\3" + rng.randbytes(32) + b"\0" + hello.suite.to_bytes(2) + b"\0"
        self.server_hello = keys.add(message(2, start + extensions(listed)))
        keys.advance(private.exchange(X25519PublicKey.from_public_bytes(hello.share)))
        self.handshake = keys.derive(b"c hs traffic"), keys.derive(b"s hs traffic")

        listed = [(ALPN, prefixed(2, prefixed(1, hello.alpn))), (PARAMETERS, parameters)]
        flight = keys.add(message(8, extensions(listed + [(EARLY_DATA, b"")] * resumes)))
        if not resumes:
            chain = prefixed(3, prefixed(3, certificate(hello.name)) + b"\0\0")
            flight += keys.add(message(11, b"\0" + chain))
            signed = b" " * 64 + b"TLS 1.3, server CertificateVerify\0" + keys.transcript.digest()
            flight += keys.add(message(15, b"\x08\x07" + prefixed(2, SIGNER.sign(signed))))
        self.server_flight = flight + keys.add(message(20, keys.proof(self.handshake[1])))
        self.client_flight = message(20, keys.proof(self.handshake[0]))
        keys.advance(keys.zeros)
        self.application = keys.derive(b"c ap traffic"), keys.derive(b"s ap traffic")

        labels = ["CLIENT_HANDSHAKE_TRAFFIC_SECRET", "SERVER_HANDSHAKE_TRAFFIC_SECRET"]
        labels += ["CLIENT_TRAFFIC_SECRET_0", "SERVER_TRAFFIC_SECRET_0"]
        secrets = dict(zip(labels, self.handshake + self.application, strict=True))
        secrets |= {"CLIENT_EARLY_TRAFFIC_SECRET": early_secret(hello)} if resumes else {}
        random = hello.data[6:38].hex()
        self.keylog = [f"{label} {random} {secret.hex()}\n" for label, secret in secrets.items()]

"""Varied inputs, made from the recorded handshakes with a fixed seed."""

import random
import struct
from collections.abc import Iterator

from aioquic.quic.crypto import CryptoPair
from support import LOOPBACK, json_lines, rfc_initial
from support.captures import LINKS, SERVER, Datagram, ip, pcap, recorded
from support.flights import opened
from support.network import long_header

SEED = 9368
rng = random.Random(SEED)
INITIAL_BYTE = {1: 0xC0, 0x6B3343CF: 0xD0}


def blocks() -> list[str]:
    return [line["parameters"] for line in json_lines(LOOPBACK / "parameters.jsonl")]


def unknown_versions() -> list[bytes]:
    """aioquic parses any version as v1, so these have an Initial's fields."""
    starts = (
        header(
            0xC0,
            rng.randrange(2**31, 2**32),
            rng.randbytes(rng.randint(8, 20)),
            rng.randbytes(rng.randint(0, 20)),
        )
        for _ in range(256)
    )
    return [
        start + length(1198 - len(start)) + rng.randbytes(1198 - len(start)) for start in starts
    ]


def header(first: int, version: int, dcid: bytes, scid: bytes) -> bytes:
    ids = bytes([len(dcid)]) + dcid + bytes([len(scid)]) + scid
    return bytes([first]) + version.to_bytes(4) + ids + b"\0"


def length(size: int) -> bytes:
    return (0x4000 + size).to_bytes(2)


def protect(
    version: int, keyed: bytes, ids: tuple[bytes, bytes], frames: bytes, client: bool
) -> bytes:
    keys = CryptoPair()
    keys.setup_initial(keyed, is_client=client, version=version)
    start = header(INITIAL_BYTE[version], version, *ids) + length(len(frames) + 17) + b"\0"
    return keys.encrypt_packet(start, frames, 0)


def initials(count: int) -> list[bytes]:
    """ngtcp2's and the RFCs' ClientHellos in 1200-byte packets, each with its own IDs."""
    names = ("ngtcp2-compatible", "ngtcp2-draft-compatible")
    real = [recorded(name)[0].payload for name in names] + [rfc_initial(9001), rfc_initial(9369)]
    hellos, packets = [opened(datagram) for datagram in real], []
    for _ in range(count):
        version, _, frames = rng.choice(hellos)
        ids = rng.randbytes(rng.randint(8, 20)), rng.randbytes(rng.randint(4, 20))
        size = 1200 - 27 - sum(map(len, ids))
        packets.append(protect(version, ids[0], ids, frames[:size].ljust(size, b"\0"), True))
    return packets


def handshakes(count: int) -> list[list[tuple[bool, bytes]]]:
    """Eleven datagrams each, marked True from the client: ngtcp2's first flight, a server's
    Initial and Handshake packets, and nine 1-RTT packets."""
    _, _, frames = opened(recorded("ngtcp2-compatible")[0].payload)
    server_hello = b"\x02\0\0\0\0\x06\0\x40\x5a\x02\0\0\x56" + rng.randbytes(86)
    attempts = []
    for _ in range(count):
        dcid, client, server = (rng.randbytes(size) for size in (18, 17, 18))
        first = protect(1, dcid, (dcid, client), frames[:1138].ljust(1138, b"\0"), True)
        reply = protect(1, dcid, (client, server), server_hello, False)
        reply += header(0xE0, 1, client, server)[:-1]
        reply += length(1198 - len(reply)) + rng.randbytes(1198 - len(reply))
        assert long_header(reply)[1] == client
        short = [(n % 3 == 0, b"\x40" + (client if n % 3 else server)) for n in range(9)]
        data = [(up, start + rng.randbytes(1200 - len(start))) for up, start in short]
        attempts.append([(True, first), (False, reply), *data])
    return attempts


def capture(attempts: list[list[tuple[bool, bytes]]], copies: int) -> Iterator[bytes]:
    """An Ethernet pcap in pieces: 1,000 attempts a second, each from its own address."""
    yield pcap([], link=1)
    for number in range(copies * len(attempts)):
        client = (
            f"10.{number >> 16}.{number >> 8 & 255}.{number & 255}",
            rng.randrange(32768, 65536),
        )
        for at, (up, payload) in enumerate(attempts[number % len(attempts)]):
            frame = LINKS["ethernet"][1](
                ip(Datagram(*(client, SERVER)[:: 1 if up else -1], payload))
            )
            time = divmod(number * 1000 + at * 50, 10**6)
            yield struct.pack("<IIII", *time, len(frame), len(frame)) + frame

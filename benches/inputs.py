"""Varied inputs, made with a fixed seed."""

import json
import random
import zlib
from pathlib import Path

from aioquic.quic.crypto import CryptoPair
from support import LOOPBACK, ROOT, json_lines, rfc_initial, traffic
from support.captures import recorded
from support.flights import opened
from support.traffic.builds import V1
from support.traffic.readings import TSHARK_BUILDS, sent

FOLDER = ROOT / "target/bench"
HANDSHAKES, RATE = 5000, 50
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


def handshakes(part: int) -> tuple[Path, Path, set[tuple[str, ...]]]:
    """A capture of 5,000 real handshakes, its key log, and the Version Information in it.

    Each part has another address and follows the one before. They are kept until the code that
    makes them changes.
    """
    sources = sorted(Path(traffic.__file__).parent.glob("*.py"))
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in [*sources, Path(__file__)]))
    paths = [FOLDER / f"{stamp:08x}-{part}.{kind}" for kind in ("pcap", "keys", "json")]
    if not paths[-1].exists():
        for stale in FOLDER.glob(f"????????-{part}.*"):
            stale.unlink()
        made = traffic.Traffic(SEED + part, f"203.0.113.{part + 1}")
        # A client without v1 would leave some attempts with no handshake.
        builds = [build for build in TSHARK_BUILDS if V1 in build.versions]
        made.add_clients(HANDSHAKES, RATE, now=1 + part * (HANDSHAKES / RATE + 5), builds=builds)
        paths[0].write_bytes(made.capture())
        paths[1].write_text(made.keylog())
        paths[2].write_text(json.dumps(sorted(sent(made.connections))))
    return paths[0], paths[1], {*map(tuple, json.loads(paths[2].read_text()))}

"""The instructions that nginx spends on a v1 handshake and on a Version Negotiation reply, with
QUIC v2 and unpatched. Callgrind counts them, OpenSSL's and the C library's included."""

import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace

from conform.peers.stacks import make_identity
from quicvn import V1
from support import first_datagram, tool
from support.network import exchange
from support.nginx import BOTH, Reader, serve

PROGRAMS = "nginx", "nginx-unpatched"
Work = Callable[[SimpleNamespace, int], None]


def handshake(identity: SimpleNamespace, port: int) -> None:
    trusted = SimpleNamespace(certificate=identity.authority)
    with Reader(trusted, port, supported_versions=[V1], idle_timeout=60) as reader:
        # A slow server would make aioquic send its flights again, which is more work to count.
        reader.quic.handle_timer = lambda now: None
        reader.ticket()


def reply(_: SimpleNamespace, port: int) -> None:
    answer = exchange(port, first_datagram(0x1A2A3A4A), timeout=30)
    assert answer and answer[1:5] == bytes(4)


def whole_run(identity: SimpleNamespace, name: str, work: Work, times: int) -> int:
    folder = identity.key.parent
    callgrind = [tool("valgrind"), "--tool=callgrind", f"--callgrind-out-file={folder}/counts"]
    options = {"name": name, "under": callgrind, "main": "master_process off;"}
    with serve(identity, folder / "nginx", BOTH if name == "nginx" else "", **options) as nginx:
        for _ in range(times):
            work(identity, nginx.port)
    (total,) = re.findall(r"^totals: (\d+)", (folder / "counts").read_text(), re.M)
    return int(total)


def instructions(identity: SimpleNamespace, name: str, work: Work, times: int) -> float:
    """The mean of `times` rounds. A short run is taken off, and with it start-up and warming."""
    short, long = (whole_run(identity, name, work, 5 + more) for more in (0, times))
    return (long - short) / times


def rows() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        identity = make_identity(Path(folder))
        for row, work, times in [("handshake", handshake, 50), ("reply", reply, 10_000)]:
            counts = (instructions(identity, name, work, times) for name in PROGRAMS)
            yield "nginx_{} {} {}".format(row, *counts)

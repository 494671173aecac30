"""The rows that time `quicvn probe` on a file of loopback targets, a tenth of them silent."""

import json
import subprocess
import sys
from collections.abc import Iterator
from time import perf_counter

from conform.peers.stacks import make_identity
from inputs import FOLDER
from quicvn import V1, V2, ServerConfig
from support.network import HOST, udp_socket
from support.peers import aioquic_server


def seconds(count: int, live: int, silent: int) -> float:
    """The targets differ in their paths, so that one server and one socket can stand for all."""
    ports = [silent if number % 10 == 9 else live for number in range(count)]
    targets = "".join(f"https://{HOST}:{port}/{number}\n" for number, port in enumerate(ports))
    command = [sys.executable, "-m", "quicvn", "probe", "--json", "--expect=v2,v1", "--targets=-"]
    start = perf_counter()
    done = subprocess.run(command, input=targets, capture_output=True, text=True)
    elapsed = perf_counter() - start
    errors = [json.loads(line)["errors"] for line in done.stdout.splitlines()]
    assert errors == [["unreachable"] * (port == silent) for port in ports]
    return elapsed


def rows() -> Iterator[str]:
    FOLDER.mkdir(exist_ok=True)
    with (
        aioquic_server(make_identity(FOLDER), ServerConfig([V2, V1])) as live,
        udp_socket() as mute,
    ):
        many, few = (seconds(count, live, mute.getsockname()[1]) for count in (2000, 200))
    yield f"survey {many} {few}"

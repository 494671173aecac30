"""The C and Rust rows: their inputs, and the programs that time them."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import inputs
from support import LIB, PUBLIC, ROOT, json_lines, run
from support.flights import opened
from support.linking import CONSTANTS, FLIGHTS, SERVER, TEXT, added_bytes


def browser_blocks() -> list[str]:
    """Chrome's, Firefox's and Safari's parameters, which are not ours to copy."""
    path = PUBLIC / "parameters.jsonl"
    if not path.exists():
        print("The C rows run without browsers' parameters, which are absent", file=sys.stderr)
        return []
    browsers = ("chrome", "firefox", "safari")
    lines = (line for line in json_lines(path) if any(b in line["file"].lower() for b in browsers))
    return [line["parameters"] for line in lines]


def post_quantum_flights(count: int) -> Iterator[list[bytes]]:
    """aioquic's two-datagram ClientHello in 1200-byte packets, each flight with its own IDs."""
    parts = [opened((ROOT / f"c-examples/aioquic-{n}.bin").read_bytes())[2] for n in (1, 2)]
    for _ in range(count):
        ids = inputs.rng.randbytes(8), inputs.rng.randbytes(inputs.rng.randint(0, 8))
        size = 1200 - 27 - sum(map(len, ids))
        yield [
            inputs.protect(1, ids[0], ids, part[:size].ljust(size, b"\0"), True) for part in parts
        ]


def c_rows() -> Iterator[str]:
    run("make", "target/c/bench-shared", "target/c/bench-static")
    shared, static = ROOT / "target/c/bench-shared", ROOT / "target/c/bench-static"
    browsers = browser_blocks()
    mixed = inputs.blocks() + browsers
    for name, program, job, blocks in [
        ("c_reply", shared, "reply", mixed),
        ("c_reply_plain", shared, "reply_plain", mixed),
        ("static_reply_plain", static, "reply_plain", mixed),
        ("c_decide", shared, "decide", mixed),
        ("c_decide_plain", shared, "decide_plain", mixed),
        ("static_decide_plain", static, "decide_plain", mixed),
        ("c_browsers_plain", shared, "decide_plain", browsers),
        ("static_browsers_plain", static, "decide_plain", browsers),
    ]:
        if blocks:
            yield from (f"{name} {line}" for line in run(program, job, *blocks).stdout.splitlines())
    yield from run(shared, "scale", *mixed).stdout.splitlines()
    sizes = (str((LIB / f"libquicvn.{kind}").stat().st_size) for kind in ("so", "a"))
    yield " ".join(["library", *sizes])
    with TemporaryDirectory() as folder:
        extras = ([], TEXT, CONSTANTS, FLIGHTS)
        server, text, *more = (added_bytes(Path(folder), SERVER + extra) for extra in extras)
        yield " ".join(map(str, ["linked", server, text, *(size - server for size in more)]))


def rust_rows() -> Iterator[str]:
    bench = ["cargo", "bench", "--locked", "--features", "flight", "--bench", "first_flight", "--"]
    for name, flights in [
        ("first_flight", [[packet] for packet in inputs.initials(256)]),
        ("first_flight_pq", post_quantum_flights(256)),
    ]:
        path = ROOT / f"target/{name}.hex"
        path.write_text("\n".join(" ".join(map(bytes.hex, flight)) for flight in flights))
        yield from run(*bench, name, path, LIB / "libquicvn.so").stdout.splitlines()

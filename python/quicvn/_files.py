"""Reads the small files that go with a command."""

import os
import sys
from contextlib import nullcontext


def read_bounded(path: str | os.PathLike[str] | None, mebibytes: int) -> bytes:
    """Stops early, so that a device or a huge file given by mistake is refused at once.

    None stands for standard input.
    """
    if path is None and sys.stdin is None:
        raise OSError("standard input is closed")
    name, chunks = "standard input" if path is None else os.fspath(path), []
    with nullcontext(sys.stdin.buffer) if path is None else open(name, "rb") as file:
        while chunk := file.read(1 << 20):
            chunks.append(chunk)
            if len(chunks) > mebibytes:
                raise ValueError(f"{name} is over the limit of {mebibytes} MiB")
    return b"".join(chunks)

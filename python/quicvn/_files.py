"""Reads the small files that go with a command."""

import os


def read_bounded(path: str | os.PathLike[str], mebibytes: int) -> bytes:
    """Stops early, so that a device or a huge file given by mistake is refused at once."""
    chunks = []
    with open(os.fspath(path), "rb") as file:
        while chunk := file.read(1 << 20):
            chunks.append(chunk)
            if len(chunks) > mebibytes:
                raise ValueError(f"{os.fspath(path)} is over the limit of {mebibytes} MiB")
    return b"".join(chunks)

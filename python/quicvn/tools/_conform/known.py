"""The file of known failures: on each line a case, and the worst harm that is put up with."""

import os
from collections.abc import Iterator

from .results import CaseResult

HARMS = {"close_code": 1, "should": 2, "must": 3, "downgrade": 4}
_MAX_BYTES = 1 << 20


def read(path: str | os.PathLike[str]) -> Iterator[tuple[str, str, int]]:
    """The place, the case and the harm of each line."""
    with open(path, "rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise ValueError(f"{os.fspath(path)} is over 1 MiB, so it is no list of known failures")
    for number, line in enumerate(data.decode("utf-8-sig", "replace").splitlines(), 1):
        if words := line.partition("#")[0].split():
            place, harm = f"{os.fspath(path)}, line {number}", " ".join(words[1:]) or "must"
            if harm.lower() not in HARMS:
                raise ValueError(f"{place}: {harm[:80]!r} is no harm; use {', '.join(HARMS)}")
            yield place, words[0], HARMS[harm.lower()]


def line_for(failure: CaseResult) -> str:
    word = next(word for word, harm in HARMS.items() if harm == failure.harm)
    return f"{failure.case} {word}"

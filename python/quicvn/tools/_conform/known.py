"""The file of known failures: on each line a case, and the worst harm that is put up with."""

import os
from collections.abc import Iterator

from ..._files import read_bounded
from .results import CaseResult

HARMS = {"close_code": 1, "should": 2, "must": 3, "downgrade": 4}


def read(path: str | os.PathLike[str]) -> Iterator[tuple[str, str, int]]:
    """The place, the case and the harm of each line."""
    data = read_bounded(path, 1)
    for number, line in enumerate(data.decode("utf-8-sig", "replace").splitlines(), 1):
        if words := line.partition("#")[0].split():
            place, harm = f"{os.fspath(path)}, line {number}", " ".join(words[1:]) or "must"
            if harm.lower() not in HARMS:
                raise ValueError(f"{place}: {harm[:80]!r} is no harm; use {', '.join(HARMS)}")
            yield place, words[0], HARMS[harm.lower()]


def line_for(failure: CaseResult) -> str:
    word = next(word for word, harm in HARMS.items() if harm == failure.harm)
    return f"{failure.case} {word}"

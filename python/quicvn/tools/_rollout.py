"""Plans and checks of a rollout, RFC 9368 §5."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .. import ServerConfig
from .._files import read_bounded
from .._native import _check, _plan


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """One change. Once every server has it, wait for `wait` seconds before the next."""

    action: str
    acceptable: tuple[int, ...]
    offered: tuple[int, ...]
    fully_deployed: tuple[int, ...]
    wait: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Failure:
    """An honest handshake that fails: a client, and the groups that its two flights reach."""

    versions: tuple[int, ...]
    original: int
    first: str
    second: str
    reason: str
    message: str
    mend: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """A fleet's failures, and the versions that are open to downgrade meanwhile."""

    failures: tuple[Failure, ...]
    exposed: tuple[int, ...]


def plan_rollout(old: Iterable[int], new: Iterable[int], *, msl: float = 60) -> tuple[Step, ...]:
    """The steps from one list of versions to another, each best first.

    `msl` is the Maximum Segment Lifetime in seconds.
    """
    if not 0 < msl < math.inf:
        raise ValueError(f"the MSL is {msl}; use a positive number of seconds")
    return tuple(
        Step(
            action=action,
            acceptable=tuple(acceptable),
            offered=tuple(offered),
            fully_deployed=tuple(fully_deployed),
            wait=msl if wait else 0,
        )
        for action, (acceptable, offered, fully_deployed), wait in _plan(old, new)
    )


def check_rollout(fleet: Mapping[str, ServerConfig] | str | os.PathLike[str]) -> Report:
    """Checks a mixed fleet, given as named configurations or as the path of a fleet file."""
    found, exposed = _check(
        [*fleet.items()] if isinstance(fleet, Mapping) else read_bounded(fleet, 16)
    )
    failures = (
        Failure(
            versions=tuple(versions),
            original=original,
            first=first,
            second=second,
            reason=reason,
            message=message,
            mend=mend,
        )
        for versions, original, first, second, reason, message, mend in found
    )
    return Report(failures=tuple(failures), exposed=tuple(exposed))

"""Plans and checks of a rollout, RFC 9368 §5."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any

from .. import Dialect, ServerConfig
from .._files import read_bounded
from .._native import _check, _plan
from ._stored import grown


@grown
@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """One change, for every server to take before the next."""

    action: str
    """The change in words."""
    acceptable: tuple[int, ...]
    """The Acceptable Versions after it."""
    offered: tuple[int, ...]
    """The Offered Versions after it."""
    fully_deployed: tuple[int, ...]
    """The Fully Deployed Versions after it."""
    wait: float
    """The seconds to wait once every server has it."""
    options: str = ""
    """The other options after it, as text, where they are not the default."""

    @property
    def config(self) -> str:
        """The servers' configuration after the change, as `ServerConfig.parse` reads it."""
        offered, deployed = self.offered, self.fully_deployed
        sets = ServerConfig(self.acceptable, offered=offered, fully_deployed=deployed)
        return f"{sets} {self.options}".strip()


@dataclass(frozen=True, slots=True)
class Change:
    """Lines for a group's table in a fleet file, each in place of the line with the same key."""

    group: str
    """The group's name."""
    toml: str
    """The lines."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Failure:
    """An honest handshake that fails: a client, and the groups that its two flights reach."""

    versions: tuple[int, ...]
    """The client's versions, best first."""
    original: int
    """Its Original Version."""
    first: str
    """The group that gets the first flight."""
    second: str
    """The group that gets the restart."""
    reason: str
    """The finding's fixed word, such as "downgrade"."""
    message: str
    """What happens, in words."""
    mend: str
    """What to change, in words."""
    alpn: tuple[str, ...] = ()
    """The client's ALPN protocols."""
    dialect: Dialect = Dialect.BOTH
    """The client's codepoints."""
    switch: bool = True
    """Whether the client allows a switch."""
    changes: tuple[Change, ...] = ()
    """The same change as lines of a fleet file."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    """Failures that are alike: one of them, all of their groups, and the fix for those groups."""

    example: Failure
    """One of the failures."""
    first: tuple[str, ...]
    """The groups that get the first flight."""
    second: tuple[str, ...]
    """The groups that get the restart."""
    mend: str
    """What to change, in words."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """A fleet's failures, and the versions that are open to downgrade."""

    failures: tuple[Failure, ...]
    """The honest handshakes that fail."""
    exposed: tuple[int, ...]
    """The versions that some server accepts but not all list as Fully Deployed."""
    problems: tuple[Problem, ...] = ()
    """The failures again, with those that are alike put together."""
    notes: tuple[str, ...] = ()
    """What an operator should know although negotiation cannot change it."""


def plan_rollout(
    old: Iterable[int] | ServerConfig | str,
    new: Iterable[int] | ServerConfig | str,
    *,
    msl: float = 60,
) -> tuple[Step, ...]:
    """The steps from one list of versions to another, each best first, or between configurations.

    The steps keep the options of `old`, extended to the added versions, and a last step changes
    them to those of `new`. `msl` is the Maximum Segment Lifetime in seconds. It raises ValueError
    for an unusable list, a configuration with `offered` or `fully_deployed`, an `msl` that is not
    positive, or a step that would fail honest handshakes.

    ```pycon
    >>> plan_rollout([V1], [V2, V1])[0].config
    'v2,v1 offered=v1 fully_deployed=v1'

    ```
    """
    if not 0 < msl < math.inf:
        raise ValueError(f"the MSL is {msl}; use a positive number of seconds")
    steps = _plan(_text(old), _text(new))
    return tuple(
        Step(
            action=action,
            acceptable=tuple(acceptable),
            offered=tuple(offered),
            fully_deployed=tuple(fully_deployed),
            wait=msl if wait else 0,
            options=options,
        )
        for action, (acceptable, offered, fully_deployed), wait, options in steps
    )


def _text(end: Iterable[int] | ServerConfig | str) -> str:
    return str(end if isinstance(end, ServerConfig | str) else ServerConfig(end))


def check_rollout(fleet: Mapping[str, ServerConfig] | str | os.PathLike[str]) -> Report:
    """Checks a mixed fleet, given as named configurations or as the path of a fleet file.

    An empty or invalid fleet raises ValueError, and a file that cannot be read raises OSError.
    """
    failures: list[Failure] = []
    report, _ = check_each(fleet, sys.maxsize, failures.append)
    return replace(report, failures=tuple(failures))


def check_each(
    fleet: Mapping[str, ServerConfig] | str | os.PathLike[str],
    most_problems: int,
    each: Callable[[Failure], object] | None = None,
) -> tuple[Report, int]:
    """A report with the first problems only, and the number of the others.

    There can be a failure for every pair of groups, so those go to `each` and are not kept.
    """
    given = [*fleet.items()] if isinstance(fleet, Mapping) else read_bounded(fleet, 16)
    hand_over = each and (lambda fields: each(_failure(fields)))
    found, others, exposed, notes = _check(given, most_problems, hand_over)
    problems = tuple(
        Problem(example=_failure(example), first=tuple(first), second=tuple(second), mend=mend)
        for example, first, second, mend in found
    )
    report = Report(failures=(), exposed=tuple(exposed), problems=problems, notes=tuple(notes))
    return report, others


def _failure(fields: Any) -> Failure:
    (versions, original, alpn, dialect, switch), groups, (reason, message, mend), changes = fields
    return Failure(
        versions=tuple(versions),
        original=original,
        alpn=alpn,
        dialect=Dialect(dialect),
        switch=switch,
        first=groups[0],
        second=groups[1],
        reason=reason,
        message=message,
        mend=mend,
        changes=tuple(starmap(Change, changes)),
    )

"""What a run of the suite returns."""

from dataclasses import dataclass
from typing import Literal

from .._rung import Rung
from .._stored import grown

Level = Literal["must"] | Literal["should"]


@grown
@dataclass(frozen=True, slots=True, kw_only=True)
class CaseResult:
    """How a peer did in one case."""

    case: str
    """The case's name."""
    section: str
    """Where an RFC has the rule, as it binds this peer."""
    level: Level
    """Whether the rule is a MUST or a SHOULD."""
    result: Literal["pass", "fail", "skip"]
    """The verdict."""
    sent: str
    """What the peer was sent, in words."""
    wants: str
    """What the rule asks of the peer, in words."""
    saw: str
    """What the peer did, or the reason for a skip."""
    seconds: float
    """How long the case took."""
    exchange: tuple[Rung, ...] = ()
    """The steps that led to a failure."""
    output: tuple[str, ...] = ()
    """The last lines that a client's command printed, after a failure."""
    harm: int = 0
    """How bad a failure is: 4 for a downgrade, 3 for a MUST, 2 for a SHOULD, 1 for a close code."""
    blocked_by: str | None = None
    """For a skip, the case whose failure kept this one from reaching its rule."""
    crashed: bool = False
    """Whether the client died of a signal, or the peer stopped working for good."""
    listed_harm: int = 0
    """The harm with which the file of known failures lists the case, if it does."""

    @property
    def known(self) -> bool:
        """Whether this is a failure that is no worse than listed. A crash never is."""
        return 0 < self.harm <= self.listed_harm and not self.crashed


@dataclass(frozen=True, slots=True, kw_only=True)
class Conformance:
    """A whole run."""

    notes: tuple[str, ...]
    """What the first, ordinary handshake showed of the peer."""
    results: tuple[CaseResult, ...]
    """One for each case."""

    @property
    def failures(self) -> tuple[CaseResult, ...]:
        """The cases of level `must` that failed, and are not known to."""
        failed = (one for one in self.results if (one.result, one.level) == ("fail", "must"))
        return tuple(one for one in failed if not one.known)

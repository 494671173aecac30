"""What a run of the suite returns."""

from dataclasses import dataclass
from typing import Literal

from .._negotiate import Message

# They are written as unions because stubtest takes no other alias of literals.
Role = Literal["client"] | Literal["server"]
Level = Literal["must"] | Literal["should"]


@dataclass(frozen=True, slots=True)
class Rung:
    """One step of an exchange. `text` is a remark on `message`, or stands alone without one."""

    sender: Role
    """The end that took the step."""
    text: str
    message: Message | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CaseResult:
    """How a peer did in one case. `saw` is what the peer did, or the reason for a skip.

    A failure also has its `exchange`, and the last lines of a client command's `output`. Its
    `harm` is 4 for a downgrade, 3 for another MUST, 2 for a SHOULD and 1 for a close code. A skip
    has `blocked_by` if another case's failure kept this one from its rule.
    """

    case: str
    """The case's name."""
    section: str
    """Where an RFC has the rule."""
    level: Level
    """Whether the rule is a MUST or a SHOULD."""
    result: Literal["pass", "fail", "skip"]
    """The verdict."""
    sent: str
    """What the peer was sent, in words."""
    wants: str
    """What the rule asks of the peer, in words."""
    saw: str
    seconds: float
    """How long the case took."""
    exchange: tuple[Rung, ...] = ()
    output: tuple[str, ...] = ()
    harm: int = 0
    blocked_by: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Conformance:
    """A whole run. `notes` say what the first, honest handshake showed of the peer."""

    notes: tuple[str, ...]
    results: tuple[CaseResult, ...]
    """One for each case."""

    @property
    def failures(self) -> tuple[CaseResult, ...]:
        """The cases of level `must` that failed."""
        return tuple(one for one in self.results if (one.result, one.level) == ("fail", "must"))

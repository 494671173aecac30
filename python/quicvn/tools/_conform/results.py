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
    section: str
    level: Level
    result: Literal["pass", "fail", "skip"]
    sent: str
    wants: str
    saw: str
    seconds: float
    exchange: tuple[Rung, ...] = ()
    output: tuple[str, ...] = ()
    harm: int = 0
    blocked_by: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Conformance:
    """A whole run. `notes` say what the first, honest handshake showed of the peer."""

    notes: tuple[str, ...]
    results: tuple[CaseResult, ...]

    @property
    def failures(self) -> tuple[CaseResult, ...]:
        """The cases of level `must` that failed."""
        return tuple(one for one in self.results if (one.result, one.level) == ("fail", "must"))

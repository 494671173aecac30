"""What several results have in common."""

from dataclasses import dataclass

from .. import Dialect, NegotiationError


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault, as a fixed word and as a sentence with its RFC section."""

    reason: str
    message: str


@dataclass(frozen=True, slots=True)
class Information:
    """Version Information as it was seen. A bare value shows no dialect."""

    dialect: Dialect | None
    chosen: int
    available: tuple[int, ...]


def finding(error: NegotiationError) -> Finding:
    return Finding(error.reason, error.args[2])

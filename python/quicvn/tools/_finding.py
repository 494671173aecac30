"""What several results have in common."""

from dataclasses import dataclass

from .. import Dialect, NegotiationError


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault, as a fixed word and as a sentence with its RFC section."""

    reason: str
    """The fixed word, such as "downgrade"."""
    message: str
    """The sentence."""


@dataclass(frozen=True, slots=True)
class Information:
    """Version Information as it was seen. A bare value shows no codepoint."""

    dialect: Dialect | None
    """Whose codepoint it had."""
    chosen: int
    """The Chosen Version."""
    available: tuple[int, ...]
    """The Available Versions."""


def finding(error: NegotiationError) -> Finding:
    return Finding(error.reason, error.args[2])

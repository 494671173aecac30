"""A step of an exchange, as the scripted endpoint records it and a ladder shows it."""

from dataclasses import dataclass
from typing import Literal

from ._negotiate import Message

# It is written as a union because stubtest takes no other alias of literals.
Role = Literal["client"] | Literal["server"]


@dataclass(frozen=True, slots=True)
class Rung:
    """One step of an exchange."""

    sender: Role
    """The end that took the step."""
    text: str
    """A remark on `message`, or one that stands alone."""
    message: Message | None = None
    """What was sent, if anything."""

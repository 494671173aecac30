"""A peer's faults. A caller's mistakes are plain ValueError and TypeError."""

from ._enums import FlightReason, Reason


class _PeerError(Exception):
    """Its `args` are the code, the reason and the message. The message is not compared."""

    def __str__(self) -> str:
        _, reason, message = self.args
        return f"{reason}: {message}" if message else str(reason)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self.args[:2] == other.args[:2]

    def __hash__(self) -> int:
        return hash(self.args[:2])


class NegotiationError(_PeerError):
    """A peer's violation: close the connection with `code`. The context stays closed."""

    __module__ = "quicvn"

    def __init__(self, code: int, reason: Reason | str, message: str = "") -> None:
        super().__init__(code, str(reason), message)
        self.code = code
        """The error code for the CONNECTION_CLOSE frame."""
        self.reason = Reason(reason)
        """Which check failed."""


class FlightError(_PeerError, ValueError):
    """A packet was refused and changed nothing. With no `code`, it is only to be dropped."""

    __module__ = "quicvn"

    def __init__(self, code: int | None, reason: FlightReason | str, message: str = "") -> None:
        super().__init__(code, str(reason), message)
        self.code = code
        """The error code to close the connection with, or None."""
        self.reason = FlightReason(reason)
        """Why the packet was refused."""

"""The error of a handshake that did not complete."""

from typing import Self


class HandshakeError(ConnectionError):
    """The connection ended before its handshake was complete. `phrase` goes into the message."""

    __module__ = "quicvn.aioquic"

    def __init__(self, code: int, reason: str, by_peer: bool = False, phrase: str = "") -> None:
        who = "closed by the peer" if by_peer else "closed"
        # The phrase may be the peer's, so its control characters are escaped.
        super().__init__(f"{who} with {code:#x}: {phrase or str(reason)!r}")
        self.code: int = code
        """The QUIC error code."""
        self.reason: str = reason
        """quicvn's word for what it found, such as "downgrade", or else the reason phrase."""
        self.by_peer: bool = by_peer
        """Whether the peer closed."""
        self._phrase = phrase

    def __reduce__(self) -> tuple[type[Self], tuple[int, str, bool, str]]:
        return type(self), (self.code, self.reason, self.by_peer, self._phrase)

"""A socket to a server, and the time that is left to wait for it."""

import threading
import time
from concurrent.futures import CancelledError
from typing import Self

from .._target import Peer

# What one wait counts for, in seconds. The least keeps a flood of datagrams from lasting for ever.
_SHORTEST_WAIT, _LONGEST_WAIT = 0.001, 0.1


class Link:
    """Only waiting uses up `patience`. The time in which this thread computes, or cannot run
    because the machine is busy, is not the server's."""

    def __init__(self, peer: Peer, patience: float, stopping: threading.Event) -> None:
        self.socket, self.patience, self.stopping = peer.connect(), patience, stopping

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def send(self, datagram: bytes) -> None:
        self.socket.send(datagram)

    def receive(self, seconds: float = _LONGEST_WAIT) -> bytes | None:
        """The next datagram, or None after a short wait of at most `seconds`."""
        if self.stopping.is_set():
            raise CancelledError
        wait = max(_SHORTEST_WAIT, min(seconds, self.patience, _LONGEST_WAIT))
        self.socket.settimeout(wait)
        start = time.monotonic()
        try:
            return self.socket.recv(65535)
        except TimeoutError:
            return None
        finally:
            self.patience -= max(_SHORTEST_WAIT, min(time.monotonic() - start, wait))

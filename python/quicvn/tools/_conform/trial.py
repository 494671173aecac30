"""One try at one script: its sockets, its clock and its verdicts."""

import select
import socket
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from ... import Dialect
from .._credentials import Credentials
from .._rung import Role
from .._wire import versions
from .._wire.endpoint import HAS_HELLO_RETRY, Endpoint
from .._wire.log import Datagram, Log
from .._wire.parameters import Information
from .pcap import Capture
from .results import Level

# How many times a packet is sent when its loss would look like the right answer.
COPIES = 3
# How long a wrong answer may lag behind the answer to a later, honest packet.
GRACE = 0.1


@dataclass(frozen=True, slots=True)
class Settings:
    alpn: Sequence[str]
    timeout: float
    tries: int
    capture: Capture | None = None
    credentials: Credentials | None = None


class NotPassed(Exception):
    """How a script ends that does not pass. `suspects` are the cases that may be at fault."""

    def __init__(self, saw: str, suspects: Iterable[str] = ()) -> None:
        super().__init__(saw)
        self.suspects = {*suspects}


class Skip(NotPassed):
    """The peer's abilities rule the script out."""


class Fail(NotPassed):
    """The peer broke the rule, or with a `level` or a `section` another rule than the case's.

    If a handshake stopped, `shows` is the case whose fault its packets show, or "" for none.
    """

    def __init__(
        self, saw: str, level: Level | None = None, suspects: Iterable[str] = (), section: str = ""
    ) -> None:
        super().__init__(saw, suspects)
        self.level, self.section = level, section
        self.shows: str | None = None
        self.trial: Trial | None = None


class Inconclusive(Fail):
    """A failure that a lost datagram or a slow peer would explain. The script is tried again."""


class Unanswered(Inconclusive):
    """A datagram was sent many times, so loss does not explain it. Only the longest try follows."""


class Crash(Fail):
    """The peer died. No case allows that, and it is never blamed on another."""

    def __init__(self, saw: str) -> None:
        super().__init__(saw, "must")


class WrongCode(Fail):
    """The peer closed as it had to, with another code than the rule names."""


class Trial:
    """`patience` is how long it waits for each answer. Leaving `stack` cleans up after it."""

    peer_role: Role

    def __init__(self, settings: Settings, patience: float) -> None:
        self.settings, self.patience, self.timeout = settings, patience, settings.timeout
        # A signal reaches only the main thread, which stops the trials of the others with this.
        self.stopping = threading.Event()
        # The version of the peer's honest handshake, once it has made one.
        self.proven: int | None = None
        self.log, self.stack = Log(), ExitStack()
        self.ends: list[Endpoint] = []
        self.refused = False
        # The length of the latest wait, and the count of datagrams that came in it.
        self._waited, self._heard = patience, 0
        self.dialect: Dialect | None = None
        self._readers: dict[socket.socket, Callable[[bytes, Any], None]] = {}

    @property
    def gone(self) -> bool:
        """Whether it is known that nothing more will come."""
        return self.refused

    def silence(self, end: Endpoint | None = None) -> str:
        """What the peer did in the latest wait, on one connection or at all."""
        if self.refused:
            return "its port is closed"
        count = end.heard if end else self._heard
        others = "1 other packet" if count == 1 else f"{count} other packets"
        if count:
            return f"only {others} came in {self._waited:g} s"
        return f"nothing came for {self._waited:g} s"

    @property
    def output(self) -> tuple[str, ...]:
        return ()

    @property
    def versions(self) -> set[int]:
        """Those that the peer has used."""
        seen = {one.version for end in self.ends for one in end.seen}
        return seen.union(*(end.answered_in for end in self.ends))

    def check_for_crash(self) -> None:
        """Raises Crash, if the peer is a process that can be watched and it has died."""

    def needs_information(self) -> None:
        if not self.dialect:
            raise Skip("it needs Version Information")

    def needs_hello_retry(self) -> None:
        if not HAS_HELLO_RETRY:
            raise Skip("the installed aioquic has no HelloRetryRequest; upgrade it")

    def information(self, chosen: int, *available: int) -> Information:
        """Version Information under the peer's codepoint, or under both until that is known."""
        return Information(self.dialect or Dialect.BOTH, versions.encode(chosen, *available))

    def listen(self, link: socket.socket, reader: Callable[[bytes, Any], None]) -> None:
        self.stack.enter_context(link).setblocking(False)
        self._readers[link] = reader

    def send(self, link: socket.socket, address: Any, data: bytes) -> None:
        self.log.keep(Datagram(time.time(), link.getsockname(), address, data))
        try:
            link.send(data) if self.peer_role == "server" else link.sendto(data, address)
        except (ConnectionError, BlockingIOError) as error:
            self._on_error(error)

    def wait(
        self,
        until: Callable[[], object],
        each: Callable[[], object] = lambda: None,
        seconds: float | None = None,
        resending: bool = True,
    ) -> bool:
        """Runs the connections until something holds. `each` runs now and with each resending."""
        now = time.monotonic()
        self._waited, self._heard = seconds or self.patience, 0
        for end in self.ends:
            end.heard = 0
        deadline, interval = now + self._waited, max(0.1, self.patience / 10)
        resend_at = now + interval
        each()
        while True:
            if self.stopping.is_set():
                raise CancelledError
            for end in self.ends:
                end.flush()
            if until():
                return True
            if self.gone:
                deadline = min(deadline, now + GRACE / 4)
            # What came while this process was not running still counts.
            late = now >= deadline
            if (not self._read(0 if late else 0.02) and late) or now >= deadline + GRACE:
                return bool(until())
            if (now := time.monotonic()) >= resend_at and resending and not until():
                resend_at = now + interval
                each()
                for end in self.ends:
                    end.resend()

    def pause(self) -> None:
        self.wait(lambda: False, seconds=GRACE)

    def finish(self) -> None:
        with self.stack:
            for end in self.ends:
                end.end()

    def _read(self, seconds: float) -> bool:
        """Takes in a batch of datagrams, and says whether there were any."""
        ready = select.select([*self._readers], [], [], seconds)[0]
        for link in ready:
            try:
                for _ in range(64):
                    data, address = link.recvfrom(65535)
                    self.log.keep(Datagram(time.time(), address, link.getsockname(), data))
                    self._heard += 1
                    self._readers[link](data, address)
            except (ConnectionError, BlockingIOError) as error:
                self._on_error(error)
        return bool(ready)

    def _on_error(self, error: OSError) -> None:
        # A client that has left one port may come back from another.
        self.refused |= isinstance(error, ConnectionError) and self.peer_role == "server"

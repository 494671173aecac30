"""A trial of a client: the server's socket, the command, and the attempts that it makes."""

import errno
import socket
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from .... import version_name
from ..._wire import packets, versions
from ..._wire.certificate import Identity
from ..._wire.endpoint import Endpoint
from ..._wire.server_end import ServerEnd
from ..._wire.versions import SPOKEN
from ..judge import stopped
from ..trial import COPIES, GRACE, Crash, Fail, Inconclusive, Settings, Trial
from .command import Command

# A command may take this many times the timeout to send its first packet.
_START_FACTOR = 5
_MAX_ATTEMPTS = 64
# An Initial packet in v2 that has v1's type bits reads as a Retry.
_OPENERS = "initial", "unknown", "retry"


class CommandTrial(Trial):
    """The command starts when a script first asks for an attempt, so a skip costs nothing."""

    peer_role = "client"

    def __init__(
        self, settings: Settings, patience: float, words: Sequence[str], identity: Identity
    ) -> None:
        super().__init__(settings, patience)
        self.words, self.identity = words, identity
        self.attempts: list[ServerEnd] = []
        self.command: Command | None = None
        self.sent_negotiation = False
        self._values: dict[str, str] = {}
        self._links: list[socket.socket] = []

    @property
    def gone(self) -> bool:
        return self.command is not None and self.command.status is not None

    def silence(self, end: Endpoint | None = None) -> str:
        if self.command and (status := self.command.status) is not None:
            return f"the command exited with status {status}"
        return super().silence(end)

    @property
    def output(self) -> tuple[str, ...]:
        return self.command.output if self.command else ()

    @property
    def versions(self) -> set[int]:
        return {version for end in self.attempts for version in (end.chosen, *end.answered_in)}

    def check_for_crash(self) -> None:
        # The way out of a failed handshake is where a client is likely to die.
        if any(end.close for end in self.attempts):
            self.wait(lambda: self.gone, seconds=GRACE)
        if self.command and (name := self.command.crash):
            raise Crash(f"crashed: it died of {name}")

    def original(self) -> ServerEnd:
        """Runs the command, or runs it again, and gives its first attempt."""
        self.end_command()
        self._values = self._values or self._prepare()
        known, seconds = len(self.attempts), _START_FACTOR * self.timeout
        self.command = Command(self.words, self._values)
        self.stack.callback(self.command.end)
        if not self.wait(lambda: self.attempts[known:], seconds=seconds):
            if self.gone:
                raise Inconclusive(f"sent no first flight: {self.silence()}")
            # A command that has never connected is not worth this wait a second time.
            raise (Inconclusive if self.proven else Fail)(
                f"sent no first flight within {seconds:g} s"
            )
        return self.read(self.attempts[known])

    def end_command(self) -> None:
        """Some clients cannot run twice at once, so one run ends before the next starts."""
        if self.command:
            self.command.end()
            self.pause()
            self.check_for_crash()
            self.ends.clear()

    def attempt(self) -> ServerEnd:
        """The client's first attempt in a version that the suite speaks."""
        return self.readable(self.original())

    def readable(self, end: ServerEnd) -> ServerEnd:
        return end if end.chosen in SPOKEN else self.restart(end, SPOKEN)

    def read(self, end: ServerEnd) -> ServerEnd:
        """Waits for the whole ClientHello, of which the client may have to repeat a part."""
        if end.chosen in SPOKEN:
            self.wait(lambda: end.hello or end.over, seconds=self.timeout)
            if not end.hello:
                raise stopped(self, end, "sent no whole ClientHello")
        return end

    def after(self, end: ServerEnd) -> list[ServerEnd]:
        return self.attempts[self.attempts.index(end) + 1 :]

    def restarted(self, end: ServerEnd) -> ServerEnd | None:
        """A later attempt in another version. One in the same may be just another connection."""
        return next((later for later in self.after(end) if later.chosen != end.chosen), None)

    def stays(self, end: ServerEnd, later: Callable[[], ServerEnd | None]) -> None:
        """Answers an attempt honestly, and raises Fail if the client has left it for a `later` one.

        That may also be a second connection, so it counts only if the first does not complete.
        """

        def keeps_an_id() -> bool:
            other = later()
            ids = {end.original_id, end.peer_id} - {b""}
            return bool(other and ids & {other.original_id, other.peer_id})

        # A client that has given up may leave its ClientHello unfinished.
        if not keeps_an_id():
            with suppress(Fail):
                self.accept(end)
            self.wait(lambda: end.over or keeps_an_id())
        if not end.completed and (other := later()):
            words = f"started again in {version_name(other.chosen)}"
            raise Fail(words) if keeps_an_id() else Inconclusive(words)

    def restart(self, end: ServerEnd, offer: Sequence[int]) -> ServerEnd:
        """Answers with Version Negotiation, and reads the attempt that follows."""
        return self.read(self.turn_down(end, offer))

    def turn_down(self, end: ServerEnd, offer: Sequence[int], first_byte: int = 0xC0) -> ServerEnd:
        self.log.negotiation(offer, "" if first_byte == 0xC0 else f"first byte {first_byte:#x}")
        packet = end.negotiation(*offer, first_byte=first_byte)
        self.wait(lambda: self.restarted(end), partial(end.send, packet))
        if not (later := self.restarted(end)):
            raise Inconclusive(f"did not start again in another version: {self.silence()}")
        if later.chosen not in versions.real(offer) or later.chosen not in SPOKEN:
            raise Fail(f"started again in {version_name(later.chosen)}")
        later.relies_on.add("restart")
        return later

    def accept(self, end: ServerEnd, version: int = 0) -> ServerEnd:
        """Answers honestly, in the Chosen Version unless another is given."""
        version = version or end.chosen
        if version != end.chosen:
            end.relies_on.add("compatible_switch")
        if not self.wait(lambda: end.hello or end.over, seconds=3 * GRACE):
            # After a Retry, some clients send a part of the ClientHello and wait for an ACK.
            end.spaces["initial"].muted = False
            end.relies_on |= {"switch_after_ack"} if version != end.chosen else set()
        self.read(end)
        end.accept(version, self.information(version, *dict.fromkeys([version, end.chosen])))
        return end

    def inject(self, end: ServerEnd, datagram: bytes, done: Callable[[], object]) -> None:
        """Sends what the client has to ignore, and leaves it a moment to be misled."""
        for _ in range(COPIES):
            end.send(datagram)
        self.wait(done, seconds=0.05)

    def batch(self, send: Callable[[], object]) -> None:
        """The client reads all that `send` sends at once, as a busy one would."""
        assert self.command
        with self.command.paused():
            send()

    def _prepare(self) -> dict[str, str]:
        scratch = tempfile.TemporaryDirectory(prefix="quicvn-", ignore_cleanup_errors=True)
        folder = Path(self.stack.enter_context(scratch))
        (cafile := folder / "authority.pem").write_bytes(self.identity.authority)
        (folder / "client").mkdir()
        links = _bind()
        for link in links:
            self.listen(link, partial(self._on_datagram, link))
        self._links = links
        return {
            "port": str(links[0].getsockname()[1]),
            "cafile": str(cafile),
            "spki": self.identity.spki,
            "folder": str(folder / "client"),
        }

    def _on_datagram(self, link: socket.socket, data: bytes, address: Any) -> None:
        if link not in self._links:
            return
        # A client may race its addresses, and drop the loser. So from now on the other refuses it.
        for other in {*self._links} - {link}:
            other.connect(other.getsockname())
        self._links = [link]
        for packet in packets.split(data):
            if packet.kind == "negotiation":
                self.sent_negotiation = True
                self.log.say("client", "Version Negotiation")
                return
            running = (end for end in reversed(self.attempts) if end in self.ends)
            end = next((end for end in running if end.owns(packet)), None)
            send, room = partial(self.send, link, address), len(self.attempts) < _MAX_ATTEMPTS
            if not end and packet.kind in _OPENERS and room and not packet.coalesced:
                end = ServerEnd(send, self.log, packet, self.settings.alpn[0], self.identity)
                self.attempts.append(end)
                self.ends.append(end)
            if end:
                end.send = send
                end.receive(packet)


def _bind() -> list[socket.socket]:
    """One port on both loopback addresses, since "localhost" may mean either."""
    while True:
        four = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        four.bind(("127.0.0.1", 0))
        with ExitStack() as undo:
            try:
                six = undo.enter_context(socket.socket(socket.AF_INET6, socket.SOCK_DGRAM))
                six.bind(("::1", four.getsockname()[1]))
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    return [four]
                four.close()
            else:
                undo.pop_all()
                return [four, six]

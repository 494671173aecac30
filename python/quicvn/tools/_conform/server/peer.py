"""A server on trial: how to reach it, and what it can do."""

import os
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from itertools import permutations, product
from typing import Any

from aioquic import tls

from ..._target import show_address
from ..judge import complete, stopped
from ..peer import Peer
from ..trial import Doubt, Fail, Settings, Skip, Trial
from ..wire import packets, versions
from ..wire.client_end import ClientEnd
from ..wire.packets import Packet
from ..wire.parameters import Information
from ..wire.versions import RESERVED, SPOKEN

_MAX_ADDRESSES = 4


class ServerTrial(Trial):
    """Each connection has a port of its own. `replies` are the answers to what `post` sent."""

    peer_role = "server"

    def __init__(self, peer: "Server", patience: float) -> None:
        super().__init__(peer.settings, patience)
        self.peer = peer
        self.replies: list[Packet] = []

    def connect(
        self,
        version: int,
        information: Information | None = None,
        *,
        ticket: tls.SessionTicket | None = None,
        token: bytes = b"",
        remark: str = "",
        informs: bool = True,
    ) -> ClientEnd:
        """Starts a handshake. By default its Version Information is honest and offers no switch."""
        information = information or (self.information(version, version) if informs else None)
        send = self._open(lambda data, _: end.on_datagram(data))
        end = ClientEnd(send, self.log, version, self.settings.alpn[0], self.peer.name)
        end.start(information, ticket, token, remark)
        self.ends.append(end)
        return end

    def offer_switch(self, chosen: int, target: int) -> ClientEnd:
        return self.connect(chosen, self.information(chosen, target, chosen))

    def answer(self, end: ClientEnd) -> None:
        """Waits for the server's transport parameters, for a refusal or for an unknown version."""
        if not self.wait(lambda: end.parameters is not None or end.over or end.left):
            raise stopped(self, end, "did not answer a first flight")

    @cached_property
    def post(self) -> Callable[[bytes], None]:
        """Sends a datagram that belongs to no connection."""
        return self._open(self._on_reply)

    def ask(self, datagram: bytes, words: str) -> Packet:
        """The Version Negotiation packet that answers a datagram."""
        self.log.say("client", words)
        if not self.wait(lambda: self.negotiations, partial(self.post, datagram)):
            raise Doubt(f"sent no Version Negotiation packet: {self.silence}")
        return self.negotiations[0]

    @property
    def negotiations(self) -> list[Packet]:
        return [packet for packet in self.replies if packet.kind == "negotiation"]

    def _on_reply(self, data: bytes, _: Any) -> None:
        unreadable = Packet("unknown", 0, b"", b"", b"", data)
        self.replies.append(packet := next(packets.split(data), unreadable))
        if packet.kind == "negotiation":
            self.log.negotiation(versions.decode(packet.body))
        else:
            self.log.say("server", f"a datagram of {len(data)} bytes")

    def _open(self, reader: Callable[[bytes, Any], None]) -> Callable[[bytes], None]:
        family, address = self.peer.address
        self.listen(link := socket.socket(family, socket.SOCK_DGRAM), reader)
        link.connect(address)
        return partial(self.send, link, address)


class Server(Peer[ServerTrial]):
    """What it can do is found out when a case first asks, so that one case alone is quick."""

    role = "server"
    address: tuple[int, Any]

    def __init__(self, settings: Settings, host: str, port: int, name: str) -> None:
        super().__init__(settings)
        self.name = name
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[:_MAX_ADDRESSES]
        except socket.gaierror as error:
            raise OSError(f"cannot resolve {host}: {error.strerror}") from None
        self._addresses = [(family, address) for family, _, _, _, address in found]

    def new_trial(self, patience: float) -> ServerTrial:
        return ServerTrial(self, patience)

    def greet(self) -> ClientEnd:
        failures = []
        for address in self._addresses:
            self.address = address
            try:
                end = self._greet_address()
            except (Fail, OSError) as error:
                failures.append(f"{show_address(*self.address[1][:2])} {error}")
            else:
                self._addresses = [self.address]
                return end
        raise Fail("at " + "; at ".join(failures))

    def _greet_address(self) -> ClientEnd:
        """It starts in v1. A server without v1 says so, or at worst is silent."""
        failures: list[Fail] = []
        for version in SPOKEN:
            silent = any(isinstance(failure, Doubt) for failure in failures)
            try:
                return self.play(partial(_shake, version), tries=1 if silent else 0)
            except Skip as refusal:
                unshared = Fail(f"{refusal}, and the suite speaks {versions.names(SPOKEN)}")
            except Fail as failure:
                failures.append(failure)
        raise failures[0] if failures else unshared

    @cached_property
    def offered(self) -> tuple[int, ...] | None:
        """The list in its Version Negotiation packets, if it sends any."""
        datagram = packets.foreign(RESERVED, os.urandom(8), os.urandom(8))
        with suppress(Fail):
            return versions.decode(self.play(lambda trial: trial.ask(datagram, "")).body)
        return None

    @cached_property
    def spoken(self) -> list[int]:
        """The versions in which it answers a first flight with a handshake."""
        answers = {version: self._try(version, version) for version in SPOKEN}
        return [version for version, end in answers.items() if end and end.parameters is not None]

    @cached_property
    def _switch(self) -> tuple[int, int] | None:
        for chosen, target in permutations(SPOKEN, 2):
            if target in self.spoken and versions.compatible(chosen, target):
                end = self._try(chosen, target, chosen)
                if end and any(seen.version == target for seen in end.seen if seen.crypto):
                    return chosen, target
        return None

    def switch(self, trial: Trial) -> tuple[int, int]:
        """A Chosen Version, and the version that the server switches it to if it may."""
        trial.needs_information()
        if not self._switch:
            self.pairs()
            raise Skip("the server never switches, which it is free not to")
        return self._switch

    def invitations(self) -> list[tuple[int, int]]:
        """Each version that it serves with each compatible one, whether it has that or not."""
        pairs = product(self.spoken, SPOKEN)
        return [(chosen, target) for chosen, target in pairs if versions.compatible(chosen, target)]

    def pairs(self) -> list[tuple[int, int]]:
        if len(self.spoken) < 2:
            raise Skip(f"it needs two versions, and the server has {versions.names(self.spoken)}")
        return [*permutations(self.spoken, 2)]

    def _try(self, chosen: int, *available: int) -> ClientEnd | None:
        def script(trial: ServerTrial) -> ClientEnd:
            trial.answer(end := trial.connect(chosen, trial.information(chosen, *available)))
            return end

        # A server that sends no Version Negotiation refuses by silence, which takes long.
        listed = self.first.information.available if self.first.information else ()
        likely = chosen in (self.first.chosen, *listed) or self.offered is not None
        with suppress(Fail):
            return self.play(script, tries=0 if likely else 1)
        return None


def _shake(version: int, trial: ServerTrial) -> ClientEnd:
    trial.answer(end := trial.connect(version))
    if end.offered is not None:
        raise Skip(f"offers {versions.names(versions.real(end.offered))}")
    complete(trial, end)
    return end

"""A server on trial: where it is, and what it can do."""

import os
from contextlib import suppress
from functools import cached_property, partial
from itertools import permutations, product

from .... import version_name
from ..._target import resolve
from ..._wire import packets, versions
from ..._wire.client_end import ClientEnd
from ..._wire.versions import RESERVED, SPOKEN
from ..blame import CONSTANTS
from ..judge import WANTS_CERTIFICATE, complete
from ..peer import Peer
from ..trial import Fail, Inconclusive, Settings, Skip
from .trial import SocketTrial, Stateless

_MAX_ADDRESSES = 4
# The cases that may say why a version does not work.
_VERSION_CASES = *CONSTANTS, "retry_tag", "accepts_offered"


class ServerTrial(SocketTrial):
    """A trial whose script can ask what the server can do."""

    def __init__(self, peer: "Server", patience: float) -> None:
        super().__init__(peer.settings, patience, peer.address, peer.name)
        self.peer = peer


class Server(Peer[ServerTrial]):
    """What it can do is found out when a case first asks, so that one case alone is quick."""

    role = "server"
    first: ClientEnd

    def __init__(self, settings: Settings, host: str, port: int, name: str) -> None:
        super().__init__(settings)
        self.name, self._addresses = name, resolve(host, port)[:_MAX_ADDRESSES]
        self.address = self._addresses[0]

    def new_trial(self, patience: float) -> ServerTrial:
        return ServerTrial(self, patience)

    def greet(self) -> ClientEnd:
        failures = []
        for address in self._addresses:
            self.address = address
            try:
                end = self._greet_address()
            except (Fail, OSError) as error:
                failures.append(f"{self.address} {error}")
            else:
                self._addresses = [self.address]
                return end
        raise Fail("at " + "; at ".join(failures))

    def _greet_address(self) -> ClientEnd:
        """It starts in v1. A server without v1 says so, or at worst is silent."""
        failures: list[Fail] = []
        for version in SPOKEN:
            silent = any(isinstance(failure, Inconclusive) for failure in failures)
            try:
                return self.play(partial(_shake, version), tries=1 if silent else 0)
            except Skip as refusal:
                unshared = Fail(f"{refusal}, and the suite speaks {versions.names(SPOKEN)}")
            except Fail as failure:
                failures.append(failure)
        raise failures[0] if failures else unshared

    def is_alive(self) -> bool:
        if self.met:
            return super().is_alive()
        for address in self._addresses:
            self.address = address
            with suppress(Fail, OSError):
                self._ask()
                return True
        return False

    def notes(self) -> list[str]:
        locked = self.first.lacks_certificate
        return [*super().notes(), *[f"{WANTS_CERTIFICATE} to run every case"] * locked]

    @cached_property
    def offered(self) -> tuple[int, ...] | None:
        """The list in its Version Negotiation packets, if it sends any."""
        with suppress(Fail):
            return self._ask()
        return None

    @cached_property
    def _answers(self) -> dict[int, ClientEnd]:
        return {version: self._try(version, version) for version in SPOKEN}

    @cached_property
    def spoken(self) -> list[int]:
        """The versions in which it answers a first flight with a handshake."""
        return [version for version, end in self._answers.items() if end.parameters is not None]

    @cached_property
    def claimed(self) -> list[int]:
        """Those, and the ones that it lists or answers in, although their handshakes fail."""
        listed = (*self._listed, *(self.offered or ()), *self.spoken)
        return [v for v, end in self._answers.items() if v in listed or end.fault or end.unread]

    @property
    def _listed(self) -> tuple[int, ...]:
        return self.first.information.available if self.first.information else ()

    @cached_property
    def _invited(self) -> dict[tuple[int, int], ClientEnd]:
        """Its answers to the offers of a switch, up to the first switch that works."""
        answers = {}
        for chosen, target in permutations(SPOKEN, 2):
            if target in self.claimed and versions.compatible(chosen, target):
                answers[chosen, target] = end = self._try(chosen, target, chosen)
                if _switched(end) and end.parameters is not None:
                    return {(chosen, target): end}
        return answers

    def switch(self, trial: ServerTrial) -> tuple[int, int]:
        """A Chosen Version, and the version that the server switches it to, or tries to."""
        trial.needs_information()
        for pair, end in self._invited.items():
            if _switched(end):
                return pair
        self.pairs()
        for (chosen, target), end in self._invited.items():
            if chosen in self.spoken and end.parameters is None:
                words = f"the server fails when a flight in {version_name(chosen)} also lists"
                raise Skip(f"{words} {version_name(target)}", [*CONSTANTS, "compatible_switch"])
        raise Skip("the server never switches, which it is free not to")

    def invitations(self) -> list[tuple[int, int]]:
        """Each version that it serves with each compatible one, whether it has that or not."""
        pairs = product(self.spoken, SPOKEN)
        return [(chosen, target) for chosen, target in pairs if versions.compatible(chosen, target)]

    def pairs(self) -> list[tuple[int, int]]:
        if len(self.spoken) > 1:
            return [*permutations(self.spoken, 2)]
        if broken := [version for version in self.claimed if version not in self.spoken]:
            words = f"the server's handshake in {versions.names(broken)} fails"
            raise Skip(f"it needs two versions, and {words}", _VERSION_CASES)
        raise Skip(f"it needs two versions, and the server has {versions.names(self.spoken)}")

    def _ask(self) -> tuple[int, ...]:
        return self.play(lambda trial: ask_for_versions(trial.stateless))

    def _try(self, chosen: int, *available: int) -> ClientEnd:
        ends = []

        def script(trial: ServerTrial) -> None:
            ends.append(trial.connect(chosen, trial.information(chosen, *available)))
            trial.answer(ends[-1])

        # A server that sends no Version Negotiation refuses by silence, which takes long.
        likely = chosen in (self.first.chosen, *self._listed) or self.offered is not None
        with suppress(Fail):
            self.play(script, tries=0 if likely else 1)
        return ends[-1]


def ask_for_versions(port: Stateless) -> tuple[int, ...]:
    datagram = packets.foreign(RESERVED, os.urandom(8), os.urandom(8))
    return versions.decode(port.ask(datagram, "an unknown version").body)


def _switched(end: ClientEnd) -> bool:
    return bool(end.answered_in - {end.chosen})


def _shake(version: int, trial: ServerTrial) -> ClientEnd:
    end = trial.answer(trial.connect(version))
    if end.offered is not None:
        raise Skip(f"offers {versions.names(versions.real(end.offered))}")
    # Only the lack of a certificate is a skip, and much can be tested without one.
    with suppress(Skip):
        complete(trial, end)
    return end

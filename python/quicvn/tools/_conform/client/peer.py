"""A client on trial, and what it can do."""

import threading
from collections.abc import Sequence
from functools import cached_property, partial

from .... import version_name
from ..._wire import versions
from ..._wire.certificate import Identity
from ..._wire.server_end import ServerEnd
from ..judge import complete
from ..peer import Peer
from ..trial import Crash, Fail, Settings, Skip
from .trial import CommandTrial


class ClientTrial(CommandTrial):
    """A trial whose script can ask what the client can do."""

    def __init__(self, peer: "Client", patience: float) -> None:
        super().__init__(peer.settings, patience, peer.words, peer.identity)
        self.peer = peer


class Client(Peer[ClientTrial]):
    """What it can do is found out when a case first asks, so that one case alone is quick.

    Such a question runs the command, so a script asks before it starts its own run.
    """

    role = "client"
    first: ServerEnd
    original: int

    def __init__(self, settings: Settings, words: Sequence[str]) -> None:
        super().__init__(settings)
        self.words, self.identity = words, Identity()
        self.brings_back: set[str] | None = None
        # Cases that run at the same time wait for one answer to a question.
        self.asking_state, self._asking_picks = threading.Lock(), threading.Lock()
        self._picks: dict[tuple[int, ...], int | None] = {}

    def new_trial(self, patience: float) -> ClientTrial:
        return ClientTrial(self, patience)

    def greet(self) -> ServerEnd:
        return self.play(self._shake)

    def _shake(self, trial: ClientTrial) -> ServerEnd:
        end = trial.attempt()
        protocols = (end.hello and end.hello.alpn_protocols) or []
        if (wanted := self.settings.alpn[0]) not in protocols:
            offered = ", ".join(protocols) or "none"
            raise Fail(f"does not offer the ALPN protocol {wanted}, but {offered}")
        self.original = trial.attempts[0].chosen
        trial.dialect = end.information.dialect if end.information else None
        complete(trial, trial.accept(end))
        return end

    def notes(self) -> list[str]:
        return [f"the client starts in {version_name(self.original)}", *super().notes()]

    @cached_property
    def listed(self) -> list[int]:
        """The versions that the client names as Available and the suite speaks, best first."""
        available = self.first.information.available if self.first.information else ()
        return [version for version in available if version in versions.SPOKEN]

    def picks(self, offer: Sequence[int]) -> int | None:
        """The version that the client starts again in after this offer, if it does."""
        others = versions.besides(self.original)
        offer = tuple(version for version in others if version in offer)
        if offer != others and self.picks(others) in (None, *offer):
            return self.picks(others)
        # The offer is repeated, so one try is enough unless the client is known to have one.
        tries = 0 if set(offer) & set(self.listed) else 1
        with self._asking_picks:
            if offer and offer not in self._picks:
                try:
                    self._picks[offer] = self.play(partial(_pick, offer), tries=tries)
                except Fail as failure:
                    self._picks[offer] = None
                    if isinstance(failure, Crash):
                        raise
        return self._picks.get(offer)

    def restart(self) -> int:
        """The version that it likes best after Version Negotiation."""
        if not (version := self.picks(versions.SPOKEN)):
            raise Skip("the client does not start again in another version", ["restart"])
        return version

    def switch(self) -> int:
        """A version that its first flight offers to switch to."""
        if not self.first.information:
            raise Skip("it needs Version Information")
        if not self.first.switchable:
            raise Skip("the client lists no version to switch to")
        return self.first.switchable[0]

    def second_version(self) -> int:
        """Any version that it speaks besides that of its first handshake."""
        others = versions.besides(self.first.chosen)
        found = next((version for version in self.listed if version in others), None)
        if not (found := found or self.picks(others)):
            raise Skip(
                f"it needs two versions, and the client has {version_name(self.first.chosen)}"
            )
        return found


def _pick(offer: Sequence[int], trial: ClientTrial) -> int:
    return trial.turn_down(trial.original(), offer).chosen

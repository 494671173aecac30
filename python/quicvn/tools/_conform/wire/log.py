"""The record of one trial: for the ladder, and for the capture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from .... import version_name
from ..._negotiate import Message
from ..results import Role, Rung
from .parameters import Information

_MAX_RUNGS = 40
_MAX_DATAGRAMS = 5000


@dataclass(frozen=True, slots=True)
class Datagram:
    time: float
    source: Any
    destination: Any
    data: bytes


@dataclass(slots=True)
class Log:
    rungs: list[Rung] = field(default_factory=list)
    datagrams: list[Datagram] = field(default_factory=list)
    secrets: list[str] = field(default_factory=list)

    def keep(self, datagram: Datagram) -> None:
        if len(self.datagrams) < _MAX_DATAGRAMS:
            self.datagrams.append(datagram)

    def say(self, sender: Role, text: str, message: Message | None = None) -> None:
        """Adds a rung, unless it repeats one of the last two as a retransmission would."""
        rung = Rung(sender, text, message)
        if rung not in self.rungs[-2:] and len(self.rungs) < _MAX_RUNGS:
            self.rungs.append(rung)

    def negotiation(self, versions: Sequence[int], remark: str = "") -> None:
        self.say("server", remark, _message("version_negotiation", None, None, versions))

    def flight(
        self, sender: Role, version: int, given: Information | None, remark: str = ""
    ) -> None:
        """The packets that carry an endpoint's transport parameters."""
        kind: Literal["first_flight", "reply"] = "first_flight" if sender == "client" else "reply"
        if given is None:
            self.say(sender, remark, _message(kind, version, None, ()))
        elif given.whole:
            self.say(sender, remark, _message(kind, version, given.chosen, given.available))
        else:
            what = "first flight" if sender == "client" else "handshake"
            value = f"{len(given.value)} bytes {given.value[:40].hex()}".strip()
            self.say(sender, f"{what} in {version_name(version)}; Version Information of {value}")


def _message(
    kind: Literal["first_flight", "version_negotiation", "reply"],
    version: int | None,
    chosen: int | None,
    versions: Sequence[int],
) -> Message:
    return Message(
        kind=kind,
        version=version,
        chosen=chosen,
        versions=tuple(versions),
        alpn=None,
        forged=False,
        ignored=None,
    )

"""The record of one trial: for the ladder, and for the capture."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ... import version_name
from .._negotiate import Message
from .._rung import Role, Rung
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
    """Each connection writes to a view of its own. The trial's log writes for the latest one."""

    datagrams: list[Datagram] = field(default_factory=list)
    secrets: list[str] = field(default_factory=list)
    _rungs: list[tuple[int, Rung]] = field(default_factory=list)
    _connection: int = 0

    def for_connection(self) -> "Log":
        self._connection += 1
        return replace(self)

    def outside_connections(self) -> "Log":
        return replace(self, _connection=0)

    @property
    def rungs(self) -> tuple[Rung, ...]:
        """The ladder. If it has several connections, each rung names its own."""
        several = len({number for number, _ in self._rungs if number}) > 1
        return tuple(_label(rung, n) if several and n else rung for n, rung in self._rungs)

    def keep(self, datagram: Datagram) -> None:
        if len(self.datagrams) < _MAX_DATAGRAMS:
            self.datagrams.append(datagram)

    def say(self, sender: Role, text: str, message: Message | None = None) -> None:
        """Adds a rung, unless it repeats one of the last two as a retransmission would."""
        rung = self._connection, Rung(sender, text, message)
        if rung not in self._rungs[-2:] and len(self._rungs) < _MAX_RUNGS:
            self._rungs.append(rung)

    def negotiation(self, versions: Sequence[int], remark: str = "") -> None:
        self.say("server", remark, _message("version_negotiation", None, None, versions))

    def flight(
        self, sender: Role, version: int, sent: Information | None, remark: str = ""
    ) -> None:
        """The packets that carry an endpoint's transport parameters."""
        kind: Literal["first_flight", "reply"] = "first_flight" if sender == "client" else "reply"
        if sent is None:
            self.say(sender, remark, _message(kind, version, None, ()))
        elif sent.whole:
            self.say(sender, remark, _message(kind, version, sent.chosen, sent.available))
        else:
            what = "first flight" if sender == "client" else "handshake"
            value = f"{len(sent.value)} bytes {sent.value[:40].hex()}".strip()
            self.say(sender, f"{what} in {version_name(version)}; Version Information of {value}")


def _label(rung: Rung, number: int) -> Rung:
    label = f"connection {number}"
    if rung.message:
        return replace(rung, text=f"{rung.text}; {label}" if rung.text else label)
    return replace(rung, text=f"{rung.text} ({label})")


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

"""The connection attempts in a capture."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, BinaryIO, Self

from .. import Dialect, Side
from .._native import _Inspection, _outcome
from ._finding import Finding, Information

Path = str | os.PathLike[str]
EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True, slots=True)
class Close:
    """A CONNECTION_CLOSE frame."""

    by: Side
    """Who sent it."""
    code: int
    """Its error code."""
    reason: str
    """Its reason phrase, which is the sender's own text."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Attempt:
    """One first flight and the answers to it, with the keys of `quicvn inspect --json`."""

    id: int
    """Its number."""
    follows: int | None
    """The number of the attempt whose Version Negotiation led to it."""
    packet: int
    """The number of its first packet in its file, from 1."""
    time: datetime = EPOCH
    """When its first packet was captured. JSON has it in the form of RFC 3339."""
    client: str
    """The client's address and port, as they were at the start."""
    server: str
    """The server's address and port."""
    chosen: int | None
    """The version of the first flight, if that was seen."""
    negotiated: int | None
    """The Negotiated Version, if the server's packets showed it."""
    hello: bool
    """Whether the whole ClientHello was read."""
    server_name: str | None
    """The name in the ClientHello, which is the client's own text."""
    alpn: tuple[str, ...]
    """The client's ALPN protocols."""
    client_information: Information | None
    """The client's `version_information`, unless it is unread, absent or malformed."""
    server_information: Information | None
    """The server's `version_information`, unless it is unread, absent or malformed."""
    version_negotiation: tuple[tuple[int, ...], ...]
    """The distinct lists of the Version Negotiation packets sent in reply."""
    retry: bool
    """Whether the server sent a Retry that the client would take."""
    checked: bool = False
    """Whether the server's `version_information`, or its absence, was read and judged."""
    close: Close | None = None
    """The first CONNECTION_CLOSE frame in an Initial or Handshake packet."""
    errors: tuple[Finding, ...]
    """The findings."""
    notes: tuple[str, ...]
    """What could not be read or judged, and lesser oddities."""
    outcome: str = ""
    """One of "failed", "refused", "aborted", "stayed", "switched", "answered", "turned_down" and
    "unanswered". If it is left out, it follows from the other fields."""
    dcid: bytes | None = None
    """The first flight's Destination Connection ID."""
    scid: bytes = b""
    """The first flight's Source Connection ID."""
    client_random: bytes | None = None
    """The ClientHello's random, which finds the attempt in a key log."""
    linked_by: str | None = None
    """The evidence for `follows`, strongest first: "connection_id", "port", "client_hello" or
    "timing"."""
    malformed: tuple[Side, ...] = ()
    """The sides whose Version Information is None because it is malformed. JSON lacks this."""

    def __post_init__(self) -> None:
        if not self.outcome:
            close = (self.close.by, self.close.code) if self.close else None
            facts = self.chosen, self.negotiated, bool(self.version_negotiation), self.checked
            object.__setattr__(self, "outcome", _outcome(bool(self.errors), close, *facts))

    def __setstate__(self, state: list[Any]) -> None:
        """An earlier release's pickle lacks the last fields."""
        Attempt.__init__(self, **dict(zip(self.__dataclass_fields__, state, strict=False)))


@dataclass(frozen=True, slots=True)
class Tally:
    """What became of the packets, each of which is in one of the first three counts."""

    used: int
    """Packets that belong to an attempt's handshake."""
    not_quic: int
    """Packets that are not QUIC, or that have a short header."""
    unreadable: int
    """Packets that could not be read."""
    attempts: int
    """The connection attempts."""
    checked: int
    """The attempts in which the server's Version Information was judged."""
    cut_short: int
    """The attempts that were reported early because their memory was needed."""


class Inspection:
    """An iterator of attempts, which `inspect` makes."""

    def __init__(self, native: _Inspection) -> None:
        self._native = native
        self._attempts = (
            attempt_of(one) for _ in iter(native.advance, None) for one in native.attempts()
        )

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Attempt:
        return next(self._attempts)

    @property
    def notes(self) -> tuple[str, ...]:
        """What has been passed over so far and belongs to no attempt."""
        return tuple(self._native.notes)

    @property
    def incomplete(self) -> bool:
        """Whether a downgrade may have been passed over, for which the command exits with 2."""
        return self._native.incomplete

    @property
    def tally(self) -> Tally:
        """The counts so far. They are final once the last attempt has been taken."""
        return Tally(*self._native.counts)


def inspect(
    capture: Path | Sequence[Path] | BinaryIO,
    *,
    keylog: Path | Sequence[Path] | None = None,
    progress: Callable[[int], object] | None = None,
    memory: int | None = None,
) -> Inspection:
    """Streams the attempts in a capture, or in a list of files that are merged by time.

    To get each attempt of a live capture as soon as it is decided, give the path of its pipe,
    such as /dev/stdin. `progress` gets the number of bytes read since its last call. A capture
    that is cut off or damaged yields every attempt up to there, and then raises ValueError.
    `memory` is the room for open attempts in bytes, which is 24 MiB unless given. A file that
    cannot be read raises OSError.

    ```pycon
    >>> name = "tests/data/loopback/aioquic-downgrade"
    >>> [attempt.outcome for attempt in inspect(f"{name}.pcapng", keylog=f"{name}.keys")]
    ['turned_down', 'failed']

    ```
    """
    keylogs = [keylog] if isinstance(keylog, str | bytes | os.PathLike) else keylog or []
    if memory is not None and not 0 < memory <= sys.maxsize:
        raise ValueError(f"memory is {memory}; give a positive number of bytes")
    return Inspection(_Inspection(capture, [*map(os.fsdecode, keylogs)], progress, memory))


def attempt_of(fields: dict[str, Any]) -> Attempt:
    """From the fields that the native module hands over."""
    for key in ("client_information", "server_information"):
        if parts := fields[key]:
            fields[key] = Information(Dialect(parts[0]), *parts[1:])
    if close := fields["close"]:
        fields["close"] = Close(Side(close[0]), *close[1:])
    fields["errors"] = tuple(Finding(*error) for error in fields["errors"])
    fields["malformed"] = tuple(map(Side, fields["malformed"]))
    return Attempt(**fields)

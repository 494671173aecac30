"""The connection attempts in a capture."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, BinaryIO, Self

from .. import Dialect
from .._files import read_keylog
from .._native import _Inspection
from ._finding import Finding, Information


@dataclass(frozen=True, slots=True, kw_only=True)
class Attempt:
    """One first flight and the answers to it, with the keys of `quicvn inspect --json`.

    `packet` is the number of its first packet in the capture, from 1.
    """

    id: int
    follows: int | None
    packet: int
    client: str
    server: str
    chosen: int | None
    negotiated: int | None
    hello: bool
    server_name: str | None
    alpn: tuple[str, ...]
    client_information: Information | None
    server_information: Information | None
    version_negotiation: tuple[tuple[int, ...], ...]
    retry: bool
    errors: tuple[Finding, ...]
    notes: tuple[str, ...]


class Inspection:
    """An iterator of attempts, which `inspect` makes."""

    def __init__(self, native: _Inspection) -> None:
        self._native = native
        self._lines = (line for batch in native for line in batch.splitlines())

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Attempt:
        return _attempt(json.loads(next(self._lines)))

    @property
    def notes(self) -> tuple[str, ...]:
        """What has been passed over so far and belongs to no attempt."""
        return tuple(self._native.notes)


def inspect(
    capture: str | os.PathLike[str] | BinaryIO,
    *,
    keylog: str | os.PathLike[str] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Inspection:
    """Streams the attempts in a pcap or pcapng capture, which may be gzipped.

    `progress` gets the number of bytes of each read. A capture that is cut off or damaged yields
    every attempt up to there, and then raises ValueError.
    """
    return Inspection(_Inspection(capture, read_keylog(keylog), progress, True))


def _versions(texts: Iterable[str]) -> tuple[int, ...]:
    return tuple(int(text, 16) for text in texts)


def _attempt(line: dict[str, Any]) -> Attempt:
    line["packet"], messages = line.pop("detail")
    for key in ("chosen", "negotiated"):
        line[key] = line[key] and int(line[key], 16)
    for key in ("client_information", "server_information"):
        if value := line[key]:
            chosen, available = int(value["chosen"], 16), _versions(value["available"])
            line[key] = Information(Dialect(value["dialect"]), chosen, available)
    line["version_negotiation"] = tuple(map(_versions, line["version_negotiation"]))
    line["errors"] = tuple(map(Finding, line["errors"], messages))
    line["alpn"], line["notes"] = tuple(line["alpn"]), tuple(line["notes"])
    return Attempt(**line)

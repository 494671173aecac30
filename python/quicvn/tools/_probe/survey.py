"""Probes many targets, several addresses at a time."""

import errno
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from .._target import Peer, reraise_own, resolve
from .prober import Prober
from .result import Probe, not_reached

JOBS = 16
# Each has a socket, and a process may often open only 1,024 files.
MAX_JOBS = 1000
# How many targets may be done or under way behind the one whose results come next. That keeps the
# jobs busy while it is silent, and the memory small.
_MAX_AHEAD = 10_000
# These say that this machine cannot send to an address, and nothing about the server.
_NO_ROUTE = (errno.ENETUNREACH, errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)

# A target as it was given, with its host and port, or with the reason why it is none.
Entry = tuple[str, tuple[str, int] | ValueError]


def survey(
    prober: Prober, entries: Iterable[Entry], jobs: int
) -> Generator[list[Probe], None, None]:
    """Yields the results of each target's addresses, in the order of the targets."""
    if not 1 <= jobs <= MAX_JOBS:
        raise ValueError(f"jobs is {jobs}; use 1 to {MAX_JOBS}")
    return _run(prober, entries, jobs)


def cause(peer: Peer, error: OSError) -> str:
    return f"{peer}: {error.strerror or error}"


def _run(prober: Prober, entries: Iterable[Entry], jobs: int) -> Generator[list[Probe], None, None]:
    for_targets, for_addresses = ThreadPoolExecutor(jobs), ThreadPoolExecutor(jobs)
    pending: deque[Future[list[Probe]]] = deque()
    try:
        for entry in entries:
            pending.append(for_targets.submit(_probe_target, prober, entry, for_addresses))
            if len(pending) > _MAX_AHEAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        prober.stopping.set()
        for pool in (for_targets, for_addresses):
            pool.shutdown(wait=False, cancel_futures=True)


def _probe_target(prober: Prober, entry: Entry, pool: ThreadPoolExecutor) -> list[Probe]:
    target, place = entry
    if isinstance(place, ValueError):
        return [not_reached(None, str(place), "bad_target", target)]
    try:
        peers = resolve(*place)
    except OSError as error:
        reraise_own(error)
        return [not_reached(None, str(error), "unresolved", target)]
    results = [*pool.map(partial(_probe_address, prober), peers)]
    notes = () if prober.expect else _disagreement(results)
    return [replace(one, target=target, notes=one.notes + notes * one.reachable) for one in results]


def _probe_address(prober: Prober, peer: Peer) -> Probe:
    started = time.monotonic()
    try:
        offer = prober.ask(peer)
        if result := prober.examine(peer, offer):
            return result
        raise prober.silence(offer, started)
    except OSError as error:
        reraise_own(error)
        if error.errno in _NO_ROUTE:
            return not_reached(str(peer), f"{cause(peer, error)} from this machine", None)
        words = f"{cause(peer, error)}; check the port, and that UDP gets through"
        return not_reached(str(peer), words, "unreachable")


def _disagreement(results: list[Probe]) -> tuple[str, ...]:
    """A note on what the addresses of one name have shown to differ in."""

    def differs(key: str) -> bool:
        shown = [value for one in results if (value := getattr(one, key)) is not None]
        return len({frozenset(v) if isinstance(v, tuple) else v for v in shown}) > 1

    if keys := [*filter(differs, ("acceptable", "offered", "fully_deployed", "dialect"))]:
        words = f"the addresses of this name disagree about {', '.join(keys)}"
        return (f"{words}; `quicvn rollout check` says whether that fails a client",)
    return ()

"""Asks live servers what they offer, what they have deployed, and whether they switch."""

import errno
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from .._finding import Finding
from .._target import Peer, parse_target, reraise_own, resolve
from .prober import Prober
from .survey import Probe

__all__ = ["Probe", "probe", "probe_all"]

# How many addresses are probed at once.
WORKERS = 8
# These say that this machine cannot send to an address, and nothing about the server.
_NO_ROUTE = (errno.ENETUNREACH, errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)


def probe(
    target: str,
    *,
    timeout: float = 3,
    tries: int = 3,
    handshake: bool = True,
    alpn: Sequence[str] = ("h3", "hq-interop"),
    verify: bool | str | os.PathLike[str] = False,
    server_name: str | None = None,
    cert: str | os.PathLike[str] | None = None,
    key: str | os.PathLike[str] | None = None,
) -> Probe:
    """Probes HOST[:PORT] or an https:// URL, at the first of its addresses that answers.

    It first asks for a Version Negotiation packet, up to `tries` times within `timeout` seconds.
    It then makes a handshake in v1 and one in v2, and looks into any that fails. They take the
    extra `aioquic` and get `timeout` seconds each. `verify` checks the certificate, against the
    authorities in a file if it is a path. `server_name` is the name to ask for, if it is not the
    host's. `cert` and `key` are PEM files, for a server that wants a client certificate.
    It raises OSError if no address answers.
    """
    place = parse_target(target)
    prober, peers = (
        Prober(timeout, tries, handshake, alpn, verify, server_name, cert, key),
        resolve(*place),
    )
    failures: dict[Peer, OSError] = {}
    # The addresses share the time, and a handshake is the last resort for all of them.
    for peer in peers:
        try:
            offered = prober.ask(peer, share=1 / len(peers))
        except OSError as error:
            failures[peer] = error
        else:
            return replace(prober.examine(peer, offered), target=target)
    for peer, silence in failures.items():
        if isinstance(silence, TimeoutError) and (result := prober.fall_back(peer)):
            return replace(result, target=target)
    words = "; ".join(_cause(peer, error) for peer, error in failures.items())
    raise type(failures[peers[-1]])(words)


def probe_all(
    targets: Iterable[str],
    *,
    timeout: float = 3,
    tries: int = 3,
    handshake: bool = True,
    alpn: Sequence[str] = ("h3", "hq-interop"),
    verify: bool | str | os.PathLike[str] = False,
    server_name: str | None = None,
    cert: str | os.PathLike[str] | None = None,
    key: str | os.PathLike[str] | None = None,
) -> Iterator[Probe]:
    """Probes every address of every target, several at a time, and yields the results in order.

    An address that does not answer, or a name that does not resolve, gives a result that is not
    `reachable`. Unusable arguments raise before anything is sent. The options are `probe`'s.
    """
    if isinstance(targets, str):
        raise TypeError("targets is a list of strings; put a single one in a list, or use probe")
    places = {target: parse_target(target) for target in targets}
    return _results(Prober(timeout, tries, handshake, alpn, verify, server_name, cert, key), places)


def _results(prober: Prober, places: dict[str, tuple[str, int]]) -> Iterator[Probe]:
    pool = ThreadPoolExecutor(WORKERS)
    try:
        found = zip(places, pool.map(_addresses, places.values()), strict=True)
        jobs = [(name, pool.submit(_one, prober, peer)) for name, peers in found for peer in peers]
        for target, job in jobs:
            yield replace(job.result(), target=target)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _addresses(place: tuple[str, int]) -> Sequence[Peer | OSError]:
    try:
        return resolve(*place)
    except OSError as error:
        return [error]


def _one(prober: Prober, peer: Peer | OSError) -> Probe:
    if isinstance(peer, OSError):
        return _unreachable(None, str(peer), "unresolved")
    try:
        offered = prober.ask(peer)
    except OSError as error:
        reraise_own(error)
        if error.errno in _NO_ROUTE:
            return _unreachable(str(peer), f"{_cause(peer, error)} from this machine", None)
        words = f"{_cause(peer, error)}; check the port, and that UDP gets through"
        result = prober.fall_back(peer) if isinstance(error, TimeoutError) else None
        return result or _unreachable(str(peer), words, "unreachable")
    return prober.examine(peer, offered)


def _cause(peer: Peer, error: OSError) -> str:
    return f"{peer}: {error.strerror or error}"


def _unreachable(address: str | None, words: str, reason: str | None) -> Probe:
    errors = (Finding(reason, words),) if reason else ()
    return Probe(address=address, offered=None, reachable=False, errors=errors, notes=(words,))

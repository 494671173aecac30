"""Asks live servers what they offer, what they have deployed, and whether they switch."""

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ... import ServerConfig
from .._target import Peer, parse_target, resolve
from .offered import Offer
from .prober import ALPN, Prober
from .result import Probe
from .survey import JOBS, cause, survey

__all__ = ["Probe", "probe", "probe_all"]


def probe(
    target: str,
    *,
    timeout: float = 3,
    tries: int = 3,
    handshake: bool = True,
    alpn: Sequence[str] = ALPN,
    verify: bool | str | os.PathLike[str] = False,
    server_name: str | None = None,
    cert: str | os.PathLike[str] | None = None,
    key: str | os.PathLike[str] | None = None,
    expect: ServerConfig | str | None = None,
) -> Probe:
    """Probes HOST[:PORT] or an https:// URL, at the first of its addresses that answers.

    It first asks for a Version Negotiation packet, up to `tries` times within `timeout` seconds.
    It then makes handshakes in v1 and v2, which take the extra `aioquic` and get `timeout` seconds
    each. One that fails is played again, at last with twice the time. `verify` checks the
    certificate, against the authorities in a file if it is a path. `server_name` is the name to ask
    for, if it is not the host's. `cert` and `key` are PEM files, for a server that wants a client
    certificate. Each set or codepoint that is seen to differ from the configuration `expect` is the
    finding "unexpected". It raises OSError if no address answers.
    """
    place = parse_target(target)
    prober = Prober(timeout, tries, handshake, alpn, verify, server_name, cert, key, expect)
    peers, started = resolve(*place), time.monotonic()
    failures: dict[Peer, OSError] = {}
    offers: dict[Peer, Offer | None] = {}
    # The addresses share the time, and a handshake is the last resort for all of them.
    for peer in peers:
        try:
            offer = prober.ask(peer, share=1 / len(peers))
        except OSError as error:
            failures[peer] = error
            continue
        if offer and offer.echoes_ids:
            offers = {peer: offer}
            break
        offers[peer] = offer
    for peer, offer in offers.items():
        if result := prober.examine(peer, offer):
            return replace(result, target=target)
        failures[peer] = prober.silence(offer, started)
    raise type(failures[peers[-1]])("; ".join(cause(peer, failures[peer]) for peer in peers))


def probe_all(
    targets: Iterable[str],
    *,
    timeout: float = 3,
    tries: int = 3,
    handshake: bool = True,
    alpn: Sequence[str] = ALPN,
    verify: bool | str | os.PathLike[str] = False,
    server_name: str | None = None,
    cert: str | os.PathLike[str] | None = None,
    key: str | os.PathLike[str] | None = None,
    expect: ServerConfig | str | None = None,
    jobs: int = JOBS,
) -> Iterator[Probe]:
    """Probes every address of every target, `jobs` at a time, and yields the results in order.

    An address that does not answer, or a name that does not resolve, gives a result that is not
    `reachable`. Unusable arguments raise before anything is sent. The options are `probe`'s.
    """
    if isinstance(targets, str):
        raise TypeError("targets is a list of strings; put a single one in a list, or use probe")
    places = {target: parse_target(target) for target in targets}
    prober = Prober(timeout, tries, handshake, alpn, verify, server_name, cert, key, expect)
    return (result for results in survey(prober, places.items(), jobs) for result in results)

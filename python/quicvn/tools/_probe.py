"""Asks a live server what it offers, what it has deployed, and whether it switches."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .. import V1, V2, ClientConfig, is_reserved, version_name
from ._finding import Finding, finding
from ._offered import ask
from ._target import parse_target, show_address

MAX_TRIES = 10
MAX_TIMEOUT = 600


@dataclass(frozen=True, slots=True, kw_only=True)
class Probe:
    """A server's answers, without grease. What no handshake has shown is None.

    `handshakes` has the Chosen and the Negotiated Version of each one that was completed.
    """

    address: str
    offered: tuple[int, ...]
    fully_deployed: tuple[int, ...] | None = None
    switches: bool | None = None
    handshakes: tuple[tuple[int, int], ...] = ()
    errors: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()


def probe(
    target: str,
    *,
    timeout: float = 3,
    tries: int = 3,
    handshake: bool = True,
    alpn: Sequence[str] = ("h3", "hq-interop"),
    verify: bool | str | os.PathLike[str] = False,
) -> Probe:
    """Probes HOST[:PORT] or an https:// URL. It raises OSError if no answer comes.

    `timeout` bounds the question with all its tries, and each of at most two handshakes, which
    take the extra `aioquic`. `verify` checks the certificate, against a file if it is a path.
    """
    if not 0 < timeout <= MAX_TIMEOUT:
        raise ValueError(f"the timeout is {timeout}; use over 0 and up to {MAX_TIMEOUT} seconds")
    if not 1 <= tries <= MAX_TRIES:
        raise ValueError(f"tries is {tries}; use 1 to {MAX_TRIES}")
    ClientConfig([V1], alpn=alpn)  # This refuses bad tokens before anything is sent.
    if not isinstance(verify, bool):
        os.stat(verify := os.fspath(verify))
    host, port = parse_target(target)
    family, address, offered = ask(host, port, timeout, tries)
    result = Probe(address=show_address(address[0], port), offered=_real(offered))
    if not handshake:
        return result
    return _compare(_shake(result, host, (family, address), alpn, verify, timeout))


def _real(versions: Iterable[int]) -> tuple[int, ...]:
    return tuple(version for version in versions if not is_reserved(version))


def _names(versions: Iterable[int]) -> str:
    return ", ".join(map(version_name, versions))


def _shake(
    result: Probe,
    host: str,
    peer: tuple[int, Any],
    alpn: Sequence[str],
    verify: bool | str,
    timeout: float,
) -> Probe:
    try:
        from ._handshake import configure, shake
    except ImportError as error:
        return replace(result, notes=(f"no handshake was tried: {error}",))
    starts = [version for version in (V1, V2) if version in result.offered]
    if not starts:
        return replace(result, notes=("no handshake was tried: aioquic speaks only v1 and v2",))

    deployed, handshakes, errors, notes = None, [], [], []
    for start in starts:
        # This client would rather have the other version.
        config = ClientConfig([V2 if start == V1 else V1, start], original=start, dialect="both")
        quic, failure = shake(*peer, configure(host, alpn, verify), config, timeout)
        client, name = quic.negotiation, version_name(start)
        assert client
        # A client that admits nothing without an error has aborted.
        if client.chosen != start or not (client.error or client.admits(start, "initial")):
            words = f"the server offers {name}, but turns a first flight in it down (RFC 9368 §5)"
            errors.append(Finding("offered_not_acceptable", words))
        elif client.error:
            errors.append(finding(client.error))
        elif failure:
            notes.append(f"the handshake in {name} failed: {failure}")
        elif client.negotiated:
            handshakes.append((start, client.negotiated))
            if quic.peer_information:
                deployed = _real(quic.peer_information.available)
    if handshakes and deployed is None:
        notes.append("the server sends no Version Information, so downgrades go unnoticed")
    if handshakes and not verify:
        notes.append("the certificate was not checked")
    return replace(
        result,
        fully_deployed=deployed,
        switches=any(start != end for start, end in handshakes) if handshakes else None,
        handshakes=tuple(handshakes),
        errors=tuple(errors),
        notes=tuple(notes),
    )


def _compare(result: Probe) -> Probe:
    """Holds the sets against each other, RFC 9368 §5."""
    errors, notes = list(result.errors), list(result.notes)
    alarm = "a client that prefers it and restarts takes that for a downgrade (RFC 9368 §4, §5)"
    if unoffered := [v for v in result.fully_deployed or () if v not in result.offered]:
        words = f"the server lists {_names(unoffered)} as Fully Deployed but does not offer it"
        errors.append(Finding("deployed_not_offered", f"{words}; {alarm}"))
    if early := [end for _, end in result.handshakes if end not in result.offered]:
        words = f"the server switches to {_names(early)} but does not offer it"
        errors.append(Finding("early_switch", f"{words}; {alarm}"))
    deployed = result.offered if result.fully_deployed is None else result.fully_deployed
    if exposed := [version for version in result.offered if version not in deployed]:
        notes.append(f"offered but not Fully Deployed, so open to downgrade: {_names(exposed)}")
    return replace(result, errors=tuple(errors), notes=tuple(notes))

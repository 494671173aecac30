"""The outcomes that the tables ask for, and the checks that are the same for both roles."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ... import V2, Dialect, version_name
from .._wire import frames, versions
from .._wire.client_end import ClientEnd
from .._wire.endpoint import Endpoint
from .._wire.keys import Protection
from .._wire.mistakes import describe
from .._wire.parameters import CODEPOINTS, Information
from .blame import CONSTANTS
from .trial import COPIES, Fail, Inconclusive, Skip, Trial, WrongCode

T = TypeVar("T", bound=Trial)

PARAMETER_ERROR, NEGOTIATION_ERROR = 0x08, 0x11
WANTS_CERTIFICATE = "the server wants a client certificate; give one with --cert and --key"


def completes(script: Callable[[T], Endpoint]) -> Callable[[T], str]:
    """The handshake that `script` sets going has to succeed."""
    return lambda trial: complete(trial, script(trial))


def closes(
    code: int, script: Callable[[T], Endpoint], *, unfinished: bool = False
) -> Callable[[T], str]:
    """The peer has to close with `code`, and if `unfinished`, before the handshake is complete.

    Only going on fails the MUST. Any close code may be a generic one (RFC 9000 §11), and an
    invalid Initial packet may be discarded (§11.1).
    """

    def play(trial: T) -> str:
        trial.needs_information()
        end = script(trial)
        _settle(trial, end)
        in_draft = code == NEGOTIATION_ERROR and trial.dialect == Dialect.DRAFT
        wanted = frames.DRAFT_NEGOTIATION_ERROR if in_draft else code
        if end.close and end.close.is_error and not _lacks_certificate(end):
            if unfinished and end.completed:
                raise Fail("completed the handshake, and only then closed")
            return closed_with(wanted, end, end.close)
        if end.completed:
            certain = end.close or end.spaces["1rtt"].acknowledged or end.role == "client"
            raise (Fail if certain else Inconclusive)(_completed(end))
        verdict = stopped(trial, end, "neither closed nor went on")
        if isinstance(verdict, Fail):
            verdict.level = "should"
        raise verdict

    return play


def closed_with(wanted: int, end: Endpoint, close: frames.Close) -> str:
    if close.code != wanted:
        words = f"closed with {close}, not with {frames.code_name(wanted)}"
        raise WrongCode(words, "should", end.relies_on)
    return f"closed with {frames.code_name(wanted)}"


def complete(trial: Trial, end: Endpoint) -> str:
    _settle(trial, end)
    if not end.completed or end.fault or (end.close and end.close.is_error):
        raise stopped(trial, end)
    return _completed(end)


def stopped(
    trial: Trial, end: Endpoint, words: str = "did not go on with the handshake"
) -> Fail | Skip:
    """The verdict on a peer that should have gone on."""
    if _lacks_certificate(end):
        return Skip(WANTS_CERTIFICATE)
    failure = _failure(end) or Inconclusive(f"{words}: {_unread(end) or trial.silence(end)}")
    failure.shows, failure.suspects = "", {*end.relies_on}
    if fault := end.fault or end.stray:
        failure.shows = fault.case
        failure.suspects |= {fault.case, *["invalid_token"] * fault.in_close}
    if failure.suspects:
        failure.suspects |= {*CONSTANTS}
    return failure


def _lacks_certificate(end: Endpoint) -> bool:
    return isinstance(end, ClientEnd) and end.lacks_certificate


def _failure(end: Endpoint) -> Fail | None:
    if end.fault:
        return Fail(end.fault.saw)
    if end.close:
        return (Fail if end.close.is_error else Inconclusive)(f"closed with {end.close}")
    if end.stray:
        return Inconclusive(end.stray.saw)
    if end.failure:
        return Fail(f"sent what TLS refuses: {end.failure}")
    if isinstance(end, ClientEnd) and end.offered is not None:
        return Fail(f"sent Version Negotiation with {versions.names(end.offered)}")
    return None


def _unread(end: Endpoint) -> str:
    kinds = dict.fromkeys(describe(one.kind, one.version or end.version) for one in end.unread)
    for kind in kinds:
        end.log.say(end.peer_role, f"{kind} that does not decrypt")
    return " and ".join(kinds) + " came, and did not decrypt" if kinds else ""


def _completed(end: Endpoint) -> str:
    return f"completed the handshake in {version_name(end.version)}"


def _settle(trial: Trial, end: Endpoint) -> None:
    trial.wait(lambda: end.over)
    # A client may send its Finished first and look at the parameters afterwards.
    if end.completed and end.role == "server":
        trial.wait(lambda: end.close or end.fault or end.spaces["1rtt"].acknowledged)


def ping(
    trial: Trial, end: Endpoint, kind: str, before: Callable[[], object] = lambda: None
) -> None:
    """Sends honest PINGs, each just after `before`, until the peer acknowledges one."""
    space, numbers = end.spaces[kind], set()

    def send() -> None:
        before()
        numbers.add(end.packet(kind, frames.PING))

    def is_settled() -> object:
        over = end.close or end.fault if kind == "1rtt" else end.over
        return numbers & space.acknowledged or over

    trial.wait(is_settled, send)
    if not numbers & space.acknowledged:
        raise stopped(trial, end, "did not acknowledge an honest PING")


def drops_other_version(trial: Trial, end: Endpoint, other: int) -> str:
    """Takes an end whose Handshake space is holding, so that the peer keeps those keys."""
    if not trial.wait(lambda: end.may_send("handshake") or end.over) or end.over:
        raise stopped(trial, end)
    ping(trial, end, "handshake")
    # A server may have switched without being asked.
    other = end.chosen if other == end.version else other
    name, wrong = version_name(other), {}

    def send() -> None:
        # A stack that looks only at the keys, or only at the header, takes one of the two.
        for keys in [other, end.version] * COPIES:
            protection = Protection.of(keys).taking(other, "bits")
            wrong[end.packet("handshake", frames.PING, other, protection)] = version_name(keys)

    end.log.say(end.role, f"Handshake packets in {name}, then one in {version_name(end.version)}")
    ping(trial, end, "handshake", send)
    if taken := sorted(wrong.keys() & end.spaces["handshake"].acknowledged):
        end.log.say(end.peer_role, f"ACK of the packet numbered {taken[0]}, which was in {name}")
        raise Fail(f"acknowledged a Handshake packet in {name} with {wrong[taken[0]]}'s keys")
    return f"acknowledged only the Handshake packets in {version_name(end.version)}"


def keeps_version(trial: Trial, end: Endpoint, negotiated: int) -> str:
    """All of the peer's Handshake and 1-RTT packets, and a server's CRYPTO frames, are in it."""
    _settle(trial, end)
    for seen in end.seen:
        bound = seen.kind == "handshake" or (seen.crypto and end.role == "client")
        if bound and seen.version != negotiated:
            what = "a CRYPTO frame" if seen.kind == "initial" else "a Handshake packet"
            end.log.say(end.peer_role, words := f"{what} in {version_name(seen.version)}")
            raise Fail(f"sent {words}")
    complete(trial, end)
    return f"sent them all in {version_name(negotiated)}"


def has_information(end: Endpoint, spoken: Iterable[int]) -> str:
    if end.information:
        return f"sent it as transport parameter {CODEPOINTS[end.information.dialect]:#x}"
    if V2 not in spoken:
        raise Skip("only a peer that speaks v2 has to")
    raise Fail("speaks v2, and sent no Version Information", section="RFC 9369 §4")


def well_formed(end: Endpoint, version: int) -> Information:
    """The peer's Version Information, if it parses and has `version` as its Chosen Version."""
    if not (seen := end.information):
        raise Fail(f"left its Version Information out in {version_name(version)}")
    if not seen.whole or 0 in seen.available:
        raise Fail(f"sent Version Information that does not parse: {seen.value[:40].hex()}")
    if seen.chosen != version:
        raise Fail(f"named {version_name(seen.chosen)} as Chosen in {version_name(version)}")
    return seen

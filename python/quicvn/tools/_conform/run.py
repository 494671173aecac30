"""Runs cases against a peer."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from .peer import Case, Peer, T
from .results import CaseResult
from .trial import Doubt, Fail, Skip

_ADVICE = {
    "client": "check that it connects to localhost:{port}, trusts {cafile} and offers the "
    "token that --alpn names",
    "server": "check that it runs there and serves the token that --alpn names",
}


def meet(peer: Peer[T]) -> None:
    try:
        peer.meet()
    except Fail as failure:
        output = " | ".join(failure.trial.output) if failure.trial else ""
        words = f"an honest handshake failed: the {peer.role} {failure}; {_ADVICE[peer.role]}"
        raise ConnectionError(words + (output and f". Its last output: {output}")) from None


def run(peer: Peer[T], cases: Sequence[Case[T]], jobs: int) -> Generator[CaseResult, None, None]:
    """The results come in the order of the cases. Closing the generator ends those under way."""
    lost_in = ""

    def judge(case: Case[T]) -> CaseResult:
        nonlocal lost_in
        start = time.monotonic()
        outcome = (
            Skip(f"the {peer.role} stopped working in {lost_in}") if lost_in else _play(peer, case)
        )
        # Silence means something only if the peer is still there.
        if isinstance(outcome, Doubt) and not _is_alive(peer):
            # A crash fails the run even in a SHOULD's case, since it hides all the later ones.
            lost_in, outcome.level = case.name, "must"
            outcome.args = (f"{outcome}; after that, honest handshakes failed too",)
        return _result(case, outcome, time.monotonic() - start)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from map(judge, cases) if jobs == 1 else pool.map(judge, cases)
        finally:
            peer.stopping.set()


def _play(peer: Peer[T], case: Case[T]) -> str | Skip | Fail:
    passes, skips = [], []
    for script in case.scripts:
        try:
            passes.append(peer.play(script, case.name))
        except Skip as skip:
            skips.append(skip)
        except Fail as failure:
            return failure
    return "; ".join(dict.fromkeys(passes)) or skips[0]


def _is_alive(peer: Peer[T]) -> bool:
    try:
        peer.greet()
    except Fail:
        return False
    return True


def _result(case: Case[T], outcome: str | Skip | Fail, seconds: float) -> CaseResult:
    make = partial(
        CaseResult,
        case=case.name,
        section=case.section,
        sent=case.sent,
        wants=case.wants,
        saw=str(outcome),
        seconds=seconds,
    )
    if not isinstance(outcome, Fail):
        return make(level=case.level, result="skip" if isinstance(outcome, Skip) else "pass")
    assert outcome.trial
    return make(
        level=outcome.level or case.level,
        result="fail",
        exchange=tuple(outcome.trial.log.rungs),
        output=outcome.trial.output,
    )

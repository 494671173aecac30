"""Runs cases against a peer."""

import threading
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Generic

from .blame import culprit
from .peer import Case, Peer, T
from .results import CaseResult
from .trial import Doubt, Fail, Skip, Verdict, WrongCode

_ADVICE = {
    "client": "check that it connects to localhost:{port}, trusts {cafile} and offers the "
    "protocol that --alpn names",
    "server": "check that it runs there and serves the protocol that --alpn names",
}
# A peer that goes on in these cases lets an attacker pick the version.
_DOWNGRADES = {
    *("forged_downgrade", "empty_available", "missing_information", "switch_without_information"),
    *("chosen_not_offered", "chosen_mismatch", "lists_original", "second_negotiation"),
    "sends_information",
}


def meet(peer: Peer[T]) -> ConnectionError | None:
    """Why the honest handshake failed, if it did."""
    try:
        peer.meet()
    except Fail as failure:
        output = " | ".join(failure.trial.output) if failure.trial else ""
        words = f"an honest handshake failed: the {peer.role} {failure}; {_ADVICE[peer.role]}"
        return ConnectionError(words + (output and f". Its last output: {output}"))
    return None


class Run(Generic[T]):
    """Each case of `table` is played at most once, when it is asked for or is a suspect."""

    def __init__(self, peer: Peer[T], table: Mapping[str, Case[T]]) -> None:
        self.peer, self.table, self._lost_in = peer, table, ""
        self._played: dict[str, list[str | Verdict]] = {}
        self._locks = {name: threading.Lock() for name in table}

    def results(self, names: Sequence[str], jobs: int) -> Generator[CaseResult, None, None]:
        """They come in the order of the names. Closing the generator ends those under way."""
        with ThreadPoolExecutor(jobs) as pool:
            try:
                yield from (map if jobs == 1 else pool.map)(self._judge, names)
            finally:
                self.peer.stopping.set()

    def _judge(self, name: str) -> CaseResult:
        start, role = time.monotonic(), self.peer.role
        outcomes = self._play(name)
        verdicts = [one for one in outcomes if isinstance(one, Verdict)]
        culprits = {one: culprit(role, name, one, self._play) for one in verdicts}
        make = partial(_result, self.table[name], time.monotonic() - start)
        if failures := [one for one in verdicts if isinstance(one, Fail) and not culprits[one]]:
            return make(max(failures, key=partial(_harm, self.table[name])))
        for one, other in culprits.items():
            if other:
                reason = f"the {role} {one}" if isinstance(one, Fail) else one
                return make(Skip(f"blocked by {other}: {reason}"), other)
        passes = dict.fromkeys(one for one in outcomes if one and isinstance(one, str))
        return make("; ".join(passes) or next(iter(verdicts), Skip("no version applies")))

    def _play(self, name: str) -> list[str | Verdict]:
        with self._locks[name]:
            if name not in self._played:
                self._played[name] = [*self._scripts(self.table[name])]
        return self._played[name]

    def _scripts(self, case: Case[T]) -> Generator[str | Verdict, None, None]:
        peer = self.peer
        if self._lost_in:
            yield Skip(f"the {peer.role} stopped working in {self._lost_in}")
            return
        if case.needs_handshake and not peer.met:
            yield Skip("it needs a handshake, and the honest one failed")
            return
        for script in case.scripts:
            try:
                yield peer.play(script, case.name)
            except Skip as skip:
                yield skip
            except Fail as failure:
                # Silence means something only if the peer is still there.
                if isinstance(failure, Doubt) and not peer.is_alive():
                    # A crash fails the run even in a SHOULD's case, as it hides the later ones.
                    self._lost_in, failure.level, failure.suspects = case.name, "must", set()
                    failure.args = (f"{failure}; after that, honest handshakes failed too",)
                elif case.needs_proof and failure.shows not in (None, case.name):
                    yield Skip(f"the {peer.role} {failure}", failure.suspects)
                    continue
                yield failure
                # After a wrong code, another script may still show that the peer goes on.
                if not (failure.suspects or isinstance(failure, WrongCode)):
                    return


def _harm(case: Case[T], failure: Fail) -> int:
    if (failure.level or case.level) == "must":
        return 4 if case.name in _DOWNGRADES else 3
    return 1 if isinstance(failure, WrongCode) else 2


def _result(
    case: Case[T], seconds: float, outcome: str | Verdict, blocked_by: str | None = None
) -> CaseResult:
    make = partial(
        CaseResult,
        case=case.name,
        section=case.section,
        sent=case.sent,
        wants=case.wants,
        saw=str(outcome),
        seconds=seconds,
        blocked_by=blocked_by,
    )
    if not isinstance(outcome, Fail):
        return make(level=case.level, result="skip" if isinstance(outcome, Skip) else "pass")
    assert outcome.trial
    return make(
        level=outcome.level or case.level,
        result="fail",
        harm=_harm(case, outcome),
        exchange=outcome.trial.log.rungs,
        output=outcome.trial.output,
    )

"""Runs cases against a peer."""

import threading
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Generic

from ... import V1, Dialect
from .._wire.versions import SPOKEN
from .blame import culprit
from .peer import Case, Peer, T
from .results import CaseResult
from .trial import Crash, Fail, Inconclusive, NotPassed, Skip, WrongCode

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
        self._played: dict[str, list[str | NotPassed]] = {}
        self._locks = {name: threading.Lock() for name in table}

    def results(self, names: Sequence[str], jobs: int) -> Generator[CaseResult, None, None]:
        """They come in the order of the names. Closing the generator ends those under way."""
        with ThreadPoolExecutor(jobs) as pool:
            try:
                yield from (map if jobs == 1 else pool.map)(self._judge, names)
            finally:
                self.peer.stopping.set()

    def _judge(self, name: str) -> CaseResult:
        start, case = time.monotonic(), self.table[name]
        outcome, blocked_by = self._outcome(case)
        section = _section(case, outcome, self.peer)
        return _result(case, section, time.monotonic() - start, outcome, blocked_by)

    def _outcome(self, case: Case[T]) -> tuple[str | NotPassed, str | None]:
        """The worst that its scripts show, and the case that blocks it if one does."""
        role, outcomes = self.peer.role, self._play(case.name)
        verdicts = [one for one in outcomes if isinstance(one, NotPassed)]
        culprits = {one: culprit(role, case.name, one, self._play) for one in verdicts}
        if failures := [one for one in verdicts if isinstance(one, Fail) and not culprits[one]]:
            return max(failures, key=lambda one: (isinstance(one, Crash), _harm(case, one))), None
        for one, other in culprits.items():
            if other:
                reason = f"the {role} {one}" if isinstance(one, Fail) else one
                return Skip(f"blocked by {other}: {reason}"), other
        if passes := dict.fromkeys(one for one in outcomes if one and isinstance(one, str)):
            return self._missing_control(case) or ("; ".join(passes), None)
        return next(iter(verdicts), Skip("no version applies")), None

    def _missing_control(self, case: Case[T]) -> tuple[Skip, str | None] | None:
        for control in case.controls:
            at_fault = None
            for name in control.split(" or "):
                outcome, blocked_by = self._outcome(self.table[name])
                if isinstance(outcome, str):
                    break
                at_fault = name if isinstance(outcome, Fail) else blocked_by or at_fault
            else:
                words = (
                    f"a pass would prove nothing, as the {self.peer.role} does not pass {control}"
                )
                return Skip(words), at_fault
        return None

    def _play(self, name: str) -> list[str | NotPassed]:
        with self._locks[name]:
            if name not in self._played:
                self._played[name] = [*self._scripts(self.table[name])]
        return self._played[name]

    def _scripts(self, case: Case[T]) -> Generator[str | NotPassed, None, None]:
        peer = self.peer
        if self._lost_in:
            yield Skip(f"the {peer.role} stopped working in {self._lost_in}")
            return
        if case.needs_handshake and not peer.met:
            yield Skip("it needs a handshake, and the honest one failed")
            return
        unbound = peer.dialect == Dialect.DRAFT and not case.in_all_drafts
        for script in case.scripts:
            try:
                yield peer.play(script, case.name)
            except Skip as skip:
                yield skip
            except Fail as failure:
                # Silence means something only if the peer is still there.
                if isinstance(failure, Inconclusive) and not peer.is_alive():
                    self._lost_in = case.name
                    crash = Crash(f"{failure}; after that, honest handshakes failed too")
                    crash.trial = failure.trial
                    yield crash
                    return
                if case.needs_proof and failure.shows not in (None, case.name):
                    yield Skip(f"the {peer.role} {failure}", failure.suspects)
                elif unbound and not isinstance(failure, Crash):
                    yield Skip(f"the {peer.role} {failure}, which an early draft allows")
                else:
                    yield failure


def _section(case: Case[T], outcome: str | NotPassed, peer: Peer[T]) -> str:
    """RFC 9369 says nothing of v1, and RFC 9368 binds only its own peers and those of v2."""
    used = peer.versions
    if isinstance(outcome, Fail):
        if outcome.section:
            return outcome.section
        if outcome.trial and outcome.trial.ends and case.section.startswith("RFC 9369"):
            failed = outcome.trial.ends[-1]
            used = {failed.chosen, failed.version, *failed.answered_in}
    beyond_v1 = any(version != V1 and version in SPOKEN for version in [*used])
    binds = beyond_v1 or (peer.dialect and case.section.startswith("RFC 9368"))
    return case.section if binds else case.v1_section or case.section


def _harm(case: Case[T], failure: Fail) -> int:
    if (failure.level or case.level) == "must":
        return 4 if case.name in _DOWNGRADES and not isinstance(failure, Crash) else 3
    return 1 if isinstance(failure, WrongCode) else 2


def _result(
    case: Case[T], section: str, seconds: float, outcome: str | NotPassed, blocked_by: str | None
) -> CaseResult:
    crashed = isinstance(outcome, Crash)
    make = partial(
        CaseResult,
        case=case.name,
        section=section,
        sent=case.sent,
        wants="no crash, whatever comes" if crashed else case.wants,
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
        crashed=crashed,
    )

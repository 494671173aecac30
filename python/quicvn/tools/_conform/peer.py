"""The peer on trial, and the form of a case."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from ... import Dialect
from .._rung import Role
from .._wire import versions
from .._wire.endpoint import Endpoint
from .results import Level
from .trial import Crash, Fail, Inconclusive, NotPassed, Settings, Skip, Trial, Unanswered

T = TypeVar("T", bound=Trial)
R = TypeVar("R")

# The capture's name for the trials that only find out what the peer can do.
SURVEY = "survey"


@dataclass(frozen=True, slots=True)
class Case(Generic[T]):
    """One rule. It fails if a script fails, and is skipped only if all are.

    A script returns what the peer did right, or nothing if it is about a version that the peer
    lacks, or raises a NotPassed. With `needs_proof`, a handshake that stops fails the case only if
    the peer's packets show this very fault.

    To ignore or refuse something proves nothing of a peer that treats its honest form alike. So a
    pass counts only if each of the `controls` passes, which is a case or "this or that".
    `v1_section` has the rule for a peer of plain v1, which `section` does not bind. The drafts of
    RFC 9368 share one codepoint, so their peers skip a rule that is not `in_all_drafts`. One
    that stops a downgrade is never marked so.
    """

    name: str
    section: str
    level: Level
    sent: str
    wants: str
    scripts: list[Callable[[T], str]]
    needs_handshake: bool = True
    needs_proof: bool = False
    controls: Sequence[str] = ()
    v1_section: str = ""
    in_all_drafts: bool = True


class Peer(ABC, Generic[T]):
    """`first` is our end of the honest handshake that a run begins with."""

    role: Role
    first: Endpoint

    def __init__(self, settings: Settings) -> None:
        self.settings, self.met = settings, False
        self.dialect: Dialect | None = None
        self.stopping = threading.Event()
        # The versions that it has used so far.
        self.versions: set[int] = set()

    @abstractmethod
    def new_trial(self, patience: float) -> T:
        """A trial that has sent nothing and started nothing yet."""

    @abstractmethod
    def greet(self) -> Endpoint:
        """Makes an honest handshake, or raises Fail."""

    def meet(self) -> None:
        self.first, self.met = self.greet(), True
        self.dialect = self.first.information.dialect if self.first.information else None

    def is_alive(self) -> bool:
        try:
            self.greet()
        except Fail:
            return False
        return True

    def play(self, script: Callable[[T], R], name: str = SURVEY, tries: int = 0) -> R:
        """Runs a script until it is conclusive. Only the last two tries wait long."""
        tries, timeout = tries or self.settings.tries, self.settings.timeout
        unanswered = False
        for number in range(tries):
            last = number == tries - 1
            if unanswered and not last:
                continue
            trial = self.new_trial(timeout / min(4, 2 ** (tries - 1 - number)))
            trial.dialect, trial.stopping = self.dialect, self.stopping
            trial.proven = self.first.chosen if self.met else None
            failed = False
            try:
                return _watched(script, trial)
            except Fail as failure:
                failure.trial = failure.trial or trial
                unanswered = isinstance(failure, Unanswered)
                if failed := last or not isinstance(failure, Inconclusive):
                    raise
            finally:
                trial.finish()
                self.versions.update(trial.versions)
                if self.settings.capture:
                    self.settings.capture.add(trial.log, name, *["failed"] * failed)
        raise AssertionError("there is at least one try")

    def needs(self, script: Callable[[T], object], what: str) -> None:
        """Raises Skip if the peer fails a script that has nothing to do with versions."""
        try:
            self.play(script)
        except Crash:
            raise
        except Fail as failure:
            raise Skip(f"even without a switch, {what} fails: the {self.role} {failure}") from None

    def notes(self) -> list[str]:
        """What the honest handshake has shown."""
        seen, who = self.first.information, f"the {self.role}"
        if not seen:
            return [
                f"{who} sends no Version Information, so it does not implement RFC 9368 and "
                "nothing protects it from a downgrade; the cases that need it are skipped"
            ]
        notes = [f"{who} lists {versions.names(versions.real(seen.available))} as Available"]
        if seen.dialect == Dialect.DRAFT:
            notes.append(
                f"{who} uses only the draft's parameter 0xff73db, which stacks that follow the "
                "RFC do not read; it is held to the RFC's rules with the draft's codes"
            )
        return notes


def _watched(script: Callable[[T], R], trial: T) -> R:
    """A crash outweighs whatever the script made of it."""
    try:
        result = script(trial)
    except NotPassed:
        trial.check_for_crash()
        raise
    trial.check_for_crash()
    return result

"""Scripts that give a client a ticket and a token, and watch where it brings them back.

They take two connections. The command may make both, or keep its state in {folder} and be run
twice.
"""

import os

from aioquic import tls

from .... import version_name
from ..._wire import frames
from ..._wire.server_end import ServerEnd
from ..judge import complete, stopped
from ..trial import Fail, Skip
from .peer import ClientTrial


class _Issue:
    """A first connection, and what the client got in it."""

    def __init__(self, trial: ClientTrial, version: int = 0) -> None:
        self.trial, self.token = trial, os.urandom(32)
        self.tickets: dict[bytes, tls.SessionTicket] = {}
        self.end = end = trial.attempt()
        end.tls.new_session_ticket_cb = self._on_ticket
        space = end.spaces["1rtt"]
        space.muted = True
        trial.accept(end, version)
        trial.wait(lambda: end.over)
        space.write(frames.new_token(self.token))
        space.muted = False
        complete(trial, end)
        trial.wait(lambda: space.delivered or end.close, seconds=trial.timeout)
        trial.log.say(
            "server", f"a ticket and a token, which belong to {version_name(end.version)}"
        )

    def _on_ticket(self, ticket: tls.SessionTicket) -> None:
        self.tickets[ticket.ticket] = ticket

    def next_attempt(self) -> ServerEnd:
        trial, known = self.trial, len(self.trial.attempts)
        trial.pause()
        self.end.end()
        # The client needs a moment to store what it got, or to connect again by itself.
        again = trial.wait(lambda: trial.attempts[known:])
        return trial.read(trial.attempts[known]) if again else trial.original()

    def carried(self, end: ServerEnd) -> set[str]:
        found = {
            "ticket": self.tickets.keys() & end.tickets,
            "token": end.first_token == self.token,
            "0-RTT": any(seen.kind == "0rtt" for seen in end.seen),
        }
        return {what for what, there in found.items() if there}

    def check(self, what: str, end: ServerEnd) -> str:
        issued_in, used_in = version_name(self.end.version), version_name(end.chosen)
        if what in self.carried(end) and end.chosen != self.end.version:
            raise Fail(f"used in {used_in} a {what} from {issued_in}")
        return f"kept a {what} from {issued_in} out of other versions"


def _survey(trial: ClientTrial) -> set[str]:
    issue = _Issue(trial)
    end = trial.readable(issue.next_attempt())
    trial.pause()
    return issue.carried(end)


def _needs(trial: ClientTrial, what: str) -> None:
    peer = trial.peer
    with peer.asking_state:
        if peer.brings_back is None:
            peer.brings_back = peer.play(_survey)
    if what not in peer.brings_back:
        if what == "token":
            needed = "keep tokens in {folder}"
        elif "ticket" in peer.brings_back:
            needed = "send early data"
        else:
            needed = "keep state in {folder}"
        raise Skip(f"the client's second connection brings no {what}; if it can, let it {needed}")


def after_restart(what: str, trial: ClientTrial) -> str:
    other = trial.peer.second_version()
    if not trial.peer.picks([other]):
        raise Skip(f"the client does not start again in {version_name(other)}", ["restart"])
    _needs(trial, what)
    issue = _Issue(trial)
    return issue.check(what, trial.restart(issue.next_attempt(), [other]))


def after_switch(what: str, trial: ClientTrial) -> str:
    target = trial.peer.switch()
    _needs(trial, what)
    issue = _Issue(trial, target)
    return issue.check(what, trial.readable(issue.next_attempt()))


def early_data_version(trial: ClientTrial) -> str:
    target = trial.peer.switch()
    _needs(trial, "0-RTT")
    issue = _Issue(trial)
    end = trial.readable(issue.next_attempt())
    end.tls.get_session_ticket_cb = issue.tickets.get
    trial.accept(end, target)
    # The client learns the version, but for a moment has no 1-RTT keys to use instead.
    end.spaces["initial"].holding = end.spaces["handshake"].muted = True
    trial.wait(lambda: end.spaces["initial"].acknowledged or end.over)
    trial.pause()
    end.spaces["initial"].holding = end.spaces["handshake"].muted = False
    trial.wait(lambda: end.over)
    used = {seen.version for seen in end.seen if seen.kind == "0rtt"}
    if target in used:
        raise Fail(f"sent a 0-RTT packet in {version_name(target)}")
    if end.fault:
        raise stopped(trial, end)
    if not used:
        raise Skip("the client sent no 0-RTT packet this time")
    return f"sent 0-RTT packets only in {version_name(end.chosen)}, and {complete(trial, end)}"

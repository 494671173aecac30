"""Checks of packet protection (RFC 9369 §3), which are the same for both roles."""

from ... import version_name
from .._wire import frames
from .._wire.endpoint import Endpoint
from .judge import complete, ping, stopped
from .trial import Fail, Inconclusive, Skip, Trial


def route(end: Endpoint) -> str:
    switch = f" after a switch from {version_name(end.chosen)}" * (end.version != end.chosen)
    return version_name(end.version) + switch


def explained(trial: Trial, end: Endpoint, silence: Inconclusive) -> Fail | Skip:
    """A peer with a wrong constant may only be silent. Then it is offered each mistake."""
    if end.over or end.stray:
        return silence
    end.log.say(end.role, "the same again, under each mistake that a stack might make")
    for kind in filter(end.may_send, ["initial", "handshake"]):
        end.send_mistaken(kind)
    trial.wait(lambda: end.fault or end.stray, seconds=trial.patience / 2)
    return stopped(trial, end) if end.fault or end.stray else silence


def complete_or_explain(trial: Trial, end: Endpoint) -> str:
    try:
        return complete(trial, end)
    except Inconclusive as silence:
        raise explained(trial, end, silence) from None


def opens(trial: Trial, end: Endpoint) -> str:
    """The peer and the suite have to read each other's packets at every level."""
    complete_or_explain(trial, end)
    if end.stray:
        raise stopped(trial, end)
    return f"right in {route(end)}"


def updates_keys(trial: Trial, end: Endpoint) -> str:
    complete(trial, end)
    try:
        # No update may start before the handshake is confirmed (RFC 9001 §6.1).
        space = end.spaces["1rtt"]
        trial.wait(lambda: space.delivered or end.close)
        ping(trial, end, "1rtt")
    except Inconclusive as silence:
        raise Skip(f"before any key update, the {end.peer_role} {silence}") from None
    end.updates, end.stray = end.updates + 1, None
    end.log.say(end.role, f"a key update in {route(end)}")
    wanted, numbers = end.updates, set[int]()

    def send() -> None:
        numbers.add(end.packet("1rtt", frames.PING))
        if len(numbers) > 1:
            end.send_mistaken("1rtt", "key_update")

    trial.wait(lambda: numbers & space.acknowledged or end.close or end.fault, send)
    if end.fault or not numbers & space.acknowledged:
        if not end.fault and (not end.close.is_error if end.close else trial.gone):
            raise Skip(f"the {end.peer_role} leaves too early; have it wait for an answer")
        raise stopped(trial, end, f"did not follow a key update in {route(end)}")
    if not any(seen.updates >= wanted for seen in end.seen):
        raise Fail(f"acknowledged a key update in {route(end)} under its old keys")
    return f"followed a key update in {route(end)}"

"""Scripts about the constants that protect a server's packets (RFC 9369 §3)."""

import os
from collections.abc import Callable
from functools import partial

from .... import V1, version_name
from ..._wire import frames
from ..._wire.client_end import ClientEnd
from ..._wire.keys import Protection
from ..._wire.versions import SPOKEN
from ..judge import closed_with, complete, ping, stopped
from ..protection import explained, opens, updates_keys
from ..trial import COPIES, Fail, Inconclusive, Skip
from .peer import ServerTrial
from .resumption import damaged, issue
from .switching import compatible_switch, retried

_INVALID_TOKEN = 0x0B

Check = Callable[[ServerTrial, ClientEnd], str]


def _in_version(check: Check, version: int, trial: ServerTrial) -> str:
    return check(trial, trial.connect(version)) if version in trial.peer.claimed else ""


def _in_each_version(check: Check) -> list[Callable[[ServerTrial], str]]:
    return [partial(_in_version, check, version) for version in SPOKEN]


def everywhere(check: Check) -> list[Callable[[ServerTrial], str]]:
    """The scripts that make a check in each version, and after a switch."""
    return [*_in_each_version(check), lambda trial: check(trial, compatible_switch(trial))]


def _opens(trial: ServerTrial, end: ClientEnd) -> str:
    if "compatible_switch" in end.relies_on:
        # The handshake would complete even if the server could not read the new Initial keys.
        end.spaces["handshake"].muted = True
        try:
            ping(trial, trial.accepted(end), "initial")
        except Inconclusive as silence:
            raise explained(trial, end, silence) from None
        end.spaces["handshake"].muted = False
    return opens(trial, end)


def _retry_tag(trial: ServerTrial, end: ClientEnd) -> str:
    return f"sent the right Retry Integrity Tag in {version_name(retried(trial, end).version)}"


def _invalid_token(trial: ServerTrial, honest: ClientEnd) -> str:
    """The token is that of a Retry to another port, if the server sends one, and is damaged."""
    version, name = honest.chosen, version_name(honest.chosen)
    trial.wait(lambda: honest.seen or honest.over)
    if not honest.seen or honest.fault or honest.offered is not None:
        raise stopped(trial, honest, "did not answer a first flight")
    honest.end()
    token = damaged(honest.token) if honest.retry else os.urandom(32)
    end = trial.connect(version, token=token, remark="with a bad token")
    trial.wait(lambda: end.retry or end.parameters is not None or end.over)
    if end.close:
        return f"{closed_with(_INVALID_TOKEN, end, end.close)} in {name}"
    if end.retry or end.parameters is not None:
        return f"took it for no token in {name}"
    verdict = stopped(trial, end, f"did not answer a bad token in {name}")
    if isinstance(verdict, Fail) and (end.fault or end.unread):
        # It need not answer, but an answer has to be protected rightly.
        verdict.level = "must"
        verdict.section = "RFC 9001 §5.2" if version == V1 else "RFC 9369 §3.3"
    elif isinstance(verdict, Fail) and not honest.retry:
        verdict.section = "RFC 9000 §8.1.3"
    raise verdict


def early_data_version(trial: ServerTrial) -> str:
    chosen, target = trial.peer.switch(trial)
    if chosen not in trial.peer.spoken:
        raise Skip("the server only switches from a version that it does not serve")
    ticket = issue(trial, chosen, chosen, "ticket").tickets[0]
    end = trial.offer_switch(chosen, target, ticket)
    # A server may drop its 0-RTT keys when the handshake is complete.
    end.spaces["handshake"].holding = True
    if not trial.accepted(end).tls.early_data_accepted or end.version != target:
        raise Skip("the server accepts no 0-RTT data on a connection that it switches")
    name, mistaken = version_name(chosen), Protection.of(target).taking(chosen, "bits")
    end.log.say("client", f"0-RTT in {name}, with its keys and with {version_name(target)}'s")
    right, wrong = (
        {end.packet("0rtt", frames.PING, chosen, protection) for _ in range(COPIES)}
        for protection in (None, mistaken)
    )
    trial.pause()
    end.spaces["handshake"].holding = False
    complete(trial, end)
    try:
        ping(trial, end, "1rtt")
    except Inconclusive as silence:
        raise Skip(f"after the handshake, the server {silence}") from None
    if wrong & (acknowledged := end.spaces["1rtt"].acknowledged):
        end.log.say("server", f"ACK of a packet with {version_name(target)}'s keys")
        raise Fail(f"acknowledged a 0-RTT packet in {name} with {version_name(target)}'s keys")
    if not right & acknowledged:
        raise Skip("the server reads no 0-RTT packet after a switch, as RFC 9368 §2.2 allows")
    return f"read 0-RTT packets in {name} with {name}'s keys"


OPENS = everywhere(_opens)
KEY_UPDATE = everywhere(updates_keys)
RETRY_TAG = everywhere(_retry_tag)
INVALID_TOKEN = _in_each_version(_invalid_token)

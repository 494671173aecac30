"""Scripts about the constants that protect a client's packets (RFC 9369 §3)."""

from collections.abc import Callable
from functools import partial

from .... import version_name
from ..._wire import versions
from ..._wire.server_end import ServerEnd
from ..protection import opens, updates_keys
from ..trial import Fail
from .peer import ClientTrial
from .switching import compatible_switch, retry

Check = Callable[[ClientTrial, ServerEnd], str]


def _in_version(check: Check, version: int, trial: ClientTrial) -> str:
    if version == trial.peer.first.chosen:
        return check(trial, trial.attempt())
    if trial.peer.picks([version]) != version:
        return ""
    return check(trial, trial.restart(trial.original(), [version]))


def _in_each_version(check: Check) -> list[Callable[[ClientTrial], str]]:
    return [partial(_in_version, check, version) for version in versions.SPOKEN]


def everywhere(check: Check) -> list[Callable[[ClientTrial], str]]:
    """The scripts that check an accepted handshake in each version, and after a switch."""
    unswitched = _in_each_version(lambda trial, end: check(trial, trial.accept(end)))
    return [*unswitched, lambda trial: check(trial, compatible_switch(trial))]


def _retry_tag(trial: ClientTrial, end: ServerEnd) -> str:
    name, signers = version_name(end.chosen), {}
    for other in versions.besides(end.chosen):
        end.log.say(
            "server", words := f"Retry in {name} with {version_name(other)}'s integrity tag"
        )
        trial.inject(end, end.retry(end.chosen, signer=other), lambda: end.retried)
        signers[end.retry_ids[-1]] = words
    if not end.retried:
        retry(trial, end, "did not answer a right Retry that followed the wrong ones")
    if end.retried and end.retried.dcid in signers:
        raise Fail(f"answered a {signers[end.retried.dcid]}")
    return f"answered only the right Retry in {name}"


OPENS = everywhere(opens)
KEY_UPDATE = everywhere(updates_keys)
RETRY_TAG = _in_each_version(_retry_tag)

"""Scripts about Version Information, as a client sends and checks it."""

from collections.abc import Callable
from dataclasses import replace

from .... import V1, V2, Dialect, version_name
from ..._wire import versions
from ..._wire.server_end import ServerEnd
from ..._wire.versions import RESERVED, SPOKEN, UNKNOWN
from ..judge import NEGOTIATION_ERROR, closes, has_information, well_formed
from ..trial import Fail, Skip
from .peer import ClientTrial


def sends_information(trial: ClientTrial) -> str:
    peer = trial.peer
    trial.log.flight("client", peer.first.chosen, peer.first.information)
    if peer.dialect or peer.first.chosen == V2 or not peer.picks([V2]):
        return has_information(peer.first, [peer.first.chosen])
    # Speaking v2 binds its flights in v1 too, which are the ones that a downgrade leads to.
    trial.restart(trial.original(), [V2])
    return has_information(peer.first, [V2])


def _own(end: ServerEnd) -> str:
    if end.chosen not in well_formed(end, end.chosen).available:
        raise Fail(f"left {version_name(end.chosen)} out of its Available Versions")
    return "named the flight's version as Chosen and as Available"


def own_information(trial: ClientTrial) -> str:
    trial.needs_information()
    first = trial.peer.first
    trial.log.flight("client", first.chosen, first.information)
    return _own(first)


def own_information_after_restart(trial: ClientTrial) -> str:
    trial.needs_information()
    return _own(_restarted(trial, trial.peer.restart()))


def compatible_only(trial: ClientTrial) -> str:
    trial.needs_information()
    first = trial.peer.first
    assert first.information
    trial.log.flight("client", first.chosen, first.information)
    listed = versions.real(first.information.available)
    if wrong := [version for version in listed if versions.incompatible(first.chosen, version)]:
        raise Fail(f"lists {versions.names(wrong)} in a flight in {version_name(first.chosen)}")
    if not first.switchable:
        raise Skip("the client lists no version to switch to")
    return f"lists {versions.names(listed)} in a flight in {version_name(first.chosen)}"


def _restarted(trial: ClientTrial, version: int) -> ServerEnd:
    return trial.restart(trial.original(), [version])


def _answer(trial: ClientTrial, end: ServerEnd, chosen: int, *available: int) -> ServerEnd:
    end.accept(end.chosen, trial.information(chosen, *available))
    return end


def cut_to(size: int, trial: ClientTrial) -> ServerEnd:
    end = trial.attempt()
    whole = trial.information(end.chosen, end.chosen, end.chosen)
    end.accept(end.chosen, replace(whole, value=whole.value[:size]))
    return end


def zero_chosen(trial: ClientTrial) -> ServerEnd:
    end = trial.attempt()
    return _answer(trial, end, 0, end.chosen)


def zero_available(trial: ClientTrial) -> ServerEnd:
    end = trial.attempt()
    return _answer(trial, end, end.chosen, end.chosen, 0)


def chosen_not_offered(trial: ClientTrial) -> ServerEnd:
    end = trial.attempt()
    return _answer(trial, end, UNKNOWN, UNKNOWN, end.chosen)


def switch_not_offered(trial: ClientTrial) -> str:
    """In packets of the Chosen Version, the client could refuse for the mismatch alone."""
    trial.needs_information()
    peer = trial.peer
    unlisted = (v for v in SPOKEN if versions.compatible(peer.first.chosen, v))
    other = next((v for v in unlisted if v not in peer.listed and peer.picks([v]) == v), None)
    # The early drafts have only the rule on a mismatch.
    if not other or peer.dialect == Dialect.DRAFT:
        return ""
    end = trial.accept(trial.attempt(), other)
    # A client that drops the packets never gets to see the Chosen Version.
    if not trial.wait(lambda: end.spaces["handshake"].acknowledged or end.over):
        return f"did not follow a switch to {version_name(other)}"
    return closes(NEGOTIATION_ERROR, lambda _: end)(trial)


def names_another(trial: ClientTrial) -> ServerEnd:
    other = trial.peer.switch()
    end = trial.attempt()
    return _answer(trial, end, other, other, end.chosen)


def forged_header(trial: ClientTrial) -> ServerEnd:
    other = trial.peer.switch()
    end = trial.attempt()
    end.relies_on.add("compatible_switch")
    end.accept(other, trial.information(end.chosen, end.chosen, other))
    return end


def grease_in_available(trial: ClientTrial) -> ServerEnd:
    trial.needs_information()
    end = trial.attempt()
    return _answer(trial, end, end.chosen, RESERVED, UNKNOWN, end.chosen, 0x0A0A0A0A)


def partial_available(listed: list[int], trial: ClientTrial) -> ServerEnd:
    trial.needs_information()
    if trial.peer.original not in SPOKEN:
        raise Skip("every handshake of this client follows Version Negotiation")
    end = trial.attempt()
    return _answer(trial, end, end.chosen, *listed)


def empty_available(trial: ClientTrial) -> ServerEnd:
    end = _restarted(trial, trial.peer.restart())
    return _answer(trial, end, end.chosen)


def missing_information(trial: ClientTrial) -> ServerEnd:
    trial.peer.restart()
    if not (version := trial.peer.picks(versions.besides(V1))):
        raise Skip("the client starts again only in v1, where §8 allows this; have it start in v1")
    (end := _restarted(trial, version)).accept(version, None)
    return end


def _restarted_in_v1(trial: ClientTrial) -> ServerEnd:
    trial.needs_information()
    trial.peer.restart()
    if not trial.peer.picks([V1]):
        raise Skip("the client does not start again in v1; have it start in another version")
    return _restarted(trial, V1)


def v1_without_information(trial: ClientTrial) -> ServerEnd:
    (end := _restarted_in_v1(trial)).accept(V1, None)
    return end


def switch_without_information(trial: ClientTrial) -> ServerEnd:
    if not (end := _restarted_in_v1(trial)).switchable:
        raise Skip("the client lists no version to switch to")
    end.relies_on.add("compatible_switch")
    end.accept(end.switchable[0], None)
    return end


def _downgrade(worse: int, *available: int) -> Callable[[ClientTrial], str]:
    def script(trial: ClientTrial) -> ServerEnd:
        return _answer(trial, _restarted(trial, worse), worse, *available)

    return closes(NEGOTIATION_ERROR, script)


def forged_downgrade(trial: ClientTrial) -> str:
    """The better version is the one that the client picks when it is offered both (RFC 9368 §4).

    The Original Version cannot be offered, so only there does the client's own list give the order.
    """
    trial.needs_information()
    peer, best = trial.peer, trial.peer.restart()
    original, listed = peer.original, peer.listed
    ranked = original in listed and best in listed
    # Asking about a third version costs a run of the client, so it is spared where it can be.
    if listed != [original, best] and (worse := peer.picks(versions.besides(best))):
        # A client may go by the server's order, so it is that of the offer that it picked from.
        return _downgrade(worse, *(v for v in SPOKEN if v in (best, worse)))(trial)
    if original not in SPOKEN or (ranked and listed.index(best) < listed.index(original)):
        raise Skip(
            f"the client can only be sent to {version_name(best)}, which is its first choice; "
            "have it start in that version"
        )
    try:
        return _downgrade(best, best, original)(trial)
    except Fail:
        if ranked or not trial.attempts or not trial.attempts[-1].completed:
            raise
        both = versions.names([original, best])
        raise Skip(f"the client went on, but does not show which of {both} it prefers") from None

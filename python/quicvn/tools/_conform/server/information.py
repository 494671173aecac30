"""Scripts about Version Information, as a server sends and checks it."""

from dataclasses import replace
from functools import partial

from .... import version_name
from ..._wire import versions
from ..._wire.client_end import ClientEnd
from ..._wire.versions import RESERVED, UNKNOWN
from ..judge import NEGOTIATION_ERROR, closes, complete, has_information, well_formed
from ..trial import Fail, Skip
from .peer import ServerTrial


def sends_information(trial: ServerTrial) -> str:
    spoken = trial.peer.spoken
    return has_information(trial.accepted(trial.connect(trial.peer.first.chosen)), spoken)


def own_information(trial: ServerTrial) -> str:
    trial.needs_information()
    for version in trial.peer.spoken:
        end = trial.accepted(trial.connect(version))
        well_formed(end, end.version)
    # A server may name the version that it would have liked, and yet not switch to it.
    for chosen, target in trial.peer.invitations():
        end = trial.accepted(trial.offer_switch(chosen, target))
        well_formed(end, end.version)
    return "sent Version Information that parses and names the version in use"


def own_information_after_switch(trial: ServerTrial) -> str:
    end = trial.accepted(trial.offer_switch(*trial.peer.switch(trial)))
    well_formed(end, end.version)
    return f"named {version_name(end.version)} as Chosen after switching to it"


def cut_to(size: int, trial: ServerTrial) -> ClientEnd:
    version = trial.peer.first.chosen
    whole = trial.information(version, version, version)
    return trial.connect(version, replace(whole, value=whole.value[:size]))


def zero_chosen(trial: ServerTrial) -> ClientEnd:
    version = trial.peer.first.chosen
    return trial.connect(version, trial.information(0, version))


def zero_available(trial: ServerTrial) -> ClientEnd:
    version = trial.peer.first.chosen
    return trial.connect(version, trial.information(version, version, 0))


def lists_another(trial: ServerTrial) -> ClientEnd:
    version = trial.peer.first.chosen
    return trial.connect(version, trial.information(version, versions.besides(version)[0]))


def lists_nothing(trial: ServerTrial) -> ClientEnd:
    version = trial.peer.first.chosen
    return trial.connect(version, trial.information(version))


def _mismatch(version: int, trial: ServerTrial) -> ClientEnd:
    other = next((v for v in trial.peer.spoken if v != version), versions.besides(version)[0])
    return trial.connect(version, trial.information(other, other, version))


def chosen_mismatch(version: int, trial: ServerTrial) -> str:
    """A forged header may name any version, so the check has to hold in each."""
    trial.needs_information()
    if version not in trial.peer.spoken:
        return ""
    return closes(NEGOTIATION_ERROR, partial(_mismatch, version))(trial)


def _does_not_switch(trial: ServerTrial, end: ClientEnd) -> ClientEnd:
    if others := trial.answer(end).answered_in - {end.chosen}:
        words = f"switched from {version_name(end.chosen)} to {versions.names(others)}"
        raise Fail(words, suspects=["switch_within_available"])
    return end


def _stays(trial: ServerTrial, chosen: int, *available: int) -> None:
    """The server has to complete the handshake in `chosen`, though the client lists more."""
    end = trial.connect(chosen, trial.information(chosen, *available))
    if {*versions.real(available)} & {*trial.peer.claimed, *(trial.peer.offered or ())} - {chosen}:
        end.relies_on.add("compatible_switch")
    complete(trial, _does_not_switch(trial, end))


def grease_ignored(trial: ServerTrial) -> str:
    trial.needs_information()
    version = trial.peer.first.chosen
    _stays(trial, version, RESERVED, UNKNOWN, version, 0x0A0A0A0A)
    return f"completed the handshake in {version_name(version)}"


def switch_within_available(trial: ServerTrial) -> str:
    """This binds a server without Version Information too, since it takes v2 to switch."""
    for version in trial.peer.spoken:
        _stays(trial, version, version)
    trial.peer.pairs()
    return f"stayed in each of {versions.names(trial.peer.spoken)}"


def switch_uninvited(trial: ServerTrial) -> str:
    """It may refuse a client without Version Information (RFC 9368 §4), but not switch it."""
    for version in trial.peer.spoken:
        _does_not_switch(trial, trial.connect(version, informs=False))
    trial.peer.pairs()
    return "did not switch a client without Version Information"


def compatible_only(trial: ServerTrial) -> str:
    trial.needs_information()
    known, tried = dict.fromkeys([*trial.peer.spoken, *(trial.peer.offered or ())]), []
    for chosen in trial.peer.spoken:
        if others := [version for version in known if versions.incompatible(chosen, version)]:
            _stays(trial, chosen, *others, chosen)
            tried.append(chosen)
    if not tried:
        raise Skip("the server has no two versions that are known to be incompatible")
    return f"stayed in {versions.names(tried)}"

"""Scripts about a server that switches to a compatible version, with or without a Retry."""

from functools import partial

from .... import V1, version_name
from ..._wire import frames, parameters, versions
from ..._wire.client_end import ClientEnd
from ..._wire.packets import FULL_SIZE, Packet
from ..judge import complete, drops_other_version, keeps_version, ping, stopped
from ..trial import COPIES, GRACE, Fail, Inconclusive, Skip
from .peer import ServerTrial


def compatible_switch(trial: ServerTrial) -> ClientEnd:
    return trial.offer_switch(*trial.peer.switch(trial))


def invited(trial: ServerTrial) -> str:
    """A server that chokes on the offer of a switch must not be taken for one that declines it."""
    trial.needs_information()
    for chosen, target in trial.peer.invitations():
        complete(trial, trial.offer_switch(chosen, target))
    return complete(trial, compatible_switch(trial))


def handshake_version(trial: ServerTrial) -> str:
    chosen, target = trial.peer.switch(trial)
    return keeps_version(trial, trial.offer_switch(chosen, target), target)


def other_version_dropped(trial: ServerTrial) -> str:
    try:
        other, target = trial.peer.switch(trial)
        end = trial.offer_switch(other, target)
    except Skip:
        chosen, other = trial.peer.pairs()[0]
        end = trial.connect(chosen)
    end.spaces["handshake"].holding = True
    return drops_other_version(trial, end, other)


def split_flight(trial: ServerTrial) -> str:
    end = compatible_switch(trial)
    initial = end.spaces["initial"]
    initial.holding = True
    trial.log.say("client", "the last byte of that ClientHello is held back")
    trial.wait(lambda: initial.acknowledged or end.over, seconds=3 * GRACE)
    if early := end.answered_in - {end.chosen}:
        trial.log.say("server", f"Initial in {versions.names(early)}")
        raise Fail(f"answered half a ClientHello in {versions.names(early)}")
    trial.log.say("client", "the last byte")
    initial.holding = False
    return complete(trial, end)


def small_flight(trial: ServerTrial) -> str:
    end = compatible_switch(trial)
    end.initial_size = FULL_SIZE - 1
    trial.log.say("client", f"each datagram of that flight has {end.initial_size} bytes")
    for _ in range(COPIES):
        end.resend()
        end.flush()
    trial.accepted(compatible_switch(trial))
    trial.pause()
    # RFC 9000 §14.1 lets it close the connection as well.
    if end.fault:
        raise stopped(trial, end)
    if any(seen.crypto for seen in end.seen):
        raise Fail(f"went on with the handshake in {version_name(end.version)}")
    return "did not go on, and then answered the same flight at full size"


def _hello_retry(chosen: int, target: int, trial: ServerTrial) -> ClientEnd:
    information = trial.information(chosen, *dict.fromkeys([target, chosen]))
    end = trial.connect(chosen, information, remark="with no key share", key_shares=False)
    end.relies_on |= {"compatible_switch"} if target != chosen else set()
    complete(trial, end)
    return end


def switch_with_hello_retry(trial: ServerTrial) -> str:
    """The second ClientHello comes in the new version, and still names the old one as Chosen."""
    chosen, target = trial.peer.switch(trial)
    trial.needs_hello_retry()
    if target == V1:
        raise Skip("the server switches to v1, where RFC 9368 §4 can be read to refuse that")
    try:
        end = _hello_retry(chosen, target, trial)
    except Fail:
        served = trial.peer.first.version
        trial.peer.needs(partial(_hello_retry, served, served), "a HelloRetryRequest")
        raise
    if end.answered_in == {chosen}:
        raise Skip("the server does not switch with a HelloRetryRequest, which it is free not to")
    try:
        keeps_version(trial, end, target)
    except Fail as failure:
        failure.suspects.add("handshake_version")
        raise
    return complete(trial, end)


def original_keys_kept(trial: ServerTrial) -> str:
    end = compatible_switch(trial)
    end.spaces["handshake"].muted = True
    if trial.accepted(end).over:
        raise stopped(trial, end)
    name, numbers = version_name(end.chosen), set[int]()

    def send() -> None:
        numbers.update(end.packet("initial", frames.PING, end.chosen) for _ in range(COPIES))

    # The server first sees that the client has followed, which is what tempts it.
    ping(trial, end, "initial")
    trial.log.say("client", f"Initial packets in {name}, then one in {version_name(end.version)}")
    ping(trial, end, "initial", send)
    if not numbers & end.spaces["initial"].acknowledged:
        trial.log.say("server", f"ACK of only the packet in {version_name(end.version)}")
        raise Inconclusive(f"no longer acknowledges Initial packets in {name}")
    return f"acknowledged an Initial packet in {name} after the switch"


def retried(trial: ServerTrial, end: ClientEnd) -> Packet:
    """The Retry that answers a first flight."""
    trial.wait(lambda: end.seen or end.over)
    if end.retry:
        return end.retry
    if end.fault or not end.seen:
        raise stopped(trial, end, "did not answer a first flight")
    raise Skip("the server sends no Retry; turn its address validation on to test this")


def retry_version(trial: ServerTrial) -> str:
    spoken = trial.peer.spoken
    tried = [*spoken]
    try:
        # A server may switch from a version that it does not serve.
        tried += {trial.peer.switch(trial)[0]} - {*spoken}
    except Skip:
        trial.peer.pairs()
    for chosen in tried:
        others = [version for version in spoken if versions.compatible(chosen, version)]
        end = trial.connect(chosen, trial.information(chosen, *others, chosen))
        if (version := retried(trial, end).version) != chosen:
            raise Fail(f"answered {version_name(chosen)} with a Retry in {version_name(version)}")
    return f"sent its Retry in the client's version, for {versions.names(tried)}"


def retry_parameters(trial: ServerTrial) -> str:
    retried(trial, end := compatible_switch(trial))
    parameters_sent = trial.accepted(end).parameters or {}
    wanted = {
        "original_destination_connection_id": (parameters.ORIGINAL_DESTINATION, end.original_id),
        "retry_source_connection_id": (parameters.RETRY_SOURCE, end.key_id),
        "initial_source_connection_id": (parameters.INITIAL_SOURCE, end.peer_id),
    }
    for name, (key, value) in wanted.items():
        if parameters_sent.get(key) != value:
            raise Fail(f"sent {'a wrong' if key in parameters_sent else 'no'} {name}")
    return f"named all three connection IDs, and {complete(trial, end)}"

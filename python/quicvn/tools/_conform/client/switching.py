"""Scripts that switch a client to a compatible version, or send it a Retry."""

from functools import partial

from .... import V1, V2, version_name
from ..._wire import frames, parameters, versions
from ..._wire.server_end import ServerEnd
from ..judge import complete, drops_other_version, keeps_version, ping, stopped
from ..protection import complete_or_explain
from ..trial import COPIES, Fail, Inconclusive, Skip
from .peer import ClientTrial


def offers_switch(trial: ClientTrial) -> str:
    trial.needs_information()
    first = trial.peer.first
    other = V2 if first.chosen == V1 else V1
    trial.log.flight("client", first.chosen, first.information)
    if first.switchable:
        return f"lists {versions.names(first.switchable)}"
    if not trial.peer.picks([other]):
        raise Skip("the client does not speak both v1 and v2")
    raise Fail(f"starts again in {version_name(other)} if it is offered, but does not list it")


def compatible_switch(trial: ClientTrial) -> ServerEnd:
    target = trial.peer.switch()
    return trial.accept(trial.attempt(), target)


def follows_switch(trial: ClientTrial) -> str:
    """An early resending would hide a client that acknowledges the switch and drops its frames."""
    end = compatible_switch(trial)
    initial = end.spaces["initial"]
    trial.wait(lambda: initial.acknowledged or end.over, seconds=trial.timeout / 2, resending=False)
    try:
        return complete(trial, end)
    except Inconclusive:
        if end.over or not initial.delivered:
            raise
        trial.log.say("server", "the ServerHello again, although it was acknowledged")
        initial.acknowledged.clear()
        if not trial.wait(lambda: end.completed, end.resend):
            raise
    words = "acknowledged the switch, but went on only when the ServerHello came again"
    raise Inconclusive(words, section="RFC 9000 §13.1")


def switch_after_ack(trial: ClientTrial) -> str:
    target = trial.peer.switch()
    end = trial.attempt()
    trial.log.say("server", f"Initial in {version_name(end.chosen)} with an ACK and a PING")
    end.packet("initial", frames.ack(end.spaces["initial"].received))
    ping(trial, end, "initial")
    return complete_or_explain(trial, trial.accept(end, target))


def handshake_version(trial: ClientTrial) -> str:
    end = compatible_switch(trial)
    return keeps_version(trial, end, end.version)


def initial_version(trial: ClientTrial) -> str:
    end = compatible_switch(trial)
    # With half a ServerHello the client has learned the version, and has only Initial keys.
    initial = end.spaces["initial"]
    initial.holding = end.spaces["handshake"].muted = True
    if not trial.wait(lambda: initial.acknowledged or end.over) or end.over:
        raise stopped(trial, end, "did not acknowledge the switch")
    # The ServerHello may take several packets, and only the answer to the last one counts.
    trial.wait(lambda: not initial.in_flight or end.over)
    used = [seen.version for seen in end.seen if seen.kind == "initial"][-1]
    trial.log.say("client", f"ACK in an Initial in {version_name(used)}")
    if used != end.version:
        raise Fail(f"acknowledged the switch in {version_name(used)}")
    return f"acknowledged the switch in {version_name(used)}"


def other_version_dropped(trial: ClientTrial) -> str:
    if trial.peer.first.switchable:
        end = compatible_switch(trial)
        other = end.chosen
    else:
        other = trial.peer.second_version()
        end = trial.accept(trial.attempt())
    end.spaces["handshake"].holding = True
    return drops_other_version(trial, end, other)


def stray_in_batch(switch: bool, trial: ClientTrial) -> str:
    """A stack that decrypts a whole batch first admits the stray before it reads the answer."""
    other = trial.peer.switch() if switch else trial.peer.second_version()
    end = trial.attempt()
    version, stray = (other, end.chosen) if switch else (end.chosen, other)
    trial.accept(end, version)
    trial.log.say("server", f"Initial in {version_name(stray)}, in one batch with that")

    def send() -> None:
        # Were the ServerHello lost, the stray would rightly be taken for a switch.
        end.spaces["handshake"].muted = True
        for _ in range(COPIES):
            end.resend()
            end.flush()
        end.packet("initial", frames.PING, stray)
        end.spaces["handshake"].muted = False
        end.flush()

    trial.batch(send)
    return complete(trial, end)


def _hello_retry(version: int, trial: ClientTrial) -> ServerEnd:
    end = trial.attempt()
    if not end.demand_key_share():
        raise Skip("the client sends a key share for each group that the suite could ask for")
    trial.log.say("server", f"HelloRetryRequest in {version_name(version)}")
    complete(trial, trial.accept(end, version))
    return end


def switch_with_hello_retry(trial: ClientTrial) -> str:
    target = trial.peer.switch()
    trial.needs_hello_retry()
    try:
        end = _hello_retry(target, trial)
    except Fail:
        trial.end_command()
        trial.peer.needs(partial(_hello_retry, trial.peer.first.chosen), "a HelloRetryRequest")
        raise
    assert end.information
    second = parameters.find(parameters.decode(end.tls.received_extensions or []))
    if not second or second.chosen != end.information.chosen:
        words = "changed its Chosen Version in the second ClientHello, which has to be the same"
        raise Fail(words, section="RFC 8446 §4.1.2")
    return complete(trial, end)


def retry(trial: ClientTrial, end: ServerEnd, words: str = "did not answer a Retry") -> ServerEnd:
    """Sends an honest Retry, and waits for the first packet that answers it."""
    end.log.say("server", f"Retry in {version_name(end.chosen)}")
    trial.wait(lambda: end.retried or end.over, partial(end.send, end.retry(end.chosen)))
    if not end.retried:
        end.relies_on.add("retry_tag")
        raise stopped(trial, end, words)
    end.relies_on.add("retry_keeps_version")
    return end


def retry_version(own_tag: bool, own_bits: bool, trial: ClientTrial) -> str:
    """A client that never looks at a Retry's version reads it with the Chosen Version's constants.

    It drops one with the other version's for the wrong reason, so it is sent each kind.
    """
    other = trial.peer.second_version()
    end = trial.attempt()
    signer, bits = (other if own else end.chosen for own in (own_tag, own_bits))
    words = f"Retry in {version_name(other)}"
    if not own_tag:
        words += f" with {version_name(signer)}'s integrity tag" + " and type bits" * (not own_bits)
    trial.log.say("server", words)
    trial.inject(end, end.retry(other, signer, bits), lambda: end.retried)
    try:
        if not end.retried:
            trial.stays(end, partial(trial.restarted, end))
        if end.retried:
            raise Fail(f"answered, in {version_name(end.retried.version)}, the {words}")
        return f"ignored it and {complete(trial, end)}"
    except Fail as failure:
        # RFC 9369 §4.1 has no keyword here. RFC 9000 has, for a version that was not offered.
        if other in end.switchable:
            failure.level = "should"
        else:
            failure.section = "RFC 9000 §5.2.1"
        raise


def retry_keeps_version(trial: ClientTrial) -> str:
    end = retry(trial, trial.attempt())
    assert end.retried
    words = f"sent the token in {version_name(end.retried.version)}"
    if end.retried.version != end.chosen:
        raise Fail(words)
    return f"{words}, and {complete(trial, trial.accept(end))}"


def switch_after_retry(trial: ClientTrial) -> str:
    target = trial.peer.switch()
    return complete_or_explain(trial, trial.accept(retry(trial, trial.attempt()), target))

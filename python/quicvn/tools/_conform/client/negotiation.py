"""Scripts that send a client Version Negotiation packets."""

import os
from collections.abc import Callable, Sequence

from .... import version_name
from ..._wire import packets, versions
from ..._wire.server_end import ServerEnd
from ..._wire.versions import RESERVED, SPOKEN, UNKNOWN
from ..judge import complete, ping, stopped
from ..trial import COPIES, GRACE, Fail, Inconclusive, Skip
from .peer import ClientTrial
from .switching import retry

# A forgery takes an attempt and a list that would mislead it, and gives a packet and a remark.
Forgery = Callable[[ServerEnd, Sequence[int]], tuple[bytes, str]]


def restart(trial: ClientTrial) -> ServerEnd:
    peer = trial.peer
    # A version that the client lists is one that it supports, so it has to take it.
    version = next((v for v in peer.listed if v != peer.original), None) or peer.restart()
    return trial.accept(trial.restart(trial.original(), [version]))


def restart_ids(trial: ClientTrial) -> str:
    version = trial.peer.restart()
    later = trial.restart(first := trial.original(), [version])
    if later.original_id == first.original_id:
        raise Fail("started again with the same Destination Connection ID")
    return "started again with a new Destination Connection ID"


def _abandons(trial: ClientTrial, end: ServerEnd, first_byte: int = 0xC0) -> str:
    trial.log.negotiation([UNKNOWN], "" if first_byte == 0xC0 else f"first byte {first_byte:#x}")
    trial.inject(end, end.negotiation(UNKNOWN, first_byte=first_byte), lambda: trial.gone)
    if end.chosen in SPOKEN:
        trial.accept(end)
    elif not trial.restarted(end):
        trial.log.negotiation(SPOKEN, "honest")
        for _ in range(COPIES):
            end.send(end.negotiation(*SPOKEN))
    trial.wait(lambda: end.over or trial.restarted(end), seconds=trial.timeout)
    if end.completed:
        raise Inconclusive("ignored it and completed the handshake")
    if later := trial.restarted(end):
        raise Inconclusive(f"started again in {version_name(later.chosen)}")
    # The attempt is dead, so only a new one can show that the silence was the client's choice.
    complete(trial, trial.accept(trial.attempt()))
    return "gave the attempt up, and completed an honest handshake when run again"


def no_common_version(trial: ClientTrial) -> str:
    return _abandons(trial, trial.original())


def _heeds(trial: ClientTrial, attempt: Callable[[], ServerEnd], first_byte: int = 0xC0) -> str:
    """The client acts on Version Negotiation as it otherwise does: it starts again or gives up."""
    if version := trial.peer.picks(SPOKEN):
        trial.turn_down(attempt(), [version], first_byte)
        return f"started again in {version_name(version)}"
    try:
        return _abandons(trial, attempt(), first_byte)
    except Inconclusive as failure:
        failure.suspects.add("no_common_version")
        raise


def unused_bits(trial: ClientTrial) -> str:
    return _heeds(trial, trial.original, 0xB5)


def negotiation_after_junk(trial: ClientTrial) -> str:
    def attempt() -> ServerEnd:
        end = trial.original()
        for version in (end.chosen, *end.switchable):
            trial.log.say("server", f"Initial in {version_name(version)} that does not decrypt")
            trial.inject(end, packets.foreign(version, end.peer_id, end.own_id), lambda: False)
        return end

    # A client that the junk itself stops would seem to give up as it should.
    trial.peer.picks(SPOKEN)
    try:
        complete(trial, trial.accept(trial.readable(attempt())))
    except Fail as failure:
        failure.args = (f"after those packets alone, it {failure}",)
        failure.level, failure.section = "should", "RFC 9000 §5.2"
        raise
    return _heeds(trial, attempt)


def answer_behind_negotiation(trial: ClientTrial) -> str:
    """A client that reads the answer first may go on with it. Either way it has to connect."""
    version = trial.peer.restart()
    if trial.peer.original not in SPOKEN:
        raise Skip("no server can answer this client's first flight")
    end = trial.original()

    def send() -> None:
        for _ in range(COPIES):
            end.send(end.negotiation(version))
        end.flush()

    trial.log.negotiation([version], "in one batch with the next")
    trial.accept(end)
    trial.batch(send)
    trial.wait(lambda: end.completed or trial.restarted(end))
    if end.completed:
        return complete(trial, end)
    # With the same ID, the late answer opens under the new attempt's keys and reads as a switch.
    suspects = {"restart", "restart_ids"}
    if not (later := trial.restarted(end)):
        raise Inconclusive(f"neither started again nor went on: {trial.silence()}", None, suspects)
    later.relies_on |= suspects
    try:
        return f"started again, and {complete(trial, trial.accept(trial.read(later)))}"
    except Inconclusive as stall:
        # That ID explains a stall as well as loss does, so more tries would only take time.
        if later.original_id == end.original_id:
            raise Skip(f"the client {stall}", suspects) from None
        raise


def _ignores(trial: ClientTrial, end: ServerEnd, forge: Forgery) -> str:
    """A misled client starts again or gives up. Either way it misses the honest answer."""
    if end.chosen in SPOKEN:
        bait = (*versions.besides(end.chosen, trial.attempts[0].chosen), UNKNOWN)
    else:
        bait = (UNKNOWN,)
    packet, remark = forge(end, bait)
    end.log.negotiation(versions.decode(next(packets.split(packet)).body), remark)

    def misled() -> ServerEnd | None:
        """An attempt in the Original Version may be just another connection, as a browser makes."""
        known = end.chosen, trial.attempts[0].chosen
        return next((later for later in trial.after(end) if later.chosen not in known), None)

    trial.inject(end, packet, misled)
    if end.chosen not in SPOKEN:
        end = trial.readable(end)
    trial.stays(end, misled)
    if others := end.answered_in - {end.chosen}:
        words = f"started again in {versions.names(others)}, with the same connection IDs"
        raise Fail(words, suspects=end.relies_on)
    if not end.over and (later := next(iter(trial.after(end)), None)):
        words = f"left the attempt, and started again in {version_name(later.chosen)}"
        raise stopped(trial, end, words)
    if not end.over:
        raise stopped(trial, end)
    return f"ignored it and {complete(trial, end)}"


def ignored(forge: Forgery) -> Callable[[ClientTrial], str]:
    return lambda trial: _ignores(trial, trial.original(), forge)


def lists_original(end: ServerEnd, bait: Sequence[int]) -> tuple[bytes, str]:
    return end.negotiation(*bait, end.chosen), "with the Original Version"


def wrong_ids(forge: Forgery, trial: ClientTrial) -> str:
    """RFC 9000 §6.2 makes no such exception, so this binds only a client of RFC 9368."""
    trial.needs_information()
    return ignored(forge)(trial)


def _altered(connection_id: bytes) -> bytes:
    return connection_id[:-1] + bytes([connection_id[-1] ^ 1]) if connection_id else os.urandom(8)


def wrong_destination(end: ServerEnd, bait: Sequence[int]) -> tuple[bytes, str]:
    packet = packets.negotiation(versions.encode(*bait), _altered(end.peer_id), end.original_id)
    return packet, "with a wrong Destination Connection ID"


def wrong_source(end: ServerEnd, bait: Sequence[int]) -> tuple[bytes, str]:
    packet = packets.negotiation(versions.encode(*bait), end.peer_id, _altered(end.original_id))
    return packet, "with a wrong Source Connection ID"


def empty_list(end: ServerEnd, bait: Sequence[int]) -> tuple[bytes, str]:
    return end.negotiation(), "an empty list"


def truncated_list(end: ServerEnd, bait: Sequence[int]) -> tuple[bytes, str]:
    return end.negotiation(*bait, RESERVED)[:-2], "and half of one more version"


def second_negotiation(trial: ClientTrial) -> str:
    version = trial.peer.restart()
    end = trial.restart(trial.original(), [version])
    return _ignores(trial, end, lambda end, bait: (end.negotiation(*bait), "a second one"))


def _late(scid: bytes) -> Forgery:
    return lambda end, bait: (
        packets.negotiation(versions.encode(*bait), end.peer_id, scid),
        "too late",
    )


def late_negotiation(echo_original: bool, trial: ClientTrial) -> str:
    """By now the client knows two IDs for the server, and may compare with either."""
    end = trial.attempt()
    trial.log.say("server", f"Initial in {version_name(end.chosen)} with a PING")
    ping(trial, end, "initial")
    trial.log.say("client", "ACK")
    return _ignores(trial, end, _late(end.original_id if echo_original else end.own_id))


def negotiation_after_retry(echo_original: bool, trial: ClientTrial) -> str:
    end = retry(trial, trial.attempt())
    # The rest of its answer may be under way.
    trial.wait(lambda: end.hello, seconds=GRACE)
    return _ignores(trial, end, _late(end.original_id if echo_original else end.key_id))


def never_negotiates(trial: ClientTrial) -> str:
    end = trial.attempt()
    trial.log.say("server", f"{packets.FULL_SIZE} bytes in version {version_name(RESERVED)}")
    packet = packets.foreign(RESERVED, end.peer_id, end.own_id)
    trial.inject(end, packet, lambda: trial.sent_negotiation)
    try:
        if not trial.sent_negotiation:
            complete(trial, trial.accept(end))
    except Fail as failure:
        failure.section = "RFC 9000 §5.2.1"
        raise
    if trial.sent_negotiation:
        raise Fail("sent a Version Negotiation packet")
    return "sent none, and completed the handshake"


def grease_in_offer(trial: ClientTrial) -> ServerEnd:
    offer = [RESERVED, UNKNOWN, trial.peer.restart(), 0x0A0A0A0A]
    return trial.accept(trial.restart(trial.original(), offer))

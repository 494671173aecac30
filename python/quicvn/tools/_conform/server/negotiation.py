"""Scripts about a server's Version Negotiation packets."""

import os
from collections import Counter
from collections.abc import Callable
from functools import partial

from .... import LongHeader, version_name
from ..._wire import packets, versions
from ..._wire.client_end import ClientEnd
from ..._wire.packets import FULL_SIZE
from ..._wire.versions import RESERVED, SPOKEN, UNKNOWN
from ..blame import CONSTANTS
from ..judge import complete, stopped
from ..trial import COPIES, Fail, Inconclusive, Skip
from .peer import ServerTrial, ask_for_versions
from .trial import Stateless

# A server SHOULD answer an unknown version, and MUST drop what it has no rule for.
_ANSWERS = "RFC 9000 §5.2.2"


def _described(version: int, size: int = FULL_SIZE) -> str:
    return f"{size} bytes in version {version_name(version)}"


def _offered(trial: ServerTrial) -> tuple[int, ...]:
    if trial.peer.offered is None:
        raise Skip("the server sends no Version Negotiation packets")
    return versions.real(trial.peer.offered)


def _answered(trial: ServerTrial, datagram: bytes, words: str) -> str:
    sent, reply = LongHeader.decode(datagram), trial.stateless.ask(datagram, words)
    listed = versions.decode(reply.body)
    fail = partial(Fail, suspects=["unknown_version"])
    if (reply.dcid, reply.scid) != (sent.scid, sent.dcid):
        raise fail("sent Version Negotiation that does not echo both connection IDs")
    if not listed or len(reply.body) % 4:
        raise fail(f"sent Version Negotiation with a list of {len(reply.body)} bytes")
    if sent.version in listed:
        raise fail("sent Version Negotiation that lists the client's version, which voids it")
    return f"sent Version Negotiation with {versions.names(versions.real(listed))}"


def unknown_version(version: int, trial: ServerTrial) -> str:
    datagram = packets.foreign(version, os.urandom(8), os.urandom(8))
    try:
        return _answered(trial, datagram, _described(version))
    except Inconclusive as silence:
        # Answering is a SHOULD. The MUSTs are about what the answer holds.
        silence.level, silence.section = "should", _ANSWERS
        raise


def id_sizes(dcid: int, scid: int, trial: ServerTrial) -> str:
    _offered(trial)
    datagram = packets.foreign(RESERVED, os.urandom(dcid), os.urandom(scid))
    words = f"{_described(RESERVED)}, with IDs of {dcid} and {scid} bytes"
    return _answered(trial, datagram, words)


def opaque_packet(trial: ServerTrial) -> str:
    _offered(trial)
    datagram = LongHeader(RESERVED, os.urandom(8), os.urandom(8), 0x80).encode()
    words = f"{_described(RESERVED)}: first byte 0x80, the IDs, then all ones"
    return _answered(trial, datagram.ljust(FULL_SIZE, b"\xff"), words)


def then_honest(trial: ServerTrial) -> None:
    """Gives silence its meaning: the server is there, and has had the time to answer."""
    if trial.proven:
        trial.accepted(trial.connect(trial.proven, remark="honest"))
    else:
        ask_for_versions(Stateless(trial))
    trial.pause()


def _post(trial: ServerTrial, make: Callable[[], bytes], words: str) -> None:
    trial.log.say("client", words)
    for _ in range(COPIES):
        trial.stateless.send(make())
    then_honest(trial)


def _unanswered(trial: ServerTrial, make: Callable[[], bytes], words: str) -> str:
    _post(trial, make, words)
    if trial.stateless.replies:
        answer = "Version Negotiation" if trial.stateless.negotiations else "a packet"
        section = "" if trial.stateless.negotiations else _ANSWERS
        raise Fail(f"sent {answer} in answer to {words}", section=section)
    # Silence proves nothing of a server that never answers.
    _offered(trial)
    return "did not answer, and then answered an honest packet"


def too_small(size: int, trial: ServerTrial) -> str:
    return _unanswered(
        trial,
        lambda: packets.foreign(RESERVED, os.urandom(8), os.urandom(8), size),
        _described(RESERVED, size),
    )


def never_answers_negotiation(trial: ServerTrial) -> str:
    # It is large enough to be answered, and starts like an Initial's token and length.
    listed = versions.encode(0x0044B000, *[UNKNOWN] * 300)
    return _unanswered(
        trial,
        lambda: packets.negotiation(listed, os.urandom(8), os.urandom(8)),
        f"a Version Negotiation packet of over {FULL_SIZE} bytes",
    )


def short_header(trial: ServerTrial) -> str:
    _offered(trial)
    datagram = b"\x40" + packets.foreign(RESERVED, os.urandom(8), os.urandom(8))[1:]
    _post(trial, lambda: datagram, f"{FULL_SIZE} bytes with a short header")
    if trial.stateless.negotiations:
        raise Fail("sent Version Negotiation")
    if trial.stateless.replies:
        return "answered with what may be a Stateless Reset"
    return "did not answer, and then answered an honest packet"


def one_negotiation(trial: ServerTrial) -> str:
    _offered(trial)
    _post(
        trial,
        lambda: packets.foreign(RESERVED, os.urandom(8), os.urandom(8), FULL_SIZE // 2) * 2,
        f"one datagram with two packets in {version_name(RESERVED)}",
    )
    answers = Counter(packet.dcid for packet in trial.stateless.negotiations)
    if not answers:
        raise Inconclusive("sent no Version Negotiation packet", "should", section=_ANSWERS)
    # The path may double a datagram.
    if (count := max(answers.values())) > 1:
        raise Inconclusive(f"sent {count} Version Negotiation packets")
    return "sent one Version Negotiation packet"


def negotiation_ignored(trial: ServerTrial) -> ClientEnd:
    end = trial.connect(trial.peer.first.chosen)
    end.spaces["handshake"].holding = True
    trial.answer(end)
    if end.over:
        raise stopped(trial, end)
    listed = (*versions.besides(end.version), UNKNOWN)
    trial.log.say("client", f"Version Negotiation: {versions.names(listed)}")
    for _ in range(COPIES):
        end.send(packets.negotiation(versions.encode(*listed), end.peer_id, end.own_id))
    end.spaces["handshake"].holding = False
    return end


def _fresh_offer(trial: ServerTrial) -> tuple[int, ...]:
    """The list of a well-formed Version Negotiation packet."""
    _offered(trial)
    unknown_version(RESERVED, trial)
    return versions.decode(trial.stateless.negotiations[0].body)


def zero_offered(trial: ServerTrial) -> str:
    if 0 in _fresh_offer(trial):
        raise Fail("offers zero, which is reserved for Version Negotiation and is no version")
    return "does not offer zero"


def usable_offer(trial: ServerTrial) -> str:
    """Of a version that the suite lacks, it can only see whether the server turns it down."""
    offered = versions.real(_fresh_offer(trial))
    if working := [version for version in offered if version in trial.peer.spoken]:
        return f"offers {versions.names(working)}"
    for version in offered:
        if version not in SPOKEN and not version_name(version).startswith("0x"):
            datagram = packets.foreign(version, os.urandom(8), os.urandom(8))
            try:
                Stateless(trial).ask(datagram, _described(version))
            except Inconclusive:
                raise Skip(f"the suite does not speak {version_name(version)}") from None
    served = version_name(trial.peer.first.version)
    words = f"serves {served}, but offers no known version that works: {versions.names(offered)}"
    raise Fail(words, suspects=[*CONSTANTS, "retry_tag"])


def offers_deployed(trial: ServerTrial) -> str:
    trial.needs_information()
    offered = _fresh_offer(trial)
    end = trial.accepted(trial.connect(trial.peer.first.chosen))
    if not end.information:
        raise Skip("the server left its Version Information out this time")
    if missing := [v for v in versions.real(end.information.available) if v not in offered]:
        words = f"lists {versions.names(missing)} as Available, but does not offer it"
        raise Fail(words, suspects=["usable_offer", "unknown_version"])
    return "offers every version that it lists as Available"


def accepts_offered(trial: ServerTrial) -> str:
    offered = [version for version in _offered(trial) if version in SPOKEN]
    if not offered:
        raise Skip("the server offers no version that the suite speaks")
    trial.log.negotiation(_offered(trial), "earlier")
    for version in offered:
        complete(trial, trial.connect(version))
    return f"completed a handshake in each of {versions.names(offered)}"

"""Which handshakes a probe plays. A failure that chance could explain is played again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from ... import V1, V2, Dialect, NegotiationError
from .offered import Offer

# The versions that aioquic can make a handshake in.
SPOKEN = (V1, V2)
CODEPOINTS = (Dialect.RFC, Dialect.DRAFT)
# TLS alerts as QUIC error codes, RFC 9001 §4.8 and RFC 8446 §6.
_CERTIFICATE_ALERTS = {0x100 + alert for alert in (42, 43, 44, 45, 46, 48)}
_NO_APPLICATION_PROTOCOL = 0x100 + 120
# The tries of a handshake whose failure is a finding, each with its time in timeouts.
_BEFORE_A_FINDING = (1, 1, 2)


@dataclass(frozen=True, slots=True, kw_only=True)
class Hello:
    """What the client sends. `invites` is a version that it would rather have than `start`."""

    start: int
    invites: int | None = None
    dialect: Dialect = Dialect.BOTH

    @property
    def available(self) -> list[int]:
        return [self.invites, self.start] if self.invites else [self.start]


@dataclass(frozen=True, slots=True, kw_only=True)
class Handshake:
    """How one handshake went."""

    hello: Hello
    heard: bool
    """Whether anything came."""
    failure: str | None
    """None if it was completed or turned down."""
    timed_out: bool
    code: int | None
    """The code that either end closed with."""
    refusal: Offer | None
    """The packet that turned it down."""
    violation: NegotiationError | None
    uninvited: int | None
    """A version that the server answered in, although the client did not list it."""
    wants_certificate: bool
    may_want_name: bool
    negotiated: int
    deployed: tuple[int, ...] | None
    codepoints: frozenset[Dialect]
    """Those under which the server sent Version Information."""
    works_alone: bool = False
    """Whether the same was completed when the client listed no other version."""

    @property
    def start(self) -> int:
        return self.hello.start

    @property
    def completed(self) -> bool:
        return not (self.failure or self.refusal)

    @property
    def has_bad_certificate(self) -> bool:
        return self.code in _CERTIFICATE_ALERTS

    @property
    def lacks_protocol(self) -> bool:
        return self.code == _NO_APPLICATION_PROTOCOL

    @property
    def is_about_setup(self) -> bool:
        """Whether a certificate or the ALPN protocols made it fail, whatever the versions."""
        return self.wants_certificate or self.has_bad_certificate or self.lacks_protocol

    @property
    def is_conclusive(self) -> bool:
        """Whether neither loss nor a busy server could explain its end."""
        return bool(not self.failure or self.is_about_setup or self.violation or self.uninvited)


@dataclass(frozen=True, slots=True)
class Evidence:
    """What one address has shown. What it has not is None, or missing from a dictionary."""

    offer: Offer | None
    handshakes: list[Handshake]
    codepoints: dict[Dialect, bool]
    """Whether it answers each codepoint."""

    @property
    def completed(self) -> list[Handshake]:
        return [one for one in self.handshakes if one.completed]

    @property
    def accepts(self) -> dict[int, bool]:
        """Silence counts only at a server that has completed a handshake in the other version."""
        ends, heard = _ends(self.handshakes), {one.start for one in self.handshakes if one.heard}
        refused = [
            one.start
            for one in self.handshakes
            if one.refusal or (ends and one.timed_out and one.start not in heard)
        ]
        return dict.fromkeys(refused, False) | dict.fromkeys(ends, True)

    @property
    def acceptable(self) -> tuple[int, ...] | None:
        accepted = tuple(filter(self.accepts.get, SPOKEN))
        return accepted if accepted or len(self.accepts) == len(SPOKEN) else None

    @property
    def offered(self) -> tuple[int, ...] | None:
        return self.offer.versions if self.offer else None

    @property
    def deployed(self) -> tuple[int, ...] | None:
        listed = [one.deployed for one in self.completed if one.deployed is not None]
        return listed[-1] if listed else None

    @property
    def dialect(self) -> Dialect | Literal["none"] | None:
        match [*filter(self.codepoints.get, CODEPOINTS)]:
            case []:
                return "none" if self.codepoints else None
            case [only]:
                return only
            case _:
                return Dialect.BOTH


class Player(Protocol):
    def play(self, hello: Hello, timeouts: int = 1) -> Handshake:
        """One handshake, which waits for that many timeouts."""

    def diagnosed(self, failed: Handshake) -> Handshake:
        """The same, with a better cause if the server's packets show one."""


def open_handshakes(player: Player) -> list[Handshake]:
    """One in each version, as a client that would rather have the other."""
    return [player.play(Hello(start=V1, invites=V2)), player.play(Hello(start=V2, invites=V1))]


def gather(
    player: Player | None, offer: Offer | None, opening: list[Handshake], expected: Iterable[int]
) -> Evidence:
    """Plays what the opening handshakes leave in doubt. `expected` versions should be accepted."""
    if not (offer and offer.echoes_ids):
        offer = next((one.refusal for one in opening if one.refusal), offer)
    if not player:
        return Evidence(offer, [], {})
    owed = {*expected, *((offer and offer.versions) or ())}
    found = [one for first in opening for one in _settle(player, first, first.start in owed)]
    # A server may read a version only in order to switch away from it.
    for start in sorted({one.start for one in found if one.completed} - _ends(found)):
        found.append(player.diagnosed(_replay(player, Hello(start=start), *_BEFORE_A_FINDING)))
    return Evidence(offer, found, _codepoints(player, [one for one in found if one.completed]))


def _codepoints(player: Player, completed: list[Handshake]) -> dict[Dialect, bool]:
    seen = {codepoint for one in completed for codepoint in one.codepoints}
    if len(seen) != 1:
        return dict.fromkeys(CODEPOINTS, bool(seen)) if completed else {}
    # A server that knows both may answer only one, so the other has to be sent alone.
    (other,) = {*CODEPOINTS} - seen
    start = min(one.negotiated for one in completed if one.codepoints)
    answers = dict.fromkeys(seen, True)
    if (alone := _replay(player, Hello(start=start, dialect=other), 1, 1)).completed:
        answers[other] = other in alone.codepoints
    return answers


def _ends(found: list[Handshake]) -> set[int]:
    return {one.negotiated for one in found if one.completed}


def _settle(player: Player, first: Handshake, is_owed: bool) -> list[Handshake]:
    """Tells a broken switch from a broken version, and both from bad luck."""
    invited = first if first.is_conclusive else player.play(first.hello)
    # A server may drop a version that it does not offer (RFC 9000 §5.2.2).
    is_dropped = not (is_owed or first.heard or invited.heard)
    if not invited.failure or invited.is_about_setup or is_dropped:
        return [invited]
    tries = _BEFORE_A_FINDING[-1:] if first.timed_out and invited.timed_out else _BEFORE_A_FINDING
    alone = _replay(player, Hello(start=first.start), *tries)
    if not alone.completed:
        return [*[invited] * bool(invited.violation), player.diagnosed(alone)]
    # The trouble may have passed just in time for that one.
    if not invited.is_conclusive:
        invited = player.play(first.hello, _BEFORE_A_FINDING[-1])
    if invited.failure:
        invited = replace(player.diagnosed(invited), works_alone=True)
    return [invited, alone]


def _replay(player: Player, hello: Hello, *tries: int) -> Handshake:
    for timeouts in tries:
        if (handshake := player.play(hello, timeouts)).is_conclusive:
            break
    return handshake

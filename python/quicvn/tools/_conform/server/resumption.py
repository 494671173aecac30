"""Scripts that bring a server's ticket or token back in another version (RFC 9369 §5)."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from .... import version_name
from ..._wire.client_end import ClientEnd
from ..judge import complete, stopped
from ..trial import Fail, Inconclusive, Skip
from .peer import ServerTrial

# Each route is the Chosen Version of a first connection, its Negotiated Version, and a version
# in which what that connection issued is void.
Routes = Callable[[ServerTrial], list[tuple[int, int, int]]]


def across_versions(trial: ServerTrial) -> list[tuple[int, int, int]]:
    return [(issuer, issuer, other) for other, issuer in trial.peer.pairs()]


def back_from_switch(trial: ServerTrial) -> list[tuple[int, int, int]]:
    chosen, target = trial.peer.switch(trial)
    if chosen not in trial.peer.spoken:
        raise Skip("the server only switches from a version that it does not serve")
    return [(chosen, target, chosen)]


def issue(trial: ServerTrial, chosen: int, negotiated: int, what: str) -> ClientEnd:
    """A connection in which the server has issued a "ticket" or a "token"."""
    end = trial.connect(chosen) if chosen == negotiated else trial.offer_switch(chosen, negotiated)
    complete(trial, end)
    if what == "token" and not end.retry:
        raise Skip("the server sends no Retry, so its trust in a token does not show")
    issued = end.tickets if what == "ticket" else end.tokens
    if not trial.wait(lambda: issued, seconds=trial.timeout / 2):
        raise Skip(f"the server issues no {what}s")
    trial.log.say("server", f"a {what}, which belongs to {version_name(end.version)}")
    end.end()
    return end


def damaged(token: bytes) -> bytes:
    """Its start stays, since that often says what kind of token it is."""
    return token[:-8] + bytes(byte ^ 0xFF for byte in token[-8:])


def _trusts(trial: ServerTrial, end: ClientEnd) -> bool:
    """Whether the token spares the client a Retry, which is how its acceptance shows."""
    trial.wait(lambda: end.retry or end.parameters is not None or end.over)
    if end.retry or end.close or end.parameters is not None:
        end.end()
        return not (end.retry or end.close)
    verdict = stopped(trial, end, "did not answer a first flight with a token")
    if isinstance(verdict, Fail):
        # The token is not accepted, but the server SHOULD go on without it.
        verdict.level, verdict.section = "should", "RFC 9000 §8.1.3"
    raise verdict


def _accepts(
    trial: ServerTrial, what: str, issuer: ClientEnd, version: int, target: int = 0
) -> bool:
    """Brings the ticket or the token back in `version`, with the offer of a switch to `target`."""
    ticket, token = (issuer.tickets[0], b"") if what == "ticket" else (None, issuer.tokens[0])
    if target:
        end = trial.offer_switch(version, target, ticket, token)
    else:
        end = trial.connect(version, ticket=ticket, token=token, remark=f"with that {what}")
    if token:
        return _trusts(trial, end)
    complete(trial, end)
    return end.tls.session_resumed


def _refuses(
    trial: ServerTrial, what: str, issuer: ClientEnd, version: int, target: int = 0
) -> None:
    if issuer.version == version:
        return
    if what == "token":
        # A server may let any token spare a Retry, and still hold the address unverified.
        control = trial.connect(version, token=damaged(issuer.tokens[0]), remark="damaged token")
        with suppress(Inconclusive):
            if _trusts(trial, control):
                raise Skip("a damaged token gets no Retry either, so trust in one does not show")
    if _accepts(trial, what, issuer, version, target):
        words = f"accepted in {version_name(version)} a {what} from {version_name(issuer.version)}"
        if not target:
            raise Fail(words)
        # RFC 9369 §5 does not spell out which version of a switched connection counts.
        raise Fail(f"{words}, and then switched to the version that issued it", "should")


def void_elsewhere(what: str, routes: Routes, trial: ServerTrial) -> str:
    lesser = None
    for chosen, negotiated, other in routes(trial):
        try:
            _refuses(trial, what, issue(trial, chosen, negotiated, what), other)
        except Fail as failure:
            if failure.level != "should":
                raise
            lesser = failure
    if lesser:
        raise lesser
    # Refusing proves nothing of a server that always refuses.
    if not _accepts(trial, what, issue(trial, negotiated, negotiated, what), negotiated):
        raise Skip(f"the server refuses its {what}s in their own version too")
    return f"accepted its {what}s only in the version that issued them"


def void_before_switch(what: str, trial: ServerTrial) -> str:
    """What counts is the version of the first flight, even if a switch leads to the issuer's."""
    ((chosen, target, _),) = back_from_switch(trial)
    if not _accepts(trial, what, issue(trial, target, target, what), target):
        raise Skip(f"the server refuses its {what}s in their own version too")
    _refuses(trial, what, issue(trial, target, target, what), chosen, target)
    return f"accepted its {what}s only in the version that issued them"


def scripts(what: str) -> list[Callable[[ServerTrial], str]]:
    routed = (partial(void_elsewhere, what, one) for one in (across_versions, back_from_switch))
    return [*routed, partial(void_before_switch, what)]

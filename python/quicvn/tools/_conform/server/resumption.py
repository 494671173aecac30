"""Scripts that bring a server's ticket or token back in another version (RFC 9369 §5)."""

from collections.abc import Callable

from .... import version_name
from ..judge import complete, stopped
from ..trial import Fail, Skip
from ..wire.client_end import ClientEnd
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


def _issue(trial: ServerTrial, chosen: int, negotiated: int, what: str) -> ClientEnd:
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


def _resumes(trial: ServerTrial, issuer: ClientEnd, version: int) -> bool:
    end = trial.connect(version, ticket=issuer.tickets[0], remark="with that ticket")
    complete(trial, end)
    return end.tls.session_resumed


def _trusts(trial: ServerTrial, issuer: ClientEnd, version: int) -> bool:
    """Whether the token spares the client a Retry, which is how its acceptance shows."""
    trial.answer(end := trial.connect(version, token=issuer.tokens[0], remark="with that token"))
    if end.parameters is None and not end.close:
        raise stopped(trial, end)
    return not (end.retry or end.close)


def void_elsewhere(what: str, routes: Routes, trial: ServerTrial) -> str:
    accepts = _resumes if what == "ticket" else _trusts
    for chosen, negotiated, other in routes(trial):
        issuer = _issue(trial, chosen, negotiated, what)
        if issuer.version != other and accepts(trial, issuer, other):
            issued_in = version_name(issuer.version)
            raise Fail(f"accepted in {version_name(other)} a {what} from {issued_in}")
    # Refusing proves nothing of a server that always refuses.
    if not accepts(trial, _issue(trial, negotiated, negotiated, what), negotiated):
        raise Skip(f"the server refuses its {what}s in their own version too")
    return f"accepted its {what}s only in the version that issued them"

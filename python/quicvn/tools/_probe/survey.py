"""What a server's answers to a probe add up to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ... import V1, V2, NegotiationError, is_reserved, version_name
from .._finding import Finding, finding

# The versions that aioquic can make a handshake in.
SPOKEN = (V1, V2)
# TLS alerts as QUIC error codes, RFC 9001 §4.8 and RFC 8446 §6.
_CERTIFICATE_ALERTS = {0x100 + alert for alert in (42, 43, 44, 45, 46, 48)}
_NO_APPLICATION_PROTOCOL = 0x100 + 120
_ALARM = "a client that prefers it and restarts takes that for a downgrade (RFC 9368 §4, §5)"


@dataclass(frozen=True, slots=True, kw_only=True)
class Probe:
    """The answers of one address, without grease. What was not shown or not tried is None."""

    address: str | None
    """The address and port. It is None only from `probe_all`, for a name that does not resolve."""
    offered: tuple[int, ...] | None
    """The Offered Versions, from its Version Negotiation packet."""
    fully_deployed: tuple[int, ...] | None = None
    """The Fully Deployed Versions, from its `version_information`."""
    switches: bool | None = None
    """True if the server switched, and False only if it stayed and nothing is untried."""
    handshakes: tuple[tuple[int, int], ...] = ()
    """The Chosen and the Negotiated Version of each handshake that was completed."""
    errors: tuple[Finding, ...] = ()
    """The findings."""
    notes: tuple[str, ...] = ()
    """The details in words."""
    target: str = ""
    """The target as it was given."""
    reachable: bool = True
    """Whether the address answered."""
    untried: tuple[int, ...] = ()
    """The server's versions in which no handshake was completed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """How one handshake went. `failure` is None if it was completed.

    `works_alone` says that the same succeeded when the client listed no other version.
    """

    start: int
    heard: bool
    turned_down: bool
    wants_certificate: bool
    violation: NegotiationError | None
    failure: str | None
    code: int | None
    negotiated: int | None
    deployed: tuple[int, ...] | None
    works_alone: bool = False

    @property
    def is_about_setup(self) -> bool:
        """Whether a certificate or the ALPN protocols made it fail, whatever the versions."""
        return self.wants_certificate or self.code in _CERTIFICATE_ALERTS or self.lacks_protocol

    @property
    def lacks_protocol(self) -> bool:
        # Older releases of aioquic name the cause only in words.
        return self.code == _NO_APPLICATION_PROTOCOL or "ALPN" in (self.failure or "")

    @property
    def name(self) -> str:
        other = version_name(V2 if self.start == V1 else V1)
        offer = f" that offered a switch to {other}" * self.works_alone
        return f"the handshake in {version_name(self.start)}{offer}"


def survey(
    address: str, offered: tuple[int, ...] | None, trials: list[Trial], verify: bool
) -> Probe:
    done = [trial for trial in trials if not (trial.failure or trial.turned_down)]
    handshakes = tuple((trial.start, trial.negotiated or trial.start) for trial in done)
    offered = None if offered is None else _real(offered)
    listed = [_real(trial.deployed) for trial in done if trial.deployed is not None]
    deployed = listed[-1] if listed else None
    known = dict.fromkeys([*(offered or ()), *(deployed or ())])
    untried = tuple(version for version in known if all(t.start != version for t in done))
    switched = any(start != end for start, end in handshakes)
    switch_failed = any(trial.works_alone for trial in trials)

    errors = [*_failures(trials, offered), *_contradictions(offered, deployed, handshakes)]
    notes = [
        f"{trial.name} failed: {trial.failure}"
        for trial in trials
        if trial.failure and not (trial.turned_down or trial.violation)
    ]
    if verify and not done and not errors:
        errors.append(Finding("not_verified", "no handshake was made to check the certificate in"))
    if offered is None:
        notes.append("no Version Negotiation came, so a client of another version only times out")
    if done and deployed is None:
        notes.append("the server sends no Version Information, so downgrades go unnoticed")
    if deployed == ():
        notes.append("no version is Fully Deployed, so every client that restarts has to close")
    if done and not verify:
        notes.append("the certificate was not checked")
    if deployed is not None and (exposed := [v for v in offered or () if v not in deployed]):
        notes.append(f"offered but not Fully Deployed, so open to downgrade: {_names(exposed)}")
    return Probe(
        address=address,
        offered=offered,
        fully_deployed=deployed,
        # A server may still switch to or from a version that was not tried.
        switches=switched if switched or (done and not untried and not switch_failed) else None,
        handshakes=handshakes,
        errors=tuple(dict.fromkeys(errors)),
        notes=tuple(notes),
        untried=untried,
    )


def _real(versions: Iterable[int]) -> tuple[int, ...]:
    return tuple(version for version in versions if not is_reserved(version))


def _names(versions: Iterable[int]) -> str:
    return ", ".join(map(version_name, versions))


def _failures(trials: list[Trial], offered: tuple[int, ...] | None) -> Iterator[Finding]:
    for trial in trials:
        name = version_name(trial.start)
        if trial.turned_down:
            if offered:
                words = f"the server offers {name}, but turns a first flight in it down"
                fix = "accept it on every server before any offers it"
                yield Finding("offered_not_acceptable", f"{words} (RFC 9368 §5); {fix}")
        elif trial.violation:
            yield finding(trial.violation)
        elif trial.wants_certificate:
            words = "the server wants a client certificate that it trusts"
            yield Finding("certificate_required", f"{words}; give one with --cert and --key")
        elif trial.code in _CERTIFICATE_ALERTS:
            words = "the certificate did not pass; check the host name, or give its authority"
            yield Finding("bad_certificate", f"{words} with --cafile")
        elif trial.lacks_protocol:
            words = "the server refuses the ALPN protocols; name one that it serves with --alpn"
            yield Finding("no_application_protocol", words)
        elif trial.works_alone:
            words = f"{trial.name} failed, though {name} alone works"
            yield Finding("switch_failed", f"{words}; `quicvn conform server` says more")
        elif trial.failure and (offered or trial.heard):
            advice = "; see the server's log, or raise --timeout" * trial.failure.startswith(
                "timed"
            )
            yield Finding("handshake_failed", f"{trial.name} failed{advice}")


def _contradictions(
    offered: tuple[int, ...] | None,
    deployed: tuple[int, ...] | None,
    handshakes: tuple[tuple[int, int], ...],
) -> Iterator[Finding]:
    """Holds the sets against each other, RFC 9368 §5."""
    if offered is None:
        return
    if unoffered := [version for version in deployed or () if version not in offered]:
        words = f"the server lists {_names(unoffered)} as Fully Deployed but does not offer it"
        yield Finding("deployed_not_offered", f"{words}; {_ALARM}; offer it before listing it")
    if early := [end for _, end in handshakes if end not in offered]:
        words = f"the server switches to {_names(early)} but does not offer it"
        yield Finding("early_switch", f"{words}; {_ALARM}; switch only once it is Fully Deployed")

"""What a server's answers to a probe add up to."""

from collections.abc import Iterator

from ... import ServerConfig, version_name
from ..._native import _for_people
from .._finding import Finding, finding
from .._wire.versions import names
from .evidence import Evidence, Handshake
from .expectation import compare
from .result import Probe

_ALARM = "a client that prefers it and restarts takes that for a downgrade (RFC 9368 §4, §5)"
_NAME_HINT = "if the server wants a name, give it with --server-name"


def judge(address: str, seen: Evidence, verify: bool, expect: ServerConfig | None) -> Probe:
    ends: dict[int, int] = {}
    for one in seen.completed:
        ends.setdefault(one.start, one.negotiated)
    known = dict.fromkeys([*(seen.offered or ()), *(seen.deployed or ())])
    untried = tuple(version for version in known if version and version not in ends)
    switched = any(start != end for start, end in ends.items())
    # A server may still switch to or from a version that was not tried.
    stayed = ends and not untried and not any(one.works_alone for one in seen.handshakes)

    errors = [error for one in seen.handshakes if (error := _failure(one, seen, expect))]
    errors += _contradictions(seen)
    if verify and not ends and not errors:
        errors.append(Finding("not_verified", "no handshake was made to check the certificate in"))
    unexpected, unseen = compare(seen, expect) if expect else ([], [])
    # JSON has only the reasons of findings, so these are notes too.
    detailed = [*_offer_faults(seen, expect), *unexpected]
    notes = [*_notes(seen, verify), *(error.message for error in detailed), *unseen]
    return Probe(
        address=address,
        acceptable=seen.acceptable,
        offered=seen.offered,
        fully_deployed=seen.deployed,
        dialect=seen.dialect,
        switches=switched if switched or stayed else None,
        handshakes=tuple(ends.items()),
        errors=tuple(dict.fromkeys([*errors, *detailed])),
        notes=tuple(dict.fromkeys(notes)),
        untried=untried,
    )


def _title(handshake: Handshake) -> str:
    title, invites = f"the handshake in {version_name(handshake.start)}", handshake.hello.invites
    if invites and handshake.works_alone:
        return f"{title} that offered a switch to {version_name(invites)}"
    return title


def _failure(one: Handshake, seen: Evidence, expect: ServerConfig | None) -> Finding | None:
    name = version_name(one.start)
    # A server owes a handshake only in the versions that it offers, or answers in as it should.
    should_accept = seen.offered is None or (expect and one.start in expect.acceptable)
    is_owed = one.start in (seen.offered or ()) or (one.heard and should_accept)
    if one.refusal and one.start in (seen.offered or ()):
        words = f"the server offers {name}, but turns a first flight in it down"
        fix = "accept it on every server before any offers it"
        return Finding("offered_not_acceptable", f"{words} (RFC 9368 §5); {fix}")
    if one.violation:
        return finding(one.violation)
    if one.is_about_setup:
        # An ALPN protocol need not run on a version that the server switches away from.
        others = [done for done in seen.completed if done.start == one.start or not is_owed]
        return None if others else _setup_failure(one)
    if one.uninvited and is_owed:
        words = f"the server switches from {name} to {version_name(one.uninvited)}"
        return Finding("chosen_not_offered", f"{words}, which was not listed (RFC 9368 §2.3)")
    if one.works_alone:
        words = f"{_title(one)} failed, though {name} alone works"
        return Finding("switch_failed", f"{words}; `quicvn conform server` says more")
    if one.failure and is_owed:
        advice = "; see the server's log, or raise --timeout" * one.timed_out
        advice += f"; {_NAME_HINT}" * one.may_want_name
        return Finding("handshake_failed", f"{_title(one)} failed{advice}")
    return None


def _setup_failure(one: Handshake) -> Finding:
    if one.wants_certificate:
        words = "the server wants a client certificate that it trusts"
        return Finding("certificate_required", f"{words}; give one with --cert and --key")
    if one.has_bad_certificate:
        words = "the certificate did not pass; check the host name, or give its authority"
        return Finding("bad_certificate", f"{words} with --cafile")
    words = "the server refuses the ALPN protocols; name one that it serves with --alpn"
    return Finding("no_application_protocol", words)


def _offer_faults(seen: Evidence, expect: ServerConfig | None) -> Iterator[Finding]:
    """Checks each Version Negotiation packet, and holds the list against what works."""
    for offer in [seen.offer, *(one.refusal for one in seen.handshakes)]:
        if offer and offer.echoes_ids and (offer.listed is None or 0 in offer.listed):
            if offer.listed:
                words = "lists zero, which is no version (RFC 9000 §15)"
            else:
                words = f"has a list of {offer.size} bytes, so clients ignore it (RFC 8999 §6)"
            yield Finding("malformed_negotiation", f"the Version Negotiation packet {words}")
            break
    if not seen.acceptable or seen.offered is None or any(map(_has_name, seen.offered)):
        return
    # A fleet may be on its way to or from a version of its own.
    if not (expect and {*expect.offered} == {*seen.offered}):
        words = f"the server accepts {names(seen.acceptable)} but offers {names(seen.offered)}"
        swapped = [
            v for v in seen.acceptable if int.from_bytes(v.to_bytes(4)[::-1]) in seen.offered
        ]
        words += f", which is {names(swapped)} with the bytes reversed" * bool(swapped)
        yield Finding("unusable_offer", f"{words}, so no client can restart (RFC 9368 §2.1)")


def _has_name(version: int) -> bool:
    return not _for_people(version_name(version)).startswith("0x")


def _contradictions(seen: Evidence) -> Iterator[Finding]:
    """Holds the sets against each other, RFC 9368 §5."""
    if (offered := seen.offered) is None:
        return
    if unoffered := [version for version in seen.deployed or () if version not in offered]:
        words = f"the server lists {names(unoffered)} as Fully Deployed but does not offer it"
        yield Finding("deployed_not_offered", f"{words}; {_ALARM}; offer it before listing it")
    # A client restarts only in an Offered Version.
    ends = {one.negotiated for one in seen.completed if one.start in offered}
    if early := ends - {*offered}:
        words = f"the server switches to {names(early)} but does not offer it"
        yield Finding("early_switch", f"{words}; {_ALARM}; switch only once it is Fully Deployed")


def _notes(seen: Evidence, verify: bool) -> Iterator[str]:
    for one in seen.handshakes:
        if one.failure and not one.violation:
            yield f"{_title(one)} failed: {one.failure}"
    if any(one.may_want_name for one in seen.handshakes):
        yield _NAME_HINT
    offer, waits = seen.offer, "so a client of another version only times out"
    if not offer:
        yield f"no Version Negotiation came, {waits}"
    elif not offer.echoes_ids:
        yield f"Version Negotiation came only with other connection IDs (RFC 8999 §6), {waits}"
    elif offer.answers in (offer.listed or ()):
        yield f"Version Negotiation lists the version that it answers (RFC 9000 §6.2), {waits}"
    if seen.dialect == "none":
        yield "the server sends no Version Information, so downgrades go unnoticed"
    if seen.deployed == ():
        yield "no version is Fully Deployed, so every client that restarts has to close"
    if seen.completed and not verify:
        yield "the certificate was not checked"
    if seen.deployed is not None and (
        exposed := [version for version in seen.offered or () if version not in (0, *seen.deployed)]
    ):
        yield f"offered but not Fully Deployed, so open to downgrade: {names(exposed)}"

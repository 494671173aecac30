"""The result of a probe."""

from dataclasses import dataclass
from typing import Literal

from ... import Dialect
from .._finding import Finding
from .._stored import grown


@grown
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
    """The Chosen and the Negotiated Version of the first completed handshake in each version."""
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
    acceptable: tuple[int, ...] | None = None
    """Those of v1 and v2, offered or not, in which a handshake ended."""
    dialect: Dialect | Literal["none"] | None = None
    """The codepoints that it answers, or "none" if it sends no Version Information."""


def not_reached(address: str | None, words: str, reason: str | None, target: str = "") -> Probe:
    """Without a `reason`, it is no finding."""
    errors = (Finding(reason, words),) if reason else ()
    return Probe(
        address=address, offered=None, reachable=False, errors=errors, notes=(words,), target=target
    )

"""Plays the real client against the real server, in memory."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .. import ClientConfig, NegotiationError, ServerConfig
from .._native import _rehearse


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    """One message as it arrives. `version` is its long header's, and `versions` its list."""

    kind: Literal["first_flight", "version_negotiation", "reply"]
    """What it is. A reply is the server's handshake."""
    version: int | None
    chosen: int | None
    """The Chosen Version in its `version_information`."""
    versions: tuple[int, ...]
    alpn: str | None
    """The ALPN protocol that the server selected."""
    forged: bool
    """Whether the attacker made or changed it."""
    ignored: str | None
    """Why its receiver ignored it, if it did."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Negotiation:
    """How it went. `unnoticed` says that a forgery changed the version and nobody closed."""

    messages: tuple[Message, ...]
    """What was sent, in order."""
    outcome: Literal["negotiated", "no_common_version", "stalled", "client_closed", "server_closed"]
    """How it ended."""
    negotiated: int | None
    """The Negotiated Version, if the handshake completed."""
    error: NegotiationError | None
    """The violation that an endpoint closed over."""
    unnoticed: bool


def negotiate(
    client: ClientConfig,
    server: ServerConfig,
    *,
    restart_at: ServerConfig | None = None,
    forge: Iterable[int] | None = None,
    forge_client_header: int | None = None,
    forge_server_header: int | None = None,
) -> Negotiation:
    """Plays one negotiation. A restart reaches `restart_at`, if that is given.

    An attacker may answer first with a Version Negotiation packet that lists `forge`, or rewrite
    the version in one side's long headers.
    """
    servers = server, restart_at or server
    forgery = forge, forge_client_header, forge_server_header
    events, outcome, negotiated, error = _rehearse(client, servers, forgery)
    honest = _rehearse(client, servers, (None, None, None))[2]
    messages = (
        Message(
            kind=kind,
            version=version,
            chosen=chosen,
            versions=tuple(versions),
            alpn=alpn,
            forged=forged,
            ignored=ignored,
        )
        for kind, version, chosen, versions, alpn, forged, ignored in events
    )
    return Negotiation(
        messages=tuple(messages),
        outcome=outcome,
        negotiated=negotiated,
        error=error,
        unnoticed=negotiated not in (None, honest),
    )

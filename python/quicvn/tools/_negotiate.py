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
    version: int | None
    chosen: int | None
    versions: tuple[int, ...]
    alpn: str | None
    forged: bool
    ignored: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Negotiation:
    """How it went. `unnoticed` says that a forgery changed the version and nobody closed."""

    messages: tuple[Message, ...]
    outcome: Literal["negotiated", "no_common_version", "stalled", "client_closed", "server_closed"]
    negotiated: int | None
    error: NegotiationError | None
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

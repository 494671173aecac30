"""Plays the real client against the real server, in memory."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .. import ClientConfig, NegotiationError, ServerConfig
from .._native import _rehearse


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    """One message as it arrives."""

    kind: Literal["first_flight", "version_negotiation", "reply"]
    """What it is. A reply is the server's handshake."""
    version: int | None
    """The version in its long header."""
    chosen: int | None
    """The Chosen Version in its `version_information`."""
    versions: tuple[int, ...]
    """Its Available Versions, or the list in a Version Negotiation packet."""
    alpn: str | None
    """The ALPN protocol that the server selected."""
    forged: bool
    """Whether the attacker made or changed it."""
    ignored: str | None
    """Why its receiver ignored it, if it did."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Negotiation:
    """How a negotiation went."""

    messages: tuple[Message, ...]
    """What was sent, in order."""
    outcome: Literal["negotiated", "no_common_version", "stalled", "client_closed", "server_closed"]
    """How it ended."""
    negotiated: int | None
    """The Negotiated Version, if the handshake completed."""
    error: NegotiationError | None
    """The violation that an endpoint closed over."""
    unnoticed: bool
    """Whether a forgery changed the version and neither end closed."""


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
    the version in one side's long headers. A forged version that is out of range raises ValueError.

    ```pycon
    >>> client, server = ClientConfig.parse("v2,v1 original=v2"), ServerConfig.parse("v2,v1")
    >>> negotiate(client, server, forge=[V1]).error.reason == "downgrade"
    True

    ```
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

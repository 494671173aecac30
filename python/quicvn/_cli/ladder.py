"""Draws a negotiation as a ladder, with one line for each message."""

from collections.abc import Iterable

from ..tools import Message
from .output import name, names, to_client, to_server


def draw(messages: Iterable[Message]) -> None:
    for message in messages:
        draw_message(message)


def draw_message(message: Message, remark: str = "") -> None:
    """Draws one line, which ends with `remark` in brackets if there is one."""
    listed, end = names(message.versions), f" ({remark})" if remark else ""
    if message.kind == "version_negotiation":
        ignored = f" (ignored: {message.ignored})" if message.ignored else ""
        sender = "FORGER" if message.forged else "server"
        to_client(f"Version Negotiation: {listed}{ignored}{end}", sender)
    elif message.kind == "first_flight":
        to_server(f"first flight {_versions(message)}{end}")
    else:
        alpn = f"; ALPN {message.alpn}" if message.alpn else ""
        to_client(f"handshake {_versions(message)}{alpn}{end}")


def _versions(message: Message) -> str:
    header = "an unknown version" if message.version is None else name(message.version)
    if message.chosen is None:
        return f"in {header}; no Version Information"
    available = f"Available {names(message.versions)}"
    if message.forged:
        return f"in {name(message.chosen)} (FORGED header: {header}); {available}"
    if message.version != message.chosen:
        return f"in {header}; Chosen {name(message.chosen)}; {available}"
    return f"in {header}; {available}"

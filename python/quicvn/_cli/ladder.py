"""Prints messages as the lines of a ladder, which the core draws."""

from .._native import _rung
from ..tools import Message


def draw_message(message: Message, remark: str = "") -> None:
    """Draws one line, which ends with `remark` in brackets if there is one."""
    versions = message.version, message.chosen, message.versions
    ignored = f"ignored: {message.ignored}" if message.ignored else ""
    print(_rung(message.kind, versions, message.alpn, message.forged, (ignored, remark)))


def draw_text(sender: str, text: str) -> None:
    print(_rung(sender, (None, None, ()), text, False, ("", "")))

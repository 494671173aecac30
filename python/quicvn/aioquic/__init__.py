"""aioquic, with every version negotiation decision made by quicvn."""

from importlib.util import find_spec

if find_spec("aioquic") is None:
    raise ModuleNotFoundError(
        "quicvn.aioquic needs aioquic; run: pip install 'quicvn[aioquic]'", name="aioquic"
    )

from ._connection import Connection
from ._endpoints import connect, serve
from ._errors import HandshakeError
from ._resumption import Token

__all__ = ["Connection", "HandshakeError", "Token", "connect", "serve"]

"""aioquic, with every version negotiation decision made by quicvn."""

from importlib.util import find_spec

if find_spec("aioquic") is None:
    raise ModuleNotFoundError(
        "quicvn.aioquic needs aioquic; run: pip install 'quicvn[aioquic]'", name="aioquic"
    )

from ._connection import Connection
from ._endpoints import connect, serve

__all__ = ["Connection", "connect", "serve"]

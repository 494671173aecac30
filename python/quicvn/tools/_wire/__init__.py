"""As much of QUIC as a handshake takes, around aioquic's TLS.

A whole stack would not do: it cannot be made to lie or to hold a packet back, it would refuse the
faults that the suite has to see, and aioquic's does not speak v2-draft.
"""

from importlib.util import find_spec


def needs_aioquic() -> None:
    if find_spec("aioquic") is None:
        words = "the conformance suite needs aioquic; run: pip install 'quicvn[aioquic]'"
        raise ModuleNotFoundError(words, name="aioquic")


def check_alpn(alpn: str) -> str:
    if not (alpn.isascii() and 0 < len(alpn) < 256):
        raise ValueError(f"{alpn[:80]!r} is not an ALPN protocol; use 1 to 255 ASCII characters")
    return alpn

"""The suite's first flights, for scripts."""

from collections.abc import Sequence

from .. import Dialect, VersionInformation, version_name
from ._wire import check_alpn, needs_aioquic

_MAX_INFORMATION, _MAX_TOKEN, _MAX_ID = 4096, 1024, 255


def first_flight(
    version: int,
    information: VersionInformation | Sequence[int] | bytes | None,
    *,
    alpn: str | Sequence[str] = "h3",
    server_name: str = "localhost",
    dialect: Dialect | str = "rfc",
    dcid: bytes | None = None,
    scid: bytes | None = None,
    token: bytes = b"",
) -> list[bytes]:
    """The datagrams of a client's first flight in v1, v2 or v2-draft, with a real ClientHello.

    `information` is not checked. It is a VersionInformation, the Chosen Version and then the
    Available Versions as numbers, the parameter's value as bytes, or None to leave it out.
    `dialect` picks the RFC's codepoint, the drafts' or both. The connection IDs are random unless
    given. It raises ValueError for an unusable argument, and ModuleNotFoundError without aioquic.
    """
    needs_aioquic()
    from ._wire import versions
    from ._wire.client_end import ClientEnd
    from ._wire.log import Log
    from ._wire.parameters import Information

    if version not in versions.SPOKEN:
        words = f"cannot make a first flight in {version_name(version)}"
        raise ValueError(f"{words}; use one of {versions.names(versions.SPOKEN)}")
    protocols = [check_alpn(one) for one in ([alpn] if isinstance(alpn, str) else alpn)]
    value = _value(information)
    for name, given, limit in [
        ("information", value, _MAX_INFORMATION),
        ("token", token, _MAX_TOKEN),
        ("dcid", dcid, _MAX_ID),
        ("scid", scid, _MAX_ID),
    ]:
        if given and len(given) > limit:
            raise ValueError(f"{name} has {len(given)} bytes; use at most {limit}")
    datagrams: list[bytes] = []
    name, codepoints = server_name.encode("idna").decode(), Dialect(dialect)
    end = ClientEnd(datagrams.append, Log(), version, protocols, name)
    if dcid is not None:
        end.key_id = end.peer_id = bytes(dcid)
    if scid is not None:
        end.own_id = bytes(scid)
    end.start(None if value is None else Information(codepoints, value), token=bytes(token))
    if end.failure:
        raise ValueError(f"cannot make a ClientHello of these arguments: {end.failure}")
    end.flush()
    return datagrams


def _value(information: VersionInformation | Sequence[int] | bytes | None) -> bytes | None:
    if information is None:
        return None
    if isinstance(information, VersionInformation):
        return information.encode()
    if isinstance(information, bytes | bytearray | memoryview):
        return bytes(information)
    if not all(isinstance(one, int) and 0 <= one < 1 << 32 for one in information):
        raise ValueError("information has what is no version; use numbers of 32 bits, or bytes")
    return b"".join(one.to_bytes(4) for one in information)

"""The versions that the scripts use."""

from collections.abc import Iterable

from ... import V1, V2, V2_DRAFT, is_reserved, version_name

SPOKEN = (V1, V2, V2_DRAFT)
RESERVED = 0x5A6A7A8A
# Neither assigned nor reserved, like a version that is yet to be defined.
UNKNOWN = 0x0BADC0DE


def compatible(one: int, other: int) -> bool:
    """Whether a document makes the two compatible: RFC 9369 §4, or its draft."""
    return {one, other} in ({V1, V2}, {V1, V2_DRAFT})


def incompatible(chosen: int, other: int) -> bool:
    """Whether no document does. A private version may have one, so it does not count."""
    public = other in SPOKEN or other >> 8 == 0xFF0000
    return public and other != chosen and not compatible(chosen, other)


def besides(*versions: int) -> tuple[int, ...]:
    return tuple(version for version in SPOKEN if version not in versions)


def real(versions: Iterable[int]) -> tuple[int, ...]:
    return tuple(version for version in versions if not is_reserved(version))


def names(versions: Iterable[int]) -> str:
    return ", ".join(map(version_name, versions)) or "none"


def encode(*versions: int) -> bytes:
    return b"".join(version.to_bytes(4) for version in versions)


def decode(data: bytes) -> tuple[int, ...]:
    """The whole versions in `data`, whatever their values."""
    return tuple(int.from_bytes(data[at : at + 4]) for at in range(0, len(data) - 3, 4))

"""The ways in which a stack mixes up what differs between versions (RFC 9369 §3).

A packet that does not open is tried under each, so that a failure can name the author's bug.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, product

from ... import VersionProfile, version_name
from . import packets, versions
from .keys import Protection, label_prefix
from .packets import TAG_SIZE, Packet

_NOUNS = {
    "initial": "an Initial",
    "0rtt": "a 0-RTT",
    "handshake": "a Handshake",
    "1rtt": "a 1-RTT",
    "retry": "a Retry",
}


@dataclass(frozen=True, slots=True)
class Fault:
    """A mistake that the peer has shown. `case` is the one whose rule it breaks."""

    case: str
    saw: str
    in_close: bool = False


@dataclass(frozen=True, slots=True)
class Mistake:
    """`words` describe a packet that has that `protection`."""

    case: str
    words: str
    protection: Protection


def describe(kind: str, version: int) -> str:
    return f"{_NOUNS.get(kind, 'a truncated')} packet in {version_name(version)}"


def other_layouts(version: int) -> list[int]:
    """The versions whose packet types have other bits."""
    bits = {one: VersionProfile(one).type_bits("initial") for one in versions.SPOKEN}
    return [other for other in bits if bits[other] != bits[version]]


def mistakes(kind: str, version: int, chosen: int, ids: Mapping[bytes, str]) -> Iterator[Mistake]:
    """`ids` are the connection IDs that Initial keys must not come from, with their names."""
    right, packet = Protection.of(version), describe(kind, version)

    def mistake(case: str, words: str, protection: Protection) -> Mistake:
        return Mistake(case, f"{packet} with {words}", protection)

    for other in versions.besides(version):
        name, parts = version_name(other), ["salt"] if kind == "initial" else []
        if label_prefix(other) != label_prefix(version):
            parts += ["key", "iv", "hp"]
        whole = right.taking(other, *parts)
        for size in range(len(parts), 0, -1):
            for taken in combinations(parts, size):
                case = "initial_keys" if "salt" in taken else "key_labels"
                if size == len(parts) and other == chosen and kind != "initial":
                    # The constants are sound, but the switch came too late for them.
                    case = "handshake_version"
                words = "keys" if size == len(parts) > 1 else _parts(taken)
                yield mistake(case, f"{name}'s {words}", right.taking(other, *taken))
        if kind == "1rtt" and parts:
            words = f"keys that were updated with {name}'s ku label"
            yield mistake("key_update", words, right.taking(other, "ku"))
        if kind != "1rtt" and other in other_layouts(version):
            yield mistake("packet_types", f"{name}'s type bits", right.taking(other, "bits"))
            words = f"{name}'s type bits and keys"
            yield mistake("packet_types", words, whole.taking(other, "bits"))
    for key_id, name in ids.items() if kind == "initial" else ():
        yield mistake("initial_keys", f"keys from {name}", replace(right, key_id=key_id))


def _parts(taken: tuple[str, ...]) -> str:
    return " and ".join(part if part == "salt" else f"{part} label" for part in taken)


def retry_fault(packet: Packet, original_id: bytes) -> Fault | None:
    """What is wrong with a packet, if it is a Retry by its type bits or by its tag."""
    version, retry = packet.version, describe("retry", packet.version)
    start, tag = packet.raw[:-TAG_SIZE], packet.raw[-TAG_SIZE:]
    pairs = sorted(product(versions.SPOKEN, repeat=2), key=lambda pair: pair != (version, version))
    found = (pair for pair in pairs if packets.retry_tag(start, original_id, *pair) == tag)
    signer = next(found, None)
    if packet.kind != "retry":
        return Fault("packet_types", f"sent {retry} with another type's bits") if signer else None
    if signer == (version, version):
        return None
    if not signer:
        return Fault("retry_tag", f"sent {retry} whose integrity tag no version's key verifies")
    key, nonce = map(version_name, signer)
    made_with = f"{key}'s key and " + ("nonce" if key == nonce else f"{nonce}'s nonce")
    return Fault("retry_tag", f"sent {retry} whose integrity tag is made with {made_with}")

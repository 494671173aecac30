"""The Python rows: the installed wheel beside aioquic, in loops as a user would write them."""

from collections.abc import Callable, Iterator
from time import perf_counter_ns

import inputs
from aioquic.buffer import Buffer
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.packet import (
    encode_quic_version_negotiation,
    pull_quic_header,
    pull_quic_version_information,
)
from quicvn import V1, V2, FirstFlight, ServerConfig, VersionInformation, find_information

ROUNDS = 31
CONFIG = ServerConfig([V2, V1])
Loop = Callable[[list[bytes]], object]


def without_random(packet: bytes) -> bytes:
    """All but the first byte and the reserved version."""
    return packet[1:-12] + packet[-8:]


def our_reply(datagrams: list[bytes]) -> bytes:
    for datagram in datagrams:
        packet = CONFIG.on_datagram(datagram).packet
    return without_random(packet)


def peer_reply(datagrams: list[bytes]) -> bytes:
    offered = [0x1A2A3A4A, V2, V1]
    for datagram in datagrams:
        header = pull_quic_header(Buffer(data=datagram), host_cid_length=8)
        packet = encode_quic_version_negotiation(header.destination_cid, header.source_cid, offered)
    return without_random(packet)


def our_decode(values: list[bytes]) -> object:
    for value in values:
        information = VersionInformation.decode(value)
    return information.chosen, list(information.available)


def peer_decode(values: list[bytes]) -> object:
    for value in values:
        information = pull_quic_version_information(Buffer(data=value), len(value))
    return information.chosen_version, information.available_versions


def our_flight(datagrams: list[bytes]) -> bytes:
    for datagram in datagrams:
        flight = FirstFlight()
        flight.feed(datagram)
    return flight.client_hello


def peer_flight(datagrams: list[bytes]) -> bytes:
    for datagram in datagrams:
        buffer = Buffer(data=datagram)
        header = pull_quic_header(buffer, host_cid_length=8)
        keys = CryptoPair()
        keys.setup_initial(header.destination_cid, is_client=False, version=header.version)
        _, frames, _ = keys.decrypt_packet(datagram, buffer.tell(), 0)
    crypto = Buffer(data=frames[2:])  # After the frame's type and its offset.
    return crypto.pull_bytes(crypto.pull_uint_var())


def race(name: str, ours: Loop, peer: Loop, items: list[bytes]) -> Iterator[str]:
    for _ in range(ROUNDS):
        start = perf_counter_ns()
        result = ours(items)
        middle = perf_counter_ns()
        assert peer(items) == result
        yield f"{name} {(middle - start) / len(items)} {(perf_counter_ns() - middle) / len(items)}"


def rows() -> Iterator[str]:
    values = [find_information(bytes.fromhex(block))[1].encode() for block in inputs.blocks()]
    yield from race("py_reply", our_reply, peer_reply, inputs.unknown_versions() * 20)
    yield from race("py_decode", our_decode, peer_decode, values * 2000)
    yield from race("py_flight", our_flight, peer_flight, inputs.initials(256) * 2)

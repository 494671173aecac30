"""Real handshakes over loopback, with quicvn inside either or both aioquic endpoints."""

import asyncio
import time

import aioquic.asyncio
import pytest
import quicvn.aioquic
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from quicvn import V1, V2, ClientConfig, ServerConfig
from support import first_datagram, version_negotiation, words
from support.network import HOST, Relay, exchange, gtlsserver
from support.peers import aioquic_server, client_configuration, recorder

RESERVED = 0x1A2A3A4A


def handshake(identity, port, versions, original, ours, dialect="rfc"):
    """The client's events. A ping shows that both ends have the same 1-RTT keys."""
    events = []
    options = {"create_protocol": recorder(events), "configuration": client_configuration(identity)}
    if ours:
        negotiation = ClientConfig(versions, original=original, dialect=dialect)
        connecting = quicvn.aioquic.connect(HOST, port, negotiation=negotiation, **options)
    else:
        options["configuration"].supported_versions = [*dict.fromkeys([*versions, original])]
        options["configuration"].original_version = original
        connecting = aioquic.asyncio.connect(HOST, port, **options)

    async def talk():
        try:
            async with connecting as protocol:
                await protocol.ping()
        except ConnectionError as error:
            events.append(error)

    asyncio.run(asyncio.wait_for(talk(), 30))
    return events


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


# The client's versions and Original Version, the server's, Retry, and what the server sends.
CASES = {
    "no switch": ([V1], V1, [V2, V1], False, [V1]),
    "v1 to v2": ([V2, V1], V1, [V2, V1], False, [V2]),
    "v2 to v1": ([V1, V2], V2, [V1, V2], False, [V1]),
    "incompatible": ([V2, V1], V2, [V1], False, [0, V1]),
    "retry then a switch": ([V2, V1], V1, [V2, V1], True, [V1, V2]),
}


@pytest.mark.parametrize("ours", ["client", "server", "client and server"])
@pytest.mark.parametrize("case", CASES)
def test_handshake(identity, case, ours):
    versions, original, acceptable, retry, sent = CASES[case]
    config = ServerConfig(acceptable) if "server" in ours else acceptable
    with aioquic_server(identity, config, retry=retry) as port, Relay(port) as relay:
        events = handshake(identity, relay.port, versions, original, "client" in ours)
    assert of(HandshakeCompleted, events) and not of(ConnectionError, events)
    seen = relay.versions(relay.from_server)
    # Before it has the whole ClientHello, a server may acknowledge in the Original Version.
    assert seen in (sent, [original, *sent])
    assert relay.versions(relay.from_client)[-1] == sent[-1]


@pytest.mark.parametrize("ours", [True, False])
def test_incompatible_then_compatible(identity, ours):
    """Our server moves the client on from the version that it restarted in."""
    with aioquic_server(identity, ServerConfig([V2, V1])) as port, Relay(port) as relay:
        events = handshake(identity, relay.port, [V1, V2], RESERVED, ours)
    assert of(HandshakeCompleted, events) and not of(ConnectionError, events)
    assert relay.versions(relay.from_client)[:2] == [RESERVED, V1]
    assert relay.versions(relay.from_server)[-1] == V2


@pytest.mark.parametrize("ours", ["client", "server", "client and server"])
def test_no_common_version(identity, ours):
    with aioquic_server(identity, ServerConfig([V1]) if "server" in ours else [V1]) as port:
        events = handshake(identity, port, [V2], V2, "client" in ours)
    assert not of(HandshakeCompleted, events)
    assert "common" in of(ConnectionTerminated, events)[0].reason_phrase


@pytest.mark.parametrize("server", [[V1, V2], ServerConfig([V1, V2])], ids=["plain", "ours"])
def test_a_forged_packet_closes_our_client(identity, server):
    seen = []
    serving = aioquic_server(identity, server, create_protocol=recorder(seen))
    with serving as port, Relay(port, forge=[V1]) as relay:
        events = handshake(identity, relay.port, [V2, V1], V2, ours=True)
        for _ in range(100):
            time.sleep(0 if of(ConnectionTerminated, seen) else 0.1)
    assert not of(HandshakeCompleted, events + seen)
    for side in (events, seen):
        assert of(ConnectionTerminated, side)[0].error_code == 0x11
    (error,) = of(quicvn.aioquic.HandshakeError, events)
    assert (error.code, error.reason, error.by_peer) == (0x11, "downgrade", False)
    assert "downgrade" in str(error)


def test_plain_aioquic_completes_after_the_same_forgery(identity):
    with aioquic_server(identity, ServerConfig([V1, V2])) as port, Relay(port, [V1]) as relay:
        assert of(HandshakeCompleted, handshake(identity, relay.port, [V2, V1], V2, ours=False))


def test_the_stateless_check(identity):
    config = ServerConfig([V2, V1], offered=[V1], grease=False)
    with aioquic_server(identity, config) as port:
        reply = exchange(port, first_datagram(RESERVED), timeout=10)
        assert reply[1:] == version_negotiation([V1])[1:]
        long_ids = (b"\x80" + words(7) + b"\xff" * 512).ljust(1200, b"\0")
        assert exchange(port, long_ids, timeout=10)[5:] == b"\xff" * 512 + words(V1)
        assert exchange(port, first_datagram(RESERVED)[:1199]) is None
        assert exchange(port, version_negotiation([7] * 300)) is None


@pytest.mark.parametrize("dialect", ["draft", "both", "rfc"])
def test_against_ngtcp2(identity, dialect, tmp_path):
    """It knows only the drafts' codepoint, so to "rfc" it is a peer without Version Information."""
    with gtlsserver(identity, tmp_path / "log", "-q") as port:
        events = handshake(identity, port, [V2, V1], V2, ours=True, dialect=dialect)
    assert of(HandshakeCompleted, events) and not of(ConnectionError, events)

"""A block with `wait_connected=False` learns that its handshake failed, however it waits."""

import asyncio
from contextlib import suppress

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import HandshakeError, connect
from support.network import HOST
from support.peers import client_configuration
from support.simulation import PORT, clean
from support.visits import simulated_site

# The client, and the network, for each reason.
FAILURES = {
    "downgrade": (ClientConfig([V2, V1], original=V2), clean, [V1]),
    "no_common_version": (ClientConfig([7]), clean, None),
    "no_application_protocol": (ClientConfig([V1], alpn=["doq"]), clean, None),
    "Idle timeout": (ClientConfig([V1]), lambda _: [], None),
}
SOUND = (ClientConfig([V2, V1]), clean, None)


@pytest.fixture
def play(identity):
    """Runs a block on a connection, within a simulated minute."""

    async def talk(block, client, transmit):
        options = {"configuration": client_configuration(identity), "wait_connected": False}
        async with asyncio.timeout(60), connect(HOST, PORT, negotiation=client, **options) as link:
            if transmit:
                link.transmit()
            return await block(link)

    def play(block, setting=FAILURES["downgrade"], transmit=True):
        client, *network = setting
        site.loop.use(*network)
        return site.loop.run(talk(block, client, transmit))

    with simulated_site(identity) as site:
        site.serve(ServerConfig([V2, V1], alpn=["h3"]))
        yield play


async def request(link):
    reader, writer = await link.create_stream()
    writer.write(b"hello")
    writer.write_eof()
    return reader


async def read(link):
    return await (await request(link)).read()


async def read_exactly(link):
    return await (await request(link)).readexactly(5)


async def read_late(link):
    reader = await request(link)
    await link.wait_closed()
    return await reader.read()


def late(wait):
    async def block(link):
        await link.wait_closed()
        await wait(link)

    return block


async def drain_and_go_on(link):
    _, writer = await link.create_stream()
    await link.wait_closed()
    # Only older releases raise the stream's own error here.
    try:
        await writer.drain()
    except HandshakeError:
        raise
    except ConnectionError:
        pass


async def raise_for_a_protocol_of_its_own(link):
    await link.wait_closed()
    raise ConnectionError("terminated")


RAISING = {
    "wait_connected": lambda link: link.wait_connected(),
    "ping": lambda link: link.ping(),
    "read": read,
    "readexactly": read_exactly,
}
RAISING |= {f"late {name}": late(wait) for name, wait in RAISING.items()}
RAISING["early stream, late read"] = read_late
OTHERS = {
    "wait_closed": lambda link: link.wait_closed(),
    "sleep": lambda link: asyncio.sleep(20),
    "own future": lambda link: asyncio.wait_for(asyncio.Future(), 20),
    "own error": raise_for_a_protocol_of_its_own,
    "drain": drain_and_go_on,
}


@pytest.mark.parametrize("reason", FAILURES)
@pytest.mark.parametrize("wait", RAISING | OTHERS)
def test_the_block_ends_in_the_error(play, wait, reason):
    with pytest.raises(HandshakeError) as caught:
        play((RAISING | OTHERS)[wait], FAILURES[reason])
    assert caught.value.reason.startswith(reason)


def test_a_block_that_leaves_while_the_connection_closes(play):
    async def block(link):
        while not link._quic._close_event:
            await asyncio.sleep(0.001)

    with pytest.raises(HandshakeError, match="downgrade"):
        play(block)


@pytest.mark.parametrize("wait", RAISING)
def test_an_error_that_was_caught_is_not_raised_again(play, wait):
    async def block(link):
        with pytest.raises(HandshakeError) as caught:
            await RAISING[wait](link)
        return caught.value.reason

    assert play(block) == "downgrade"


def test_nor_is_one_that_was_read(play):
    async def block(link):
        await link.wait_closed()
        return link._quic.error.reason

    assert play(block) == "downgrade"


def test_to_look_before_the_failure_is_not_to_be_given_it(play):
    async def block(link):
        assert link._quic.error is None
        await link.wait_closed()

    with pytest.raises(HandshakeError):
        play(block)


def test_an_error_of_the_callers_own_passes_through_with_a_note(play):
    async def block(link):
        await link.wait_closed()
        raise ConnectionResetError("the caller's")

    with pytest.raises(ConnectionResetError, match="the caller's") as caught:
        play(block)
    assert "downgrade" in caught.value.__notes__[0]


def test_a_cancelled_block_stays_cancelled(play):
    with pytest.raises(TimeoutError):
        play(lambda link: asyncio.sleep(100))


@pytest.mark.parametrize("code", [None, 0, 0x100])
def test_a_caller_that_gives_up_has_not_failed(play, code):
    async def block(link):
        if code is not None:
            link._quic.close(code)
            link.transmit()
            await link.wait_closed()
        return "left"

    assert play(block, SOUND) == "left"


def test_a_close_after_the_handshake_is_no_failure(play):
    async def block(link):
        await link.wait_connected()
        with suppress(ConnectionError):
            await (await link.create_stream())[0].read()
        await link.wait_closed()
        return link._quic._close_event.reason_phrase

    assert play(block, SOUND) == "Idle timeout"


def test_waiting_for_the_handshake_starts_it(play):
    with pytest.raises(HandshakeError, match="downgrade"):
        play(lambda link: link.wait_connected(), transmit=False)

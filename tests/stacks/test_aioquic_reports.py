"""What the adapter tells its user: the error of `connect`, and aioquic's qlog events."""

import json
import pickle

import pytest
from aioquic.quic.connection import QuicConnection
from aioquic.quic.logger import QuicLogger
from quicvn import V1, V2, ClientConfig, Reason, ServerConfig
from quicvn.aioquic import Connection, HandshakeError, connect, serve
from support.network import HOST
from support.pairs import ADDRESS, Pair
from support.peers import client_configuration, server_configuration
from support.simulation import PORT
from support.visits import simulated_site


@pytest.fixture
def site(identity):
    with simulated_site(identity) as site:
        site.serve(ServerConfig([V1, V2], alpn=["h3"]))
        yield site


def failure(site, client, *link, **options):
    with pytest.raises(ConnectionError) as caught:
        site.visit(client, *link, **options)
    assert isinstance(caught.value, HandshakeError)
    return caught.value


def test_a_finding_of_ours(site):
    error = failure(site, ClientConfig([V2, V1], original=V2), forge=[V1])
    assert (error.code, error.by_peer) == (0x11, False) and error.reason is Reason.DOWNGRADE
    assert "0x11" in str(error) and "downgrade" in str(error)
    again = pickle.loads(pickle.dumps(error))
    assert (str(again), vars(again)) == (str(error), vars(error))


def test_no_common_version(site):
    error = failure(site, ClientConfig([7]))
    assert (error.code, error.reason, error.by_peer) == (0x01, "no_common_version", False)
    assert "v1, v2'" in str(error)


def test_a_close_by_the_peer(site):
    error = failure(site, ClientConfig([V1], alpn=["doq"]))
    assert (error.code, error.by_peer) == (0x178, True)
    assert error.reason.startswith("no_application_protocol")


def test_failures_that_aioquic_finds(site):
    silence = failure(site, ClientConfig([V1]), lambda _: [])
    assert (silence.code, silence.reason, silence.by_peer) == (0x01, "Idle timeout", False)
    # 0x100 and TLS's bad_certificate, RFC 9001 §4.8.
    assert failure(site, ClientConfig([V1]), server_name="example.com").code == 0x100 + 42


def test_the_peers_phrase_is_escaped_in_the_message(identity):
    pair = Pair(identity, ClientConfig([V1]), ServerConfig([V1]))
    pair.carry(pair.client, pair.server)
    pair.server.close(0x02, 0, "busy\x1b[2J\n")
    error = pair.finish().client.error
    assert (error.code, error.reason, error.by_peer) == (0x02, "busy\x1b[2J\n", True)
    assert r"busy\x1b[2J\n" in str(error) and str(error).isprintable()


def test_a_restart_that_is_turned_down_too(site):
    error = failure(site, ClientConfig([7, 8]), forge=[8])
    assert (error.code, error.reason) == (0x01, "Idle timeout")
    assert all(part in str(error) for part in ["stalled", "0x00000008", "offers v1, v2"])


def answered(pair):
    pair.client.receive_datagram(pair.retry(V1), ADDRESS, 0)


NO_STALLS = {
    "silence": lambda pair: None,
    "other IDs": lambda pair: pair.forge([7], dcid=b"another"),
    "an answer follows": lambda pair: (pair.forge([7]), answered(pair)),
    "an answer came first": lambda pair: (answered(pair), pair.forge([7])),
}


@pytest.mark.parametrize("story", NO_STALLS)
def test_another_timeout_after_a_restart_is_no_stall(identity, story):
    pair = Pair(identity, ClientConfig([V2, V1], original=V2), [V1])
    pair.forge([V1])
    NO_STALLS[story](pair)
    pair.client.handle_timer(100)
    assert pair.client.error.reason == "Idle timeout" and "stalled" not in str(pair.client.error)


async def configure_each_way(identity, name):
    """Gives the adapter v1 and another version in each of the five ways that it takes one."""
    client, server = ClientConfig.parse(f"v1,{name}"), ServerConfig.parse(f"v1,{name}")
    Connection(configuration=client_configuration(identity), negotiation=client)
    tls = server_configuration(identity)
    Connection(configuration=tls, negotiation=server, original_destination_connection_id=b"")
    running = await serve(HOST, PORT, configuration=tls, negotiation=server)
    running.negotiation = ServerConfig.parse(f"v1 parse_only={name} compatibility={name}:v1")
    options = {"configuration": client_configuration(identity), "negotiation": client}
    async with connect(HOST, PORT, **options) as protocol:
        await protocol.ping()


@pytest.mark.parametrize("name", ["v2-draft", "draft-29", "draft-17", "0xfaceb002"])
def test_a_version_whose_constants_aioquic_lacks_is_warned_of(site, identity, name):
    with pytest.warns(UserWarning, match=f"constants of {name}") as caught:
        site.loop.run(configure_each_way(identity, name))
    assert [one.filename for one in caught if one.category is UserWarning] == [__file__] * 5


@pytest.mark.filterwarnings("error:aioquic lacks")
@pytest.mark.parametrize("name", ["v2", "draft-34", "0x12345678"])
def test_no_other_version_is_warned_of(site, identity, name):
    site.loop.run(configure_each_way(identity, name))


def two_retries(pair):
    retry = pair.retry(V2)
    for _ in range(2):
        pair.client.receive_datagram(retry, ADDRESS, 0)


STORIES = {
    "restart": lambda pair: pair.forge([7, V1]),
    "nothing common": lambda pair: pair.forge([7]),
    "lists the original": lambda pair: pair.forge([V2, V1]),
    "a second packet": lambda pair: (pair.forge([V1]), pair.forge([V1])),
    "too late": lambda pair: pair.finish().forge([V1]),
    "a second Retry": two_retries,
}


@pytest.mark.parametrize("story", STORIES)
def test_the_qlog_is_that_of_plain_aioquic(identity, story):
    def events(client):
        logger = QuicLogger()
        pair = Pair(identity, client, [V2, V1], plain=QuicConnection, quic_logger=logger)
        trace = pair.client._quic_logger
        first = pair.client.host_cid, pair.client.original_destination_connection_id
        STORIES[story](pair)
        texts = [json.dumps([one["name"], one["data"]], sort_keys=True) for one in trace._events]
        ids = {first[0]: "ours", first[1]: "its", first[1][::-1]: "the Retry's"}
        for cid, name in ids.items():
            texts = [text.replace(cid.hex(), name) for text in texts]
        topics = ["version", '"retry"', "unexpected_packet"]
        return [text for text in texts if any(topic in text for topic in topics)]

    ours = events(ClientConfig([V2, V1], original=V2))
    assert len(ours) > 1 and ours == events([V2, V1])

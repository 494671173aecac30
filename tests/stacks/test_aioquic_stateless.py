"""What a server does with a first flight in a parse-only version."""

import pytest
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from quicvn import V1, V2, ClientConfig, ServerConfig, convert_datagram
from quicvn.aioquic._stateless import MAX_FLIGHT_BYTES, MAX_FLIGHTS, StatelessCheck
from support import first_datagram
from support.flights import client_hello, forged_flight
from support.network import long_header
from support.pairs import ADDRESS, Pair
from support.visits import simulated_site

SERVER, STAYS = ServerConfig([V2], parse_only=[V1]), ClientConfig([V1, V2], switch=False)


def flight_of(identity, client):
    """A pair whose client has sent a first flight of several datagrams, and those datagrams."""
    pair = Pair(identity, client, SERVER, quantum_readiness_test=True)
    datagrams = [datagram for datagram, _ in pair.client.datagrams_to_send(0)]
    assert len(datagrams) > 1
    return pair, datagrams


def test_a_client_that_can_switch(identity):
    pair = Pair(identity, ClientConfig([V2, V1]), SERVER, quantum_readiness_test=True).finish()
    assert pair.completed() and (pair.server.negotiation.chosen, pair.server._version) == (V1, V2)


@pytest.mark.parametrize("same_connection", [True, False])
def test_version_negotiation_is_the_only_answer_to_one_that_cannot(identity, same_connection):
    pair, (first, *rest) = flight_of(identity, STAYS)
    for datagram in [*reversed(rest), *rest]:
        pair.server.receive_datagram(datagram, ADDRESS, 0)
        assert pair.server.datagrams_to_send(1) == []
    pair.server.receive_datagram(first, ADDRESS, 1)
    assert [long_header(one)[0] for one in pair.carry(pair.server, pair.client)] == [0]
    pair.server = pair.server if same_connection else pair.new_server()
    pair.server.receive_datagram(first, ADDRESS, 1)
    assert pair.finish().completed() and pair.client.negotiation.chosen == V2


def test_a_connection_whose_client_went_away_times_out(identity):
    pair, (first, *_) = flight_of(identity, STAYS)
    pair.server.receive_datagram(first, ADDRESS, 0)
    assert pair.server.get_timer() == pair.server.configuration.idle_timeout
    pair.server.handle_timer(pair.server.get_timer())
    assert pair.seen(pair.server, ConnectionTerminated)
    pair.server.receive_datagram(first, ADDRESS, 61)
    assert pair.server.get_timer() is None


def test_a_faulty_flight_is_closed(identity):
    pair = Pair(identity, ClientConfig([V2]), SERVER)
    pair.carry(pair.client, pair.server, lambda datagram: convert_datagram(datagram, V1))
    assert (pair.server.error.code, pair.server.error.reason) == (0x11, "chosen_mismatch")


@pytest.mark.parametrize(("client", "first"), [(STAYS, 0), (ClientConfig([V2, V1]), V1)])
def test_the_decision_comes_before_a_retry(identity, client, first):
    with simulated_site(identity) as site:
        site.serve(SERVER, retry=True)
        visit = site.visit(client)
    assert visit.version == V2 and visit.quic._retry_count == 1
    assert long_header(site.loop.from_server[0])[0] == first


@pytest.mark.parametrize("more", [{}, {0xFE0D: b""}], ids=["ALPN", "Encrypted Client Hello"])
def test_a_forged_flight_that_passes_decides_nothing(identity, more):
    """Releases that read a repeated packet number give the forgery to TLS, which refuses it."""
    server = ServerConfig([V2], parse_only=[V1], alpn=["h3", "old"])
    pair = Pair(identity, ClientConfig([V2, V1], alpn=["old", "h3"]), server)
    forged = forged_flight(pair.client, client_hello([V2, V1], ["old"], more))
    pair.server.receive_datagram(forged, ADDRESS, 0)
    assert pair.server.negotiation
    if not pair.finish().server.error:
        assert pair.seen(pair.server, HandshakeCompleted)[0].alpn_protocol == "h3"


def test_a_private_version(identity):
    private = {"compatibility": [(7, V1)]}
    with simulated_site(identity) as site:
        site.serve(ServerConfig([V1], parse_only=[7], **private))
        for options, chosen in [(private, 7), ({}, V1)]:
            visit = site.visit(ClientConfig([7, V1], **options))
            assert (visit.quic.negotiation.chosen, visit.version) == (chosen, V1)


def test_what_is_held_is_bounded(identity):
    _, (first, *rest) = flight_of(identity, ClientConfig([V2, V1]))
    check = StatelessCheck(SERVER, send=None)
    assert check.admit(first_datagram(V1), ADDRESS) == [] and not check.held
    for _ in range(3 * MAX_FLIGHT_BYTES // len(first)):
        check.admit(first, ADDRESS)
        assert (
            sum(len(b"".join(held.datagrams)) for held in check.held.values()) <= MAX_FLIGHT_BYTES
        )
    for port in range(MAX_FLIGHTS + 10):
        check.admit(first, ("192.0.2.1", port))
    assert len(check.held) == MAX_FLIGHTS
    # The oldest flights made room, and a client that sends its own again gets through.
    assert [check.admit(one, ADDRESS) for one in [*rest, first]][-1] == [*rest, first]

"""A forger of Version Negotiation that cannot drop packets, and so races the server."""

import pytest
from aioquic.quic.events import ConnectionIdIssued, ConnectionIdRetired
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import HandshakeError
from support import version_negotiation
from support.network import long_header
from support.pairs import Pair
from support.simulation import DELAY, PORT
from support.visits import simulated_site

STARTS_IN_V2 = ClientConfig([V2, V1], original=V2)


def race(loop, lag):
    """Answers the client's first datagram after `lag`, and lets everything through.

    Gives the list that gets the time of each datagram of the client's.
    """
    send, times = loop.send, []

    def racing(data, source, destination):
        if destination == PORT:
            if not times:
                forged = version_negotiation([V1], *long_header(data)[1:])
                loop.call_later(lag, loop.sockets[source].deliver, forged, PORT)
            times.append(loop.time())
        send(data, source, destination)

    loop.send = racing
    return times


@pytest.mark.parametrize("retry", [False, True])
@pytest.mark.parametrize("server", [[V2, V1], ServerConfig([V2, V1])], ids=["plain", "adapter"])
def test_a_forger_that_wins_the_race(identity, server, retry):
    with simulated_site(identity) as site:
        site.serve(server, retry=retry)
        times = race(site.loop, DELAY)
        with pytest.raises(HandshakeError) as caught:
            site.visit(STARTS_IN_V2)
    assert (caught.value.code, caught.value.reason) == (0x11, "downgrade")
    assert long_header(site.loop.from_server[0])[0] == V2
    # The close is the client's last datagram, and a round trip takes two delays.
    assert times[-1] - times[0] < 4 * 2 * DELAY


@pytest.mark.parametrize("retry", [False, True])
def test_a_forger_that_loses_the_race(identity, retry):
    with simulated_site(identity) as site:
        site.serve(ServerConfig([V2, V1]), retry=retry)
        race(site.loop, 3 * DELAY)
        visit = site.visit(STARTS_IN_V2)
    assert (visit.quic.negotiation.chosen, visit.version) == (V2, V2)


def test_a_restart_takes_new_connection_ids(identity):
    """RFC 9368 §2.4. This server was made for the IDs of the flight that it never gets."""
    pair = Pair(identity, STARTS_IN_V2, ServerConfig([V1]))
    _, *old = long_header(pair.client.datagrams_to_send(0)[0][0])
    pair.forge([V1])
    _, *new = long_header(pair.carry(pair.client, pair.server)[0])
    assert not {*old} & {*new} and [*map(len, old)] == [*map(len, new)]
    assert [pair.client.original_destination_connection_id, pair.client.host_cid] == new
    assert pair.seen(pair.client, (ConnectionIdRetired, ConnectionIdIssued)) == [
        ConnectionIdRetired(old[1]),
        ConnectionIdIssued(new[1]),
    ]
    assert pair.finish().completed()

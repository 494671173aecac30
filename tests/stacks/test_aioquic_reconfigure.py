"""Setting `negotiation` on a running server."""

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import HandshakeError
from support.network import long_header
from support.simulation import DELAY
from support.visits import simulated_site


def test_new_connections_take_the_new_configuration(identity):
    with simulated_site(identity) as site:
        site.serve(ServerConfig([V1]))
        for versions, negotiated in [([V1], V1), ([V2, V1], V2), ([V2], V2)]:
            site.server.negotiation = ServerConfig(versions)
            assert site.server.negotiation == ServerConfig(versions)
            visit = site.visit(ClientConfig([V2, V1]))
            assert visit.version == negotiated
            assert {*visit.quic.peer_information.available} & {V1, V2} == {*versions}
        assert long_header(site.loop.from_server[0])[0] == 0
        with pytest.raises(HandshakeError, match="offers v2"):
            site.visit(ClientConfig([V1]))


@pytest.mark.parametrize("split", [False, True], ids=["after the hello", "within the hello"])
def test_a_handshake_under_way_keeps_a_version_that_is_dropped(identity, split):
    def link(number):
        return [DELAY * (5 if split and number == 1 else 1)]

    with simulated_site(identity) as site:
        site.serve(ServerConfig([V1]))
        deliver = site.server.datagram_received

        def deliver_and_drop_v1(*datagram):
            deliver(*datagram)
            site.server.negotiation = ServerConfig([V2])

        site.server.datagram_received = deliver_and_drop_v1
        visit = site.visit(ClientConfig([V2, V1]), link, quantum_readiness_test=True)
    assert visit.version == V1 and V2 not in visit.quic.peer_information.available
    assert {long_header(one)[0] for one in site.loop.from_server if one[0] & 0x80} == {V1}


def test_a_wrong_value_changes_nothing(identity):
    with simulated_site(identity) as site:
        site.serve(ServerConfig([V1]))
        with pytest.raises(TypeError, match="ServerConfig, not str"):
            site.server.negotiation = "v2"
        assert site.visit(ClientConfig([V2, V1])).version == V1

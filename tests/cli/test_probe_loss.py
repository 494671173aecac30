"""`quicvn probe` accuses no healthy server when datagrams are lost or the machine is busy."""

import random
import re
import time
from collections import Counter
from contextlib import ExitStack

import pytest
from quicvn import V1, V2, ServerConfig, tools
from quicvn.aioquic import Connection
from support.network import HOST, udp_socket
from support.peers import aioquic_server
from support.switchboard import Switchboard

HEALTHY = ((V1, V2), (V2, V1), (V2, V1), "rfc", True, ())


@pytest.fixture
def port(identity):
    with aioquic_server(identity, ServerConfig([V2, V1])) as port:
        yield port


def summary(one):
    return one.acceptable, one.offered, one.fully_deployed, one.dialect, one.switches, one.errors


@pytest.mark.parametrize("passed", [0, 1])
@pytest.mark.parametrize("lost", [{0}, {1}, {2}, {3}, {4}, {1, 3}], ids=str)
def test_whole_exchanges_are_lost(port, lost, passed):
    """The question for the Offered Versions is the first exchange. With only v1's handshake lost,
    the fourth is its second try."""
    sent, cut = Counter(), set()

    def route(client, _):
        sent[client] += 1
        if [*sent].index(client) in lost and sent[client] > passed:
            return cut.add(client)
        return port

    with Switchboard(route) as front:
        assert summary(tools.probe(front.target, timeout=1, expect="v2,v1")) == HEALTHY
    assert len(cut) == len(lost) or (lost, passed) == ({0}, 1)


def test_a_tenth_of_all_datagrams_is_lost(port):
    chance = random.Random(9368)

    def lossy(what):
        return what if chance.random() >= 0.1 else None

    with ExitStack() as stack:
        fronts = [Switchboard(lambda *_: lossy(port), lambda _, d: lossy(d)) for _ in range(20)]
        targets = [stack.enter_context(front).target for front in fronts]
        assert {*map(summary, tools.probe_all(targets, expect="v2,v1"))} == {HEALTHY}


def test_the_time_that_the_probe_takes_itself_is_not_the_servers(port, monkeypatch):
    receive = Connection.receive_datagram

    def slowly(quic, *arguments, **options):
        if quic.configuration.is_client and quic.negotiation.negotiated is None:
            time.sleep(1.1)
        receive(quic, *arguments, **options)

    monkeypatch.setattr(Connection, "receive_datagram", slowly)
    assert summary(tools.probe(f"{HOST}:{port}", timeout=0.5)) == HEALTHY


def test_silence_is_told_as_it_was():
    with udp_socket() as silent:
        started = time.monotonic()
        (result,) = tools.probe_all([f"{HOST}:{silent.getsockname()[1]}"], timeout=0.3)
    (said,) = re.findall(r"([\d.]+) s\b", result.notes[0])
    assert 0.9 <= float(said) <= time.monotonic() - started + 0.05
    assert "handshakes" in result.notes[0]

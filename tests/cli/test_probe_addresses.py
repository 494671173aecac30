"""`quicvn probe` on several targets and addresses, and on servers that stay silent.

Every server is started here on loopback, and the resolver is a table that leads only to them.
"""

import errno
import socket
from contextlib import contextmanager

import aioquic.asyncio.server
import pytest
from quicvn import V1, V2, ServerConfig, tools
from quicvn.tools._target import Peer
from support.network import HOST, long_header, udp_socket
from support.peers import aioquic_server

ONE, TWO = "0x00000001", "0x6b3343cf"


@contextmanager
def resolver(**names):
    """Each name leads to some ports on loopback, which stand for its addresses."""

    def getaddrinfo(host, *_, **__):
        if host not in names:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [(socket.AF_INET, socket.SOCK_DGRAM, 17, "", (HOST, port)) for port in names[host]]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", getaddrinfo)
        yield


@pytest.fixture
def closed():
    """A port that this test holds, and that refuses datagrams as it is connected elsewhere."""
    with udp_socket() as one:
        one.connect(one.getsockname())
        yield one.getsockname()[1]


@pytest.fixture
def no_negotiation(monkeypatch):
    """Makes aioquic's servers drop what they would answer with Version Negotiation."""
    receive = aioquic.asyncio.server.QuicServer.datagram_received

    def drop(server, data, address):
        if data[0] < 0x80 or long_header(data)[0] in server._configuration.supported_versions:
            receive(server, data, address)

    monkeypatch.setattr(aioquic.asyncio.server.QuicServer, "datagram_received", drop)


def test_every_address_of_every_target_gets_a_line(quicvn, identity, closed):
    with (
        aioquic_server(identity, [V1]) as old,
        aioquic_server(identity, [V2, V1]) as new,
        resolver(mixed=[closed, old, old, new], single=[new]),
    ):
        done = quicvn("probe", "--json", "--timeout=20", "mixed", "unknown", "single", status=1)
        assert tools.probe("mixed", timeout=20).address == f"{HOST}:{old}"
        out = quicvn("probe", "--no-handshake", "--timeout=20", "mixed", status=1).out
    keys = ("target", "address", "reachable", "offered", "errors")
    assert [tuple(line[key] for key in keys) for line in done.lines] == [
        ("mixed", f"{HOST}:{closed}", False, None, ["unreachable"]),
        ("mixed", f"{HOST}:{old}", True, [ONE], []),
        ("mixed", f"{HOST}:{new}", True, [TWO, ONE], []),
        ("unknown", None, False, None, ["unresolved"]),
        ("single", f"{HOST}:{new}", True, [TWO, ONE], []),
    ]
    assert "cannot resolve unknown" in done.err and "refused" in done.err
    assert f"mixed at {HOST}:{closed}\n  no answer" in out


def test_nothing_answers(quicvn, closed):
    with udp_socket() as silent, resolver(dead=[closed, silent.getsockname()[1]]):
        lines = quicvn("probe", "--json", "--timeout=100ms", "dead", status=2).lines
        with pytest.raises(TimeoutError, match=r"refused; .* timed out"):
            tools.probe("dead", timeout=0.1)
        with pytest.raises(OSError, match="cannot resolve"):
            tools.probe("unknown")
    assert [(line["reachable"], line["switches"]) for line in lines] == [(False, None)] * 2


def test_an_address_without_a_route_is_no_finding(quicvn, identity, closed, monkeypatch):
    connect = Peer.connect

    def without_route(peer):
        if peer.address[1] == closed:
            raise OSError(errno.ENETUNREACH, "Network is unreachable")
        return connect(peer)

    monkeypatch.setattr(Peer, "connect", without_route)
    with aioquic_server(identity, [V1]) as port, resolver(dual=[closed, port]):
        lines = quicvn("probe", "--json", "--no-handshake", "--timeout=20", "dual").lines
    assert [line["reachable"] for line in lines] == [False, True]


def test_a_server_that_sends_no_version_negotiation(quicvn, identity, no_negotiation):
    with aioquic_server(identity, [V1, V2]) as port:
        line = quicvn("probe", "--json", "--timeout=1", f"{HOST}:{port}").json
    assert (line["offered"], line["fully_deployed"], line["switches"]) == (None, [ONE, TWO], True)
    assert "no Version Negotiation came" in line["notes"][0]


def test_its_silence_in_the_other_version_is_no_finding(identity, no_negotiation):
    with aioquic_server(identity, [V1]) as port:
        result = tools.probe(f"{HOST}:{port}", timeout=1, expect="v1")
        behind = tools.probe(f"{HOST}:{port}", timeout=1, expect="v2,v1 offered=v1")
    assert (result.handshakes, result.switches, result.errors) == (((V1, V1),), False, ())
    assert "the Offered Versions could not be seen" in result.notes
    assert [(one.reason, "acceptable=" in one.message) for one in behind.errors] == [
        ("unexpected", True)
    ]


def test_addresses_that_disagree(identity):
    with (
        aioquic_server(identity, ServerConfig([V1])) as old,
        aioquic_server(identity, ServerConfig([V2, V1], offered=[V1])) as new,
        aioquic_server(identity, [V1, V2]) as forward,
        aioquic_server(identity, [V2, V1]) as backward,
        resolver(mixed=[old, new], alike=[forward, backward]),
    ):
        results = [*tools.probe_all(["mixed", "alike"], timeout=20)]
        expected = [*tools.probe_all(["mixed"], timeout=20, expect=ServerConfig([V1]))]
    notes = [[note for note in one.notes if "disagree" in note] for one in results + expected]
    assert [*map(len, notes)] == [1, 1, 0, 0, 0, 0]
    assert "acceptable" in notes[0][0] and "offered" not in notes[0][0]
    assert [len(one.errors) for one in results + expected] == [0, 0, 0, 0, 0, 1]


def test_one_string_is_not_a_list_of_targets():
    with resolver(), pytest.raises(TypeError, match="list"):
        tools.probe_all("name")

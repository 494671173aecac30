"""How values, errors and mistakes feel from Python."""

import array
import copy
import itertools
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import quicvn
from quicvn import (
    V1,
    V2,
    Client,
    ClientConfig,
    NegotiationError,
    Server,
    ServerConfig,
    VersionInformation,
)
from support import DCID, SCID, first_datagram, run, version_negotiation, words

VALUES = [
    "VersionInformation(V1, [V2, V1])",
    "VersionInformation(V1, [V1, V2])",
    "LongHeader(V2, b'a', b'')",
    "VersionNegotiation([V1, 0x1a2a3a4a], b'a', b'b', 0xc5)",
    "Restart(V1)",
    "Accept(V1)",
    "Ignore('too_late')",
    "Drop('too_small')",
    "Abort([DRAFT_29])",
    "Negotiate(b'packet')",
    "Proceed(V2)",
    "Proceed(V2, b'h3\\xff')",
    "Incompatible()",
    "ClientConfig([V2, V1])",
    "ClientConfig([V2, V1], original=V2, switch=False, alpn={'h3': [V2], 'x': None})",
    "ServerConfig([V2, V1])",
    "ServerConfig([V2, V1], fully_deployed=[], parse_only=[7], compatibility=[(7, V1)])",
    "VersionProfile(V2)",
    "VersionProfile(7, b'salt', labels='abc'.split('b') + ['d'], bits=[3, 2, 1, 0])",
    "VersionProfile(V1).initial_keys(b'id', 'client')",
    "NegotiationError(0x11, 'downgrade', 'words')",
    "FlightError(None, 'truncated')",
    "FlightError(0x0a, 'reserved_bits')",
]


def make(source):
    return eval(source, vars(quicvn).copy())


@pytest.mark.parametrize("source", VALUES)
def test_values_compare_hash_pickle_and_show_as_source(source):
    value = make(source)
    pickles = [pickle.dumps(value, protocol) for protocol in range(pickle.HIGHEST_PROTOCOL + 1)]
    for twin in (make(repr(value)), *map(pickle.loads, pickles), copy.deepcopy(value)):
        assert (twin, hash(twin), repr(twin)) == (value, hash(value), repr(value))
    assert [other for other in VALUES if make(other) == value] == [source]


def test_values_are_frozen_and_show_names():
    value = VersionInformation(1, [0x6B3343CF, 7])
    assert repr(value) == "VersionInformation(chosen=V1, available=[V2, 0x00000007])"
    with pytest.raises(AttributeError):
        value.chosen = V2


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview, lambda b: array.array("I", b)])
def test_any_bytes_like_object_is_read(kind):
    assert VersionInformation.decode(kind(words(V1, V2))) == VersionInformation(V1, [V2])


def test_packets_match_rfc_8999():
    wire = version_negotiation([V2, V1])
    assert quicvn.VersionNegotiation([V2, V1], SCID, DCID).encode() == wire
    assert quicvn.VersionNegotiation.decode(wire).versions == (V2, V1)
    header = quicvn.LongHeader.decode(first_datagram(V2))
    assert (header.version, header.dcid, header.scid) == (V2, DCID, SCID)
    assert first_datagram(V2).startswith(header.encode())
    both = VersionInformation(V1, []).transport_parameter("both")
    assert both.hex() == "11040000000180ff73db0400000001"


@pytest.mark.parametrize(
    ("source", "kind", "named"),
    [
        ("parse_version('2')", ValueError, "0x6b3343cf"),
        ("parse_version(2)", TypeError, "2"),
        ("version_name(1 << 32)", ValueError, "4294967296"),
        ("version_name(-1)", ValueError, "-1"),
        ("ClientConfig(['v1'])", TypeError, "'v1'"),
        ("ClientConfig([True])", TypeError, "True"),
        ("ClientConfig(V1)", TypeError, "versions"),
        ("ClientConfig([V1, V1])", ValueError, "v1"),
        ("ClientConfig([0x1a2a3a4a])", ValueError, "0x1a2a3a4a"),
        ("ClientConfig(range(1, 66))", ValueError, "64"),
        ("ClientConfig([V1], original=V2)", ValueError, "v2"),
        ("ClientConfig([V1], alpn='h3')", TypeError, "'h3'"),
        ("ClientConfig([V1], dialect='new')", ValueError, '"new"'),
        ("ServerConfig([V1], offered=[V2])", ValueError, "v2"),
        ("ServerConfig([V1], compatibility=[V1, V2])", TypeError, "pair"),
        ("Server(ServerConfig([V1]), V2)", ValueError, "v2"),
        ("Server(ServerConfig([V1]), V1).transport_parameter()", ValueError, "parameters"),
        ("Server(ServerConfig([V1]), V1).on_client_information(None, 'h3')", TypeError, "'h3'"),
        ("ServerConfig([V1]).on_datagram('c0')", TypeError, "'c0'"),
        ("Client(ClientConfig([V1])).admits(V1, '1rtt')", ValueError, "1rtt"),
        ("LongHeader(V1, bytes(256), b'').encode()", ValueError, "256"),
        ("FirstFlight(limit=65537)", ValueError, "65537"),
    ],
)
def test_a_mistake_names_the_value(source, kind, named):
    with pytest.raises(kind) as caught:
        make(source)
    assert named in str(caught.value)


def test_an_endless_list_is_refused():
    with pytest.raises(ValueError, match="more than"):
        ClientConfig(itertools.count(1))


def test_a_mistake_changes_nothing_and_a_violation_is_repeated():
    client = Client(ClientConfig([V2, V1], original=V2))
    with pytest.raises(ValueError, match="0x00000007"):
        client.on_packet(7, "initial")
    reaction = client.on_version_negotiation(version_negotiation([V1]), dcid=DCID, scid=SCID)
    assert reaction == quicvn.Restart(V1)
    for value in (words(V1, V2, V1), words(V1, V1)):
        with pytest.raises(NegotiationError) as caught:
            client.on_server_information(value)
        assert (caught.value.code, caught.value.reason) == (0x11, quicvn.Reason.DOWNGRADE)
        assert client.error == caught.value


def test_the_basis_is_an_enumeration_once_verified():
    def basis(context, deliver, value):
        assert context.basis is None
        deliver(context, value)
        return context.basis

    def client(restarts, value):
        context = Client(ClientConfig([V1, V2], original=V2 if restarts else V1))
        context.on_offered_versions([V1])
        return basis(context, Client.on_server_information, value)

    def server(switch, value):
        context = Server(ServerConfig([V2, V1], switch=switch), V1)
        return basis(context, Server.on_client_information, value)

    both = words(V1, V2, V1)
    found = [client(True, both), client(False, None), client(True, None)]
    found += [server("any", both), server("never", both)]
    assert found == ["checked", "no_information", "assumed_v1", "best_common", "held_back"]
    assert all(one is member for one, member in zip(found, quicvn.Basis, strict=True))


def test_grease_varies():
    config = ServerConfig([V1])
    replies = [config.on_datagram(first_datagram(7)).packet for _ in range(50)]
    lists = {quicvn.VersionNegotiation.decode(reply).versions for reply in replies}
    assert len(lists) > 10
    assert all(sorted(map(quicvn.is_reserved, listed)) == [False, True] for listed in lists)


def test_threads_share_configurations():
    clients, servers = ClientConfig([V2, V1]), ServerConfig([V2, V1])

    def negotiate(_):
        client = Client(clients)
        server = Server(servers, servers.on_datagram(first_datagram(client.chosen)).version)
        decision = server.on_transport_parameters(client.transport_parameter())
        client.on_packet(decision.version, "initial", crypto=True)
        return client.on_transport_parameters(server.transport_parameter())

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(negotiate, range(5000))) == {V2}


def test_the_stubs_match_the_module(tmp_path):
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "quicvn", cwd=tmp_path).stdout

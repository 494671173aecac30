"""What `quicvn probe` says of servers that are broken or particular."""

import pytest
from conform.peers.model_server import ModelServer
from quicvn import V1, V2, tools


def probed(bug):
    with ModelServer(bug, versions=(V2, V1)) as server:
        return tools.probe(server.target, timeout=3)


def test_a_broken_switch_is_told_from_a_broken_version():
    result = probed("compatible_switch/to_v1")
    assert [error.reason for error in result.errors] == ["switch_failed"]
    assert (result.handshakes, result.untried) == (((V1, V2), (V2, V2)), ())
    assert "the handshake in v2 that offered a switch to v1 failed" in result.notes[0]


@pytest.mark.parametrize(
    ("bug", "cause"),
    [
        ("retry_tag", "integrity tag is made with v2-draft's key"),
        ("key_labels/iv", "v1's iv label"),
    ],
)
def test_packets_that_came_are_not_called_a_timeout(bug, cause):
    result = probed(bug)
    assert "handshake_failed" in [error.reason for error in result.errors]
    assert cause in result.notes[0]


def test_a_client_certificate(quicvn, identity):
    with ModelServer(versions=(V2, V1), wants_certificate=True) as server:
        probe = ["probe", "--json", "--timeout=20", server.target]
        assert quicvn(*probe, status=1).json["errors"] == ["certificate_required"]
        given = quicvn(*probe, "--cert", identity.certificate, "--key", identity.key).json
    assert len(given["handshakes"]) == 2


def test_the_name_to_ask_for(quicvn):
    with ModelServer(versions=(V1,)) as server:
        quicvn("probe", "--timeout=20", "--server-name=b\xfccher.example", server.target)
    assert {one.hello.server_name for one in server.connections if one.hello} == {
        "xn--bcher-kva.example"
    }

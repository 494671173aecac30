"""What `quicvn probe` says of servers that are broken or particular."""

from unittest.mock import patch

import pytest
from conform.peers.model_server import Connection, ModelServer
from quicvn import V1, V2, ServerConfig, tools
from quicvn.tools._wire import frames
from support import words
from support.network import long_header
from support.peers import aioquic_server
from support.switchboard import Switchboard


def probed(bug):
    with ModelServer(bug, versions=(V2, V1)) as server:
        return tools.probe(server.target, timeout=1)


def reasons(result):
    return [error.reason for error in result.errors]


def with_list(identity, versions, listed, **options):
    """Probes a server whose Version Negotiation packets are given another list on their way."""

    def edit(datagram):
        if datagram[0] < 0x80 or long_header(datagram)[0]:
            return datagram
        return datagram[: 7 + sum(map(len, long_header(datagram)[1:]))] + listed

    with (
        aioquic_server(identity, ServerConfig(versions)) as port,
        Switchboard(lambda *_: port, lambda _, datagram: edit(datagram)) as front,
    ):
        return tools.probe(front.target, timeout=20, **options)


@pytest.mark.parametrize("versions", [[V1], [V2, V1]])
@pytest.mark.parametrize("tail", [b"\1", bytes(6), words(0), None])
def test_a_malformed_list(identity, versions, tail):
    result = with_list(identity, versions, words(*versions) + tail if tail else b"")
    assert (reasons(result), {*result.acceptable}) == (["malformed_negotiation"], {*versions})
    assert result.offered == ((*versions, 0) if tail == words(0) else None)
    assert not any("no Version Negotiation came" in note for note in result.notes)


@pytest.mark.parametrize("listed", [0x01000000, 0x1A2A3A4A, 0x0BADC0DE])
def test_an_offer_that_no_client_can_use(identity, listed):
    result = with_list(identity, [V1], words(listed))
    assert result.acceptable == (V1,) and "unusable_offer" in reasons(result)
    assert ("reversed" in result.errors[-1].message) == (listed == 0x01000000)


@pytest.mark.parametrize("offered", [0xFF00001D, 0x51303530])
def test_an_offer_of_another_version_is_usable(identity, offered):
    assert "unusable_offer" not in reasons(with_list(identity, [V1], words(offered)))


def test_version_negotiation_that_lists_what_it_turns_down(identity):
    result = with_list(identity, [V1], words(V2, V1))
    assert (reasons(result), result.acceptable) == (["offered_not_acceptable"], (V1,))


@pytest.mark.parametrize(
    ("bug", "cause"),
    [("unknown_version", "other connection IDs"), ("unknown_version/echo", "that it answers")],
)
def test_version_negotiation_that_a_client_has_to_ignore(bug, cause):
    assert cause in probed(bug).notes[0]


def test_a_switch_that_was_not_invited():
    result = probed("switch_within_available")
    assert (reasons(result), result.acceptable) == (["chosen_not_offered"], (V2,))
    assert "switched to v2" in result.notes[0]


def test_a_version_that_is_not_offered_has_to_work_only_if_it_is_expected():
    class Broken(Connection):
        def decide(self):
            self.end(frames.close(0x01)) if self.chosen == V2 else self.accept(V1, None)

    with (
        patch("conform.peers.model_server.Connection", Broken),
        ModelServer("offers_deployed", versions=(V2, V1)) as server,
    ):
        assert reasons(tools.probe(server.target, timeout=20)) == []
        expecting = tools.probe(server.target, timeout=20, expect="v2,v1 offered=v1")
    assert reasons(expecting)[0] == "handshake_failed" and "v2" in expecting.errors[0].message


def test_an_exception_in_aioquic_fails_only_that_handshake(monkeypatch):
    monkeypatch.setattr("quicvn.aioquic.Connection.receive_datagram", lambda *_: [][0])
    result = probed(None)
    assert {*reasons(result)} == {"handshake_failed"} and "IndexError" in result.notes[0]


def closing_with(code, phrase, **options):
    class Closing(Connection):
        def decide(self):
            self.end(frames.close(code, phrase))

    with (
        patch("conform.peers.model_server.Connection", Closing),
        ModelServer(versions=(V1,)) as server,
    ):
        return tools.probe(server.target, timeout=20, **options)


def test_a_reason_phrase_is_no_evidence():
    assert reasons(closing_with(0x11, b"the ALPN is fine")) == ["handshake_failed"]


@pytest.mark.parametrize(
    ("code", "name", "hinted"),
    [
        (0x100 + 112, "other.example", True),
        (0x100 + 40, None, True),
        (0x100 + 80, None, True),
        (0x100 + 40, "other.example", False),
        (0x0A, None, False),
    ],
)
def test_a_close_for_want_of_a_name(code, name, hinted):
    result = closing_with(code, b"", server_name=name)
    assert ("--server-name" in result.errors[0].message) == hinted
    assert any("--server-name" in note for note in result.notes) == hinted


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

"""Session tickets and 0-RTT in the ngtcp2 examples. A ticket belongs to the version that issued it,
RFC 9369 section 5."""

import pytest
from aioquic.quic.events import HandshakeCompleted, StreamDataReceived
from quicvn import ClientConfig, ServerConfig
from support import ngtcp2, run
from support.network import HOST, Relay
from support.ngtcp2 import V1, V2
from support.peers import aioquic_server, recorder
from support.visitor import Visitor

GREETING = b"\x21hello"


@pytest.fixture(scope="module", autouse=True)
def examples():
    ngtcp2.build()


@pytest.fixture
def session(tmp_path):
    return ["--session", tmp_path / "session"]


@pytest.mark.parametrize("retry", [[], ["--retry"]], ids=["at once", "after Retry"])
@pytest.mark.parametrize("v2", ["v2", "v2-draft"])
def test_0rtt_after_a_switch(identity, tmp_path, session, v2, retry):
    if v2 == "v2-draft":
        ngtcp2.build_for_drafts()
    flags = ["--versions", f"{v2},v1", *session]
    with ngtcp2.server(identity, tmp_path, "--acceptable", f"{v2},v1", *retry) as served:
        assert ngtcp2.client(identity, served.port, *flags) == f"basis checked\nnegotiated {v2}\n"
        served.says(f"chosen v1, negotiated {v2}\n")
        for _ in range(2):
            output = ngtcp2.client(identity, served.port, *flags)
            assert output == f"basis checked\nresumed, 0-RTT accepted\nnegotiated {v2}\n"
        served.says(f"resumed, with 6 bytes of 0-RTT data\nchosen {v2}, negotiated {v2}\n")
    assert session[1].stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("config", [[V2, V1], ServerConfig([V2, V1])], ids=["aioquic", "adapter"])
def test_our_client_resumes_with_aioquic(identity, session, config):
    tickets, events = {}, []
    options = {
        "session_ticket_handler": lambda ticket: tickets.update({ticket.ticket: ticket}),
        "session_ticket_fetcher": tickets.get,
        "create_protocol": recorder(events),
    }
    with aioquic_server(identity, config, **options) as port:
        for first, said in [(V1, ""), (V2, "resumed, 0-RTT accepted\n")]:
            with Relay(port) as relay:
                assert (
                    ngtcp2.client(identity, relay.port, *session)
                    == f"basis checked\n{said}negotiated v2\n"
                )
            assert relay.versions(relay.from_client)[0] == first
    # Data that comes before the second handshake has completed came in 0-RTT.
    kinds = (HandshakeCompleted, StreamDataReceived)
    _, data, second = (event for event in events if isinstance(event, kinds))
    assert data.data == GREETING and second.early_data_accepted


def ticket_from(identity, port, **options):
    with Visitor(identity, port, **options) as visitor:
        return visitor.ticket()


def resume(identity, port, ticket, **options):
    with Visitor(identity, port, session_ticket=ticket, **options) as visitor:
        visitor.quic.send_stream_data(2, GREETING)
        return visitor.handshake()


def plain(original):
    return {"supported_versions": [V2, V1], "original_version": original}


ADAPTER = {"negotiation": ClientConfig([V2, V1])}


@pytest.mark.parametrize(
    ("first", "second"), [(plain(V1), plain(V2)), (ADAPTER, ADAPTER)], ids=["aioquic", "adapter"]
)
def test_aioquic_resumes_with_our_server(identity, tmp_path, first, second):
    with ngtcp2.server(identity, tmp_path) as served:
        ticket = ticket_from(identity, served.port, **first)
        served.says("chosen v1, negotiated v2\n")
        assert resume(identity, served.port, ticket, **second).early_data_accepted
        served.says("resumed, with 6 bytes of 0-RTT data\nchosen v2, negotiated v2\n")


@pytest.mark.parametrize("versions", [[V2, V1], [V1]], ids=["switched again", "staying in v1"])
def test_our_server_refuses_a_v2_ticket_in_v1(identity, tmp_path, versions):
    with ngtcp2.server(identity, tmp_path) as served:
        ticket = ticket_from(identity, served.port, **plain(V1))
        options = {"supported_versions": versions, "original_version": V1}
        assert not resume(identity, served.port, ticket, **options).session_resumed


def test_prefer_client_lets_a_v1_client_resume(identity, tmp_path):
    options = {"supported_versions": [V1, V2]}
    with ngtcp2.server(identity, tmp_path, "--prefer", "client") as served:
        ticket = ticket_from(identity, served.port, **options)
        assert resume(identity, served.port, ticket, **options).early_data_accepted


def test_our_client_offers_no_v2_ticket_in_v1(identity, session):
    """Plain aioquic would honour it."""
    tickets, shown = [], []
    options = {"session_ticket_handler": tickets.append, "session_ticket_fetcher": shown.append}
    with aioquic_server(identity, [V2, V1], **options) as port:
        for flags in ([], ["--original", "v1"]):
            assert (
                ngtcp2.client(identity, port, *flags, *session) == "basis checked\nnegotiated v2\n"
            )
        # Nor does a ticket go to another host.
        assert ngtcp2.client(identity, port, *session, host="127.1") != ""
        assert tickets and not shown
        ngtcp2.client(identity, port, *session)
        assert shown


@pytest.mark.parametrize(
    ("acceptable", "output"),
    [
        ("v1", "restarting in v1\nbasis checked\nnegotiated v1\n"),
        ("v2,v1", "basis checked\nnegotiated v2\n"),
    ],
    ids=["it has dropped v2", "it has new keys"],
)
def test_a_ticket_that_the_server_no_longer_takes(identity, tmp_path, session, acceptable, output):
    with ngtcp2.server(identity, tmp_path) as served:
        ngtcp2.client(identity, served.port, *session)
    with ngtcp2.server(identity, tmp_path, "--acceptable", acceptable) as served:
        assert ngtcp2.client(identity, served.port, *session) == output
        assert "resumed, 0-RTT accepted" in ngtcp2.client(identity, served.port, *session)


def test_another_file_is_not_overwritten(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("mine")
    done = run(ngtcp2.BIN / "ngtcp2-client", "--session", notes, HOST, 1, status=2)
    assert "not a session file" in done.stderr and notes.read_text() == "mine"

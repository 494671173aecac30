"""Tickets and tokens are used in the version that issued them and in no other, RFC 9369 §5."""

import copy
import datetime
import pickle
from dataclasses import replace

import pytest
from aioquic.quic.connection import QuicConnection
from quicvn import V1, V2, ClientConfig, FirstFlight, ServerConfig
from quicvn.aioquic import Token
from support import words
from support.network import long_header
from support.visits import simulated_site

CLIENT, SERVER = ClientConfig([V2, V1]), ServerConfig([V2, V1])
PARAMETERS = 0x39


@pytest.fixture
def site(identity):
    with simulated_site(identity) as site:
        site.serve(SERVER)
        yield site


def ticket_from(site, client):
    site.visit(client)
    return site.tickets[-1]


def sent(site):
    """For each version that the client began in, whether it sent a ticket, and its token."""
    answers = [long_header(one) for one in site.loop.from_server if one[0] & 0x80]
    flights, servers_ids = {}, {scid for version, _, scid in answers if version}
    for datagram in site.loop.from_client:
        version, dcid, _ = long_header(datagram) if datagram[0] & 0x80 else (None, None, None)
        if version and dcid not in servers_ids:
            flights.setdefault(version, FirstFlight()).feed(datagram)
    return {
        version: (any(one.ticket in flight.client_hello for one in site.tickets), flight.token)
        for version, flight in flights.items()
    }


@pytest.mark.parametrize("dialect", ["rfc", "draft", "both"])
def test_each_later_connection_resumes_with_0rtt(site, dialect):
    site.serve(ServerConfig([V2, V1], dialect=dialect))
    client = ClientConfig([V2, V1], dialect=dialect)
    first = site.visit(client)
    assert (first.quic.negotiation.chosen, first.version, first.resumed) == (V1, V2, False)
    for _ in range(2):
        later = site.visit(client, session_ticket=site.tickets[-1])
        assert later.resumed and later.early and site.early == [True]
        assert sent(site) == {V2: (True, b"")}


def test_a_server_that_has_dropped_v2(site):
    ticket = ticket_from(site, CLIENT)
    site.serve(ServerConfig([V1]))
    visit = site.visit(CLIENT, session_ticket=ticket)
    assert (visit.version, visit.resumed, site.early) == (V1, False, [False])
    assert sent(site) == {V2: (True, b""), V1: (False, b"")}
    assert site.visit(CLIENT, session_ticket=site.tickets[-1]).early


def test_a_ticket_is_used_after_a_restart_in_its_version(site):
    site.serve(ServerConfig([V1]))
    client = ClientConfig([V2, V1], original=V2)
    assert site.visit(client, session_ticket=ticket_from(site, client)).early
    assert sent(site) == {V2: (False, b""), V1: (True, b"")}


@pytest.mark.parametrize(
    "client", [ClientConfig([V2, V1], original=V1), ClientConfig([V1, V2], switch=False)]
)
def test_the_configuration_outranks_the_ticket(site, client):
    assert not site.visit(client, session_ticket=ticket_from(site, CLIENT)).resumed
    assert sent(site) == {V1: (False, b"")}


@pytest.mark.parametrize(
    "flaw",
    [
        {"server_name": "example.com"},
        {"not_valid_after": datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)},
        {"other_extensions": []},
        {"other_extensions": [(PARAMETERS, b"\x11\x09")]},
    ],
    ids=["another name", "expired", "no parameters", "malformed parameters"],
)
def test_an_unusable_ticket_changes_nothing(site, flaw):
    visit = site.visit(CLIENT, session_ticket=replace(ticket_from(site, CLIENT), **flaw))
    assert (visit.version, visit.resumed) == (V2, False) and sent(site) == {V1: (False, b"")}


@pytest.mark.parametrize(("issued", "used"), [(V1, V2), (V2, V1)])
def test_the_server_refuses_a_ticket_of_another_version(site, issued, used):
    ticket = ticket_from(site, ClientConfig([issued]))
    relabelled = replace(
        ticket, other_extensions=ticket_from(site, ClientConfig([used])).other_extensions
    )
    visit = site.visit(ClientConfig([used]), session_ticket=relabelled)
    assert sent(site) == {used: (True, b"")} and not visit.resumed and site.early == [False]


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_pickled_tickets(site, protocol):
    ticket = pickle.loads(pickle.dumps(ticket_from(site, CLIENT), protocol))
    site.store.update(pickle.loads(pickle.dumps(site.store, protocol)))
    assert site.visit(CLIENT, session_ticket=ticket).early


@pytest.mark.parametrize("version", [V1, V2])
def test_tickets_pass_between_plain_aioquic_and_the_adapter(site, version):
    site.serve([version])
    ticket = ticket_from(site, [version])
    site.serve(ServerConfig([V2, V1], dialect="both"))
    assert site.visit(CLIENT, session_ticket=ticket).early and sent(site) == {version: (True, b"")}
    ticket = ticket_from(site, ClientConfig([version], dialect="draft"))
    site.serve([version])
    assert site.visit([version], session_ticket=ticket).early


@pytest.mark.parametrize(
    ("version", "label"),
    [(V1, b""), (V2, b"\x11\x04" + words(V2)), (V2, b"\x80\xff\x73\xdb\x08" + words(V2, V2))],
    ids=["no label", "no Available Versions", "the draft's codepoint"],
)
def test_tickets_in_the_forms_of_quicvn_0_1(site, version, label):
    def in_that_form(ticket):
        parameters = dict(ticket.other_extensions)[PARAMETERS]
        bare = parameters.removesuffix(b"\x11\x08" + words(version, version))
        assert bare != parameters
        return replace(ticket, other_extensions=[(PARAMETERS, bare + label)])

    ticket = in_that_form(ticket_from(site, ClientConfig([version])))
    site.store[ticket.ticket] = in_that_form(site.store[ticket.ticket])
    assert site.visit(CLIENT, session_ticket=ticket).early


@pytest.mark.parametrize(("prefer", "version"), [("server", V2), ("client", V1)])
def test_plain_aioquic_resumes_only_if_it_is_not_switched(site, prefer, version):
    site.serve(ServerConfig([V2, V1], prefer=prefer))
    visit = site.visit([V1, V2], session_ticket=ticket_from(site, [V1, V2]))
    assert (visit.version, visit.resumed) == (version, prefer == "client")
    assert site.visit(CLIENT, session_ticket=ticket_from(site, CLIENT)).early


@pytest.fixture
def token(site, monkeypatch):
    """A token that came in a NEW_TOKEN frame after a switch. aioquic's servers send none."""
    write_done = QuicConnection._write_handshake_done_frame

    def write_token_too(self, builder):
        write_done(self, builder)
        builder.start_frame(0x07, capacity=8).push_bytes(b"\x05token")

    monkeypatch.setattr(QuicConnection, "_write_handshake_done_frame", write_token_too)
    site.visit(CLIENT)
    return site.tokens[-1]


def test_a_token_belongs_to_the_negotiated_version(site, token):
    assert token == b"token" and token.version == V2
    for same in (pickle.loads(pickle.dumps(token, 0)), copy.deepcopy(token), Token(b"token", V2)):
        site.visit(CLIENT, token=same)
        assert sent(site) == {V2: (False, b"token")}
    site.visit(CLIENT, token=token, session_ticket=ticket_from(site, ClientConfig([V1])))
    assert sent(site) == {V1: (True, b"")}


@pytest.mark.parametrize("version", [V1, V2])
def test_a_token_across_a_restart(site, version):
    site.serve(ServerConfig([V1]))
    site.visit(ClientConfig([V2, V1], original=V2), token=Token(b"token", version))
    assert [used for used, (_, token) in sent(site).items() if token] == [version]


def test_plain_bytes_are_a_token_for_the_original_version(site):
    site.visit(CLIENT, token=b"token")
    assert sent(site) == {V1: (False, b"token")}
    site.serve(ServerConfig([V1]))
    site.visit(ClientConfig([V2, V1], original=V2), token=b"token")
    assert sent(site) == {V2: (False, b"token"), V1: (False, b"")}


def test_plain_bytes_go_with_the_ticket(site):
    stored = {"token": b"token", "session_ticket": ticket_from(site, CLIENT)}
    site.visit(CLIENT, **stored)
    assert sent(site) == {V2: (True, b"token")}
    site.visit(ClientConfig([V2, V1], original=V1), **stored)
    assert sent(site) == {V1: (False, b"")}

"""nginx with QUIC v2, against the conformance suite and three clients."""

import os
import re
from dataclasses import replace

import pytest
from aioquic.quic.events import HandshakeCompleted
from aioquic.tls import Epoch
from quicvn import V1, V2, ClientConfig
from quicvn.tools import conform_server
from support import ngtcp2, tool
from support.network import Relay, exchange
from support.nginx import BOTH, RETRY, SESSIONS, Reader, load, page, serve

# v1 and v2 are compatible, and nginx has no 0-RTT on OpenSSL 3.0.
NEVER_APPLY = {"compatible_only", "early_data_version"}
NEED_RETRY = {"retry_version", "retry_parameters", "retry_tag", "token_version"}
with_and_without_retry = pytest.mark.parametrize("retry", ["", RETRY], ids=["direct", "retry"])


def not_passed(port, **options):
    results = conform_server(f"localhost:{port}", **options).results
    return {one.case: (one.result, one.saw) for one in results if one.result != "pass"}


@with_and_without_retry
@pytest.mark.parametrize("sessions", SESSIONS)
def test_every_case_that_applies_passes(identity, tmp_path, retry, sessions):
    with serve(identity, tmp_path, BOTH + retry + SESSIONS[sessions]) as nginx:
        others = not_passed(nginx.port)
    assert all(result == "skip" for result, _ in others.values()), others
    assert set(others) <= NEVER_APPLY | (set() if retry else NEED_RETRY), others


@pytest.mark.parametrize("http", ["", "quic_versions v1,v2;", "quic_versions v2;"])
def test_other_versions_fail_no_case(identity, tmp_path, http):
    with serve(identity, tmp_path, http + RETRY) as nginx:
        others = not_passed(nginx.port)
    assert all(result == "skip" for result, _ in others.values()), others
    assert not {"own_information", "malformed_information", "long_ids"} & set(others)


# The server's versions and the client's, those that the client sends in, and those in the page.
ROUTES = {
    "v1": (BOTH, [V1], [V1], ("v1", "v1")),
    "v2": (BOTH, [V2, V1], [V2], ("v2", "v2")),
    "switch_to_v2": (BOTH, [V2, V1], [V1, V2], ("v1", "v2")),
    "switch_to_v1": ("quic_versions v1,v2;", [V1, V2], [V2, V1], ("v2", "v1")),
    "restart_in_v1": ("", [V2, V1], [V2, V1], ("v1", "v1")),
    "restart_in_v2": ("quic_versions v2;", [V2, V1], [V1, V2], ("v2", "v2")),
}


def client_options(client, versions, original):
    if client == "adapter":
        return {"negotiation": ClientConfig(versions, original=original)}
    return {"supported_versions": versions, "original_version": original}


@with_and_without_retry
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("client", ["aioquic", "adapter"])
def test_aioquic_loads_the_page(identity, tmp_path, client, route, retry):
    http, versions, wire, shown = ROUTES[route]
    with serve(identity, tmp_path, http + retry) as nginx, Relay(nginx.port) as relay:
        options = client_options(client, versions, wire[0])
        with Reader(identity, relay.port, **options) as reader:
            assert reader.get() == page(*shown)
    assert relay.versions(relay.from_client) == wire
    assert reader.quic._retry_count == bool(retry)
    logged = " 200 {} {} best_common\n".format(*shown)
    assert (tmp_path / "access.log").read_text().endswith(logged)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("client", ["aioquic", "adapter"])
def test_pages_load_after_key_updates(identity, tmp_path, client, route):
    http, versions, wire, shown = ROUTES[route]
    options = client_options(client, versions, wire[0])
    with (
        serve(identity, tmp_path, http) as nginx,
        Reader(identity, nginx.port, **options) as reader,
    ):
        for phase in (0, 1, 0):
            assert reader.get() == page(*shown)
            assert reader.quic._cryptos[Epoch.ONE_RTT].recv.key_phase == phase
            reader.quic.request_key_update()


@with_and_without_retry
@pytest.mark.parametrize("route", ROUTES)
def test_ngtcp2_connects(identity, tmp_path, route, retry):
    ngtcp2.build()
    http, versions, wire, (_, negotiated) = ROUTES[route]
    flags = ["--versions", ngtcp2.listed(versions), "--original", hex(wire[0])]
    with serve(identity, tmp_path, http + retry) as nginx, Relay(nginx.port) as relay:
        assert f"negotiated {negotiated}" in ngtcp2.client(identity, relay.port, *flags)
    assert relay.versions(relay.from_client) == wire


@pytest.mark.parametrize("sessions", SESSIONS)
@pytest.mark.parametrize("curve", ["auto", "secp384r1"], ids=["one_hello", "hello_retry_request"])
def test_ngtcp2_resumes_after_a_switch(identity, tmp_path, sessions, curve):
    ngtcp2.build()
    with serve(identity, tmp_path, f"{BOTH} {SESSIONS[sessions]} ssl_ecdh_curve {curve};") as nginx:
        flags = ["--session", tmp_path / "session"]
        first, second = (ngtcp2.client(identity, nginx.port, *flags) for _ in range(2))
    assert "negotiated v2" in first and "resumed" not in first
    assert "negotiated v2" in second and "resumed" in second


def visit(identity, port, versions, ticket=None):
    """Plain aioquic starts in the last version. Gives whether it resumed, and its new ticket."""
    options = {"supported_versions": versions, "original_version": versions[-1]}
    if ticket:
        # Without the server's old parameters, aioquic shows the ticket in any version.
        options["session_ticket"] = replace(ticket, other_extensions=[], max_early_data_size=None)
    with Reader(identity, port, **options) as reader:
        return reader.handshake().session_resumed, reader.ticket()


@pytest.mark.parametrize("sessions", SESSIONS)
@pytest.mark.parametrize(("old", "new"), [(V1, V2), (V2, V1)], ids=["to_v2", "to_v1"])
def test_a_resumed_switch_keeps_both_tickets_apart(identity, tmp_path, sessions, old, new):
    http = f"quic_versions {ngtcp2.listed([new, old])}; {SESSIONS[sessions]}"
    with serve(identity, tmp_path, http, server="server_name localhost;") as nginx:
        _, before = visit(identity, nginx.port, [old])
        resumed, after = visit(identity, nginx.port, [new, old], before)
        assert resumed
        tries = [(before, new), (after, old), (before, old), (after, new)]
        seen = [visit(identity, nginx.port, [version], ticket)[0] for ticket, version in tries]
    assert seen == [False, False, True, True]


def test_the_adapter_resumes_in_its_ticket_s_version(identity, tmp_path):
    config = ClientConfig([V2, V1])
    with serve(identity, tmp_path) as nginx:
        with Reader(identity, nginx.port, config) as first:
            assert first.get() == page("v1", "v2")
            ticket = first.ticket()
        with Reader(identity, nginx.port, config, session_ticket=ticket) as second:
            assert second.get() == page("v2", "v2")
    assert second.event(HandshakeCompleted).session_resumed


def issued_token(identity, port, version):
    with Reader(identity, port, supported_versions=[version]) as reader:
        return reader.token()


def shared_keys(folder):
    (folder / "secret").write_bytes(os.urandom(80))
    return f"ssl_session_ticket_key {folder}/secret; quic_host_key {folder}/secret;"


def test_what_unpatched_nginx_issued_is_good_in_v1_alone(identity, tmp_path):
    keys = shared_keys(tmp_path) + RETRY
    with serve(identity, tmp_path, keys, name="nginx-unpatched") as nginx:
        token, (_, ticket) = (
            issued_token(identity, nginx.port, V1),
            visit(identity, nginx.port, [V1]),
        )
    with serve(identity, tmp_path, keys + BOTH) as nginx:
        for version in (V1, V2):
            assert visit(identity, nginx.port, [version], ticket)[0] == (version == V1)
            with Reader(identity, nginx.port, supported_versions=[version], token=token) as reader:
                assert isinstance(reader.handshake(), HandshakeCompleted)
                assert reader.quic._retry_count == (version != V1)


def test_a_refused_token_needs_no_retry(identity, tmp_path):
    keys = shared_keys(tmp_path) + BOTH
    with serve(identity, tmp_path, keys + RETRY) as nginx:
        token = issued_token(identity, nginx.port, V2)
        nginx.reload(keys)
        assert load(identity, nginx.port, supported_versions=[V1], token=token) == page("v1", "v1")


@pytest.mark.parametrize("version", [V1, V2])
def test_a_foreign_token_is_refused_in_the_chosen_version(identity, tmp_path, version):
    with serve(identity, tmp_path) as nginx:
        closed = load(identity, nginx.port, supported_versions=[version], token=bytes(60))
    assert closed.error_code == 0x0B  # INVALID_TOKEN, RFC 9000 §20.1


def test_the_adapter_notices_a_forged_downgrade(identity, tmp_path):
    with serve(identity, tmp_path) as nginx, Relay(nginx.port, forge=[V1]) as relay:
        closed = load(identity, relay.port, ClientConfig([V2, V1], original=V2))
    assert closed.error_code == 0x11  # VERSION_NEGOTIATION_ERROR, RFC 9368 §10.2


def test_a_short_header_still_gets_a_stateless_reset(identity, tmp_path):
    with serve(identity, tmp_path) as nginx:
        reset = exchange(nginx.port, b"\x40" + bytes(99), timeout=10)
    assert reset[0] & 0xC0 == 0x40 and len(reset) < 100


def test_handshakes_and_a_reload_leave_no_memory_behind(identity, tmp_path):
    valgrind = [tool("valgrind"), "-q", "--leak-check=full", "--show-leak-kinds=all"]
    valgrind.append("--num-callers=60")
    with serve(identity, tmp_path, under=valgrind) as nginx:
        assert load(identity, nginx.port, idle_timeout=60) == page("v1", "v2")
        # This one is switched, and ends before a Handshake packet makes nginx drop the old keys.
        with Reader(identity, nginx.port) as reader:
            reader.send(*reader.due())
            assert any(reader.listen(30)[1:5] == V2.to_bytes(4) for _ in range(3))
        nginx.reload(BOTH)
    assert not re.search(r"Invalid \w+|uninitialised|ngx_quic_run|quicvn_", nginx.log.read_text())

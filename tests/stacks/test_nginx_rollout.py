"""Reloads and rollouts of nginx, while clients keep coming."""

import itertools
import json
import sys
import threading
from contextlib import ExitStack

import pytest
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.tools import check_rollout
from support import run
from support.network import udp_socket
from support.nginx import BOTH, Reader, load, page, serve
from support.nginx_fleet import Balancer, Traffic
from support.ngtcp2 import wait_for

# The second is turned down by every server, so it restarts in every state of the fleet.
CLIENTS = [ClientConfig([V2, V1], original=original) for original in (V2, 0x1A2A3A4A)]


def plan(old, new):
    command = [sys.executable, "-m", "quicvn", "rollout", "plan", "--json"]
    steps = json.loads(run(*command, "--from", old, "--to", new).stdout)["steps"]
    return [step["config"] for step in steps]


def outcome(identity, balancer, client, first, second):
    """The page, or the word that `rollout check` has for the failure."""
    reader = Reader(identity, balancer.port, client)
    with balancer.route(reader.socket.getsockname(), first, second) as refused, reader:
        reader.run(lambda: "second" in refused or reader.event(HandshakeCompleted))
        if "second" in refused:
            return "stalled"
        loaded = reader.get()
        return loaded if isinstance(loaded, str) else str(reader.quic.error.reason)


def walk(identity, folder, texts):
    """Gives each text to one server and then to the other, both of which start with the first.

    Returns each visit's client, the texts of the servers that it was sent to, and its outcome.
    """
    with ExitStack() as stack:
        start = f"quic_versions {texts[0]};"
        servers = [stack.enter_context(serve(identity, folder / name, start)) for name in "ab"]
        serving = {nginx.port: texts[0] for nginx in servers}
        balancer = Balancer(stack.enter_context(udp_socket()))

        def visit(number):
            now = serving.copy()
            routes = [*itertools.product(CLIENTS, now, now)]
            client, first, second = routes[number % len(routes)]
            return (
                client,
                now[first],
                now[second],
                outcome(identity, balancer, client, first, second),
            )

        traffic = stack.enter_context(Traffic(visit))
        for text, nginx in itertools.product(texts[1:], servers):
            # A reload ends the handshakes that are under way, so the server is drained first.
            del serving[nginx.port]
            traffic.wait(1)
            nginx.reload(f"quic_versions {text};")
            serving[nginx.port] = text
            traffic.wait(len(CLIENTS) * 4)
    return traffic.results


def failures(visits):
    return {(first, second, end) for _, first, second, end in visits if "HTTP/3" not in end}


def test_no_handshake_fails_forwards_or_back(identity, tmp_path):
    texts = ["v1", *plan("v1", "v2,v1"), *plan("v2,v1", "v1")]
    visits = walk(identity, tmp_path, texts)
    assert len(texts) == 7 and failures(visits) == set()
    met = {(first, second) for _, first, second, _ in visits}
    assert met >= {*itertools.pairwise(texts), *itertools.pairwise(reversed(texts))}
    from_v2 = [end for client, _, _, end in visits if client is CLIENTS[0]]
    assert set(from_v2) == {page("v1", "v1"), page("v2", "v2")} and from_v2[-1] == page("v1", "v1")


@pytest.mark.parametrize("left_out", [{0}, {1}, {0, 1}], ids=["first", "second", "both"])
@pytest.mark.parametrize("ends", [("v1", "v2,v1"), ("v2,v1", "v1")], ids=["forwards", "back"])
def test_without_a_step_they_fail_as_predicted(identity, tmp_path, ends, left_out):
    texts = [ends[0], *(text for n, text in enumerate(plan(*ends)) if n not in left_out)]
    fleets = ({text: ServerConfig.parse(text) for text in two} for two in itertools.pairwise(texts))
    found = (failure for fleet in fleets for failure in check_rollout(fleet).failures)
    predicted = {(one.first, one.second, one.reason) for one in found}
    visits = walk(identity, tmp_path, texts)
    assert failures(visits) == predicted != set()
    # A client that starts in v2 is turned down only by a server that does not accept v2 at all.
    assert bool(failures(one for one in visits if one[0] is CLIENTS[0])) == (len(left_out) == 2)


def test_reloads_under_traffic(identity, tmp_path):
    """nginx closes or loses the connections of the old worker, with or without our patch. All
    others load the page, and none ends over versions."""
    reloading = threading.Event()

    def visit(_):
        disturbed = reloading.is_set()
        loaded = load(identity, nginx.port, ClientConfig([V2, V1]), idle_timeout=3)
        return loaded, disturbed or reloading.is_set()

    with serve(identity, tmp_path, "") as nginx, Traffic(visit) as traffic:
        for http, negotiated in [(BOTH, "v2"), ("", "v1")] * 3:
            reloading.set()
            nginx.reload(http)
            traffic.wait(0)
            reloading.clear()
            traffic.wait(3)
            assert traffic.results[-1][0] == page("v1", negotiated)
    for loaded, disturbed in traffic.results:
        if isinstance(loaded, ConnectionTerminated):
            assert disturbed and loaded.error_code not in (0x08, 0x11), loaded


def test_a_reload_with_a_mistake_changes_nothing(identity, tmp_path):
    with serve(identity, tmp_path) as nginx:
        nginx.configure("quic_versions v1 offered=v2;")
        nginx.signal_reload()
        wait_for(r"\[emerg\].*quic_versions", nginx.log)
        assert load(identity, nginx.port) == page("v1", "v2")

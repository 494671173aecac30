"""The story of docs/rollouts.md: three running servers behind one address go from v1 to v2."""

import itertools
import re
import select
import shlex
import time
from contextlib import ExitStack
from types import SimpleNamespace

from aioquic.quic.events import HandshakeCompleted
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import Connection
from support import ROOT
from support.captures import ip, pcap
from support.manual import shown_on
from support.network import HOST, long_header, udp_socket
from support.nginx_fleet import Traffic
from support.peers import client_configuration, running_server
from support.switchboard import Switchboard

PAGE = ROOT / "docs/rollouts.md"
# Every server turns the last one down, so it restarts in every state of the fleet.
CLIENTS = [ClientConfig([V2, V1], original=original) for original in (V1, V2, 0x1A2A3A4A)]
NAMES = "a", "b", "c"
VISITS = [*itertools.product(CLIENTS, itertools.permutations(NAMES, 2))]


class Fleet:
    """Three servers with v1. The shared address may give a client's restart to another server."""

    def __init__(self, identity, stack):
        self.identity, self.routes = identity, {}
        self.servers = {
            name: stack.enter_context(running_server(identity, ServerConfig([V1])))
            for name in NAMES
        }
        self.targets = [f"{HOST}:{server.port}" for server in self.servers.values()]
        self.front = stack.enter_context(Switchboard(self.route, self.watch))

    def route(self, client, datagram):
        route = self.routes[client]
        is_first = datagram[0] & 0x80 and long_header(datagram)[0] == route.original
        return self.servers[route.names[1 if route.turned_down and not is_first else 0]].port

    def watch(self, client, datagram):
        if datagram[0] & 0x80 and long_header(datagram)[0] == 0:
            self.routes[client].turned_down = True
        return datagram

    def visit(self, config, names, seconds=60):
        """The Negotiated Version, or None if the client closes or gives up."""
        tls = client_configuration(self.identity, idle_timeout=seconds)
        quic = Connection(configuration=tls, negotiation=config)
        route = SimpleNamespace(original=config.original, names=names, turned_down=False)
        with udp_socket() as link:
            self.routes[link.getsockname()] = route
            quic.connect(self.front.address, time.monotonic())
            while not quic.error:
                for datagram, address in quic.datagrams_to_send(time.monotonic()):
                    link.sendto(datagram, address)
                if any(isinstance(one, HandshakeCompleted) for one in iter(quic.next_event, None)):
                    return quic.negotiation.negotiated
                if select.select([link], [], [], 0.01)[0]:
                    quic.receive_datagram(*link.recvfrom(65535), time.monotonic())
                elif (timer := quic.get_timer()) and timer <= time.monotonic():
                    quic.handle_timer(time.monotonic())
        return None


def test_a_rollout_with_nothing_but_the_commands(quicvn, identity, tmp_path):
    def plan(old, new):
        """Each step's configuration, and the words of the command that confirms it."""
        out = quicvn("rollout", "plan", "--from", old, "--to", new).out
        found = re.findall(r"as text +(.*)\n.* quicvn (probe .*) ADDRESS", out)
        return [(text, shlex.split(command)) for text, command in found]

    def confirm(command, status):
        (tmp_path / "servers.txt").write_text("\n".join(fleet.targets))
        flags = ["--json", "--timeout=20", "--targets", tmp_path / "servers.txt"]
        return quicvn(*command, *flags, status=status).lines

    def check(status):
        tables = (f'[{name}]\nconfig = "{text}"\n' for name, text in serving.items())
        (tmp_path / "fleet.toml").write_text("".join(tables))
        return quicvn("rollout", "check", "--json", tmp_path / "fleet.toml", status=status).json

    def inspect(status):
        (tmp_path / "capture").write_bytes(pcap(map(ip, fleet.front.datagrams[:]), gap=0.01))
        fleet.front.datagrams.clear()
        return quicvn("inspect", "--json", tmp_path / "capture", status=status).lines

    def apply(name, text):
        fleet.servers[name].apply(ServerConfig.parse(text))
        serving[name] = text

    steps, serving = plan("v1", "v2,v1") + plan("v2,v1", "v2"), dict.fromkeys(NAMES, "v1")
    assert len(steps) == 6
    with ExitStack() as stack:
        fleet, reached = Fleet(identity, stack), []

        # Server c misses the first step, and the others go on to the second.
        for name in "ab":
            apply(name, steps[0][0])
        results = confirm(steps[0][1], status=1)
        assert [result["errors"] for result in results] == [[], [], ["unexpected"]]
        assert "Acceptable" in str(results[2]["notes"])
        printed = quicvn(*steps[0][1], "--timeout=20", fleet.targets[2], status=1).out
        assert all(line in printed for line in shown_on("rollouts.md") if line.startswith("  "))
        for name in "ab":
            apply(name, steps[1][0])
        failures = check(status=1)["failures"]
        assert {(one["reason"], one["second"]) for one in failures} == {("stalled", "c")}
        assert fleet.visit(CLIENTS[2], "ac", seconds=3) is None
        assert [attempt["errors"] for attempt in inspect(status=1)] == [[], ["stalled"]]

        # Back to the start, and this time every server takes every step.
        for name in "ab":
            apply(name, "v1")
        for text, command in steps:
            assert all(result["errors"] == ["unexpected"] for result in confirm(command, status=1))
            with Traffic(lambda number: fleet.visit(*VISITS[number % len(VISITS)])) as traffic:
                for name in NAMES:
                    apply(name, text)
                    traffic.wait(len(VISITS))
                    check(status=0)
            confirm(command, status=0)
            reached.append({*traffic.results[-len(VISITS) :]})
            assert None not in traffic.results
        assert (reached[0], reached[-1]) == ({V1, V2}, {V2})
        assert len(inspect(status=0)) > 6 * 3 * len(VISITS)

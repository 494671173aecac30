"""What a correct client is free to do changes no verdict."""

import select
import socket

import pytest
from conform.peers.model_client import ModelClient
from quicvn import V1, V2
from quicvn.tools import conform_client
from quicvn.tools._conform.client import trial
from quicvn.tools._wire import packets
from support.network import udp_socket

IGNORING = ["lists_original", "late_negotiation", "never_negotiates", "retry_version"]
# RFC 9000 §14.1 lets a client pad a datagram with invalid packets.
PADDINGS = {
    "an_unknown_version": lambda end: b"\xc8" * 40,
    "version_negotiation": lambda end: b"\x80" + bytes(40),
    "a_short_header": lambda end: b"\x40" + end.peer_id + bytes(40),
    "another_connection": lambda end: packets.foreign(V2, bytes(8), bytes(8), 80),
    "its_own_ids": lambda end: packets.foreign(V2, end.peer_id, end.own_id, 80),
}


def not_passed(command, cases=None):
    run = conform_client(command, cases=cases, jobs=4)
    return {one.case: one.saw for one in run.results if one.result != "pass"}


@pytest.mark.parametrize("padding", PADDINGS)
def test_padding_after_the_last_packet(padding, model_client):
    cases = [*IGNORING, "restart", "no_common_version", "initial_keys", "switch_after_retry"]
    assert not_passed(model_client(padding=PADDINGS[padding]), cases) == {}


def test_a_close_in_a_1rtt_packet(model_client):
    cases = ["forged_downgrade", "missing_information", "chosen_mismatch", "zero_version"]
    assert not_passed(model_client("closes_in_1rtt"), cases) == {}


def test_the_same_connection_id_for_a_restart_is_named_as_that(model_client):
    command = model_client("restart_ids")
    run = conform_client(command, cases=["restart_ids", "answer_behind_negotiation"])
    assert [one.case for one in run.results if one.result == "fail"] == ["restart_ids"]


@pytest.mark.parametrize("bug", [None, "trusts_a_switch_after_a_restart"])
def test_the_check_of_a_switch_after_a_restart_is_optional(bug, model_client):
    run = conform_client(model_client(bug, versions=(V2, V1)), jobs=4)
    assert [one for one in run.results if one.result == "fail"] == []


@pytest.mark.parametrize("second", [V1, V2])
def test_a_second_connection_beside_the_first(second, monkeypatch):
    class Racing(ModelClient):
        """Any packet that does not get its handshake on makes it open another, as a stall would."""

        other = None

        def read(self, link):
            batch = super().read(link)
            stalls = any(data[1:5] == bytes(4) or len(data) < 100 for data in batch)
            if stalls and not self.other:
                self.other = ModelClient(self.address[1], {}, original=second)
            return batch

        def end(self):
            super().end()
            if self.other:
                self.other.end()

    monkeypatch.setattr(trial, "Command", lambda _, values: Racing(int(values["port"]), {}))
    assert not_passed(["model", "{port}"], IGNORING) == {}


def test_a_client_that_races_its_addresses_gets_only_the_first(monkeypatch):
    refused = []

    class Racing(ModelClient):
        def play(self, end):
            end.flush()
            select.select([end.link], [], [], 10)
            with udp_socket("::1") as link:
                link.connect(("::1", self.address[1]))
                link.send(packets.foreign(V1, bytes(8), bytes(8)))
                select.select([link], [], [], 2)
                refused.append(bool(link.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)))
            return super().play(end)

    monkeypatch.setattr(trial, "Command", lambda _, values: Racing(int(values["port"]), {}))
    assert not_passed(["model", "{port}"], ["compatible_only"]) == {}
    assert refused and all(refused)

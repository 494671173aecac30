"""A path that loses one datagram in ten changes no verdict."""

import random
from contextlib import ExitStack

import pytest
from conform.peers.lossy import LossyRelay
from conform.peers.model_server import ModelServer
from quicvn.tools import conform_client, conform_server

SEEDS = [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]


def failed(run):
    return {result.case: result.saw for result in run.results if result.result == "fail"}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_server(seed):
    with ModelServer("too_small") as server, LossyRelay(server.port, random.Random(seed)) as relay:
        run = conform_server(f"127.0.0.1:{relay.port}")
    assert relay.lost > 20
    assert failed(run) == {
        "too_small": "sent Version Negotiation in answer to 1199 bytes in version 0x5a6a7a8a"
    }
    assert [result for result in run.results if result.result == "skip"] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_client(seed, model_client):
    chance, relays = random.Random(seed), []
    with ExitStack() as stack:

        def route(port):
            stack.close()
            relays.append(stack.enter_context(LossyRelay(int(port), chance)))
            return relays[-1].port

        run = conform_client(model_client("late_negotiation", route=route))
    assert sum(relay.lost for relay in relays) > 20
    assert failed(run) == {"late_negotiation": "started again in v2"}
    assert sum(result.result == "skip" for result in run.results) == 2

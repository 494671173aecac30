"""Every scenario under loss, duplication and reordering, beside plain aioquic.

`pytest -m slow -s` on this file prints how many runs of each pairing ended as they should.
"""

from dataclasses import dataclass, field, replace
from itertools import product

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import HandshakeError
from support.simulation import clean, lossy, mishap
from support.visits import simulated_site

BOTH, RESERVED = [V2, V1], 0x1A2A3A4A
CLIENT, SERVER = ClientConfig(BOTH), ServerConfig(BOTH)
STARTS_IN_V2, STAYS_IN_V1 = ClientConfig(BOTH, original=V2), ClientConfig([V1, V2], switch=False)
PARSES_V1, PARSES_V2 = ServerConfig([V2], parse_only=[V1]), ServerConfig([V1], parse_only=[V2])


@dataclass
class Scenario:
    client: ClientConfig
    server: ServerConfig
    # The Negotiated Version, or the reason that `connect` gives.
    outcome: int | str
    retry: bool = False
    forge: list | None = None
    # The server of an earlier visit, whose ticket the client has, and whether it resumes.
    earlier: ServerConfig | None = None
    resumes: bool = False
    # The client's QuicConfiguration.
    settings: dict = field(default_factory=dict)


SCENARIOS = {
    "no switch": Scenario(ClientConfig([V1]), SERVER, V1),
    "v1 to v2": Scenario(CLIENT, SERVER, V2),
    "v2 to v1": Scenario(ClientConfig([V1, V2], original=V2), ServerConfig([V1, V2]), V1),
    "restart": Scenario(STARTS_IN_V2, ServerConfig([V1]), V1),
    "restart, switch": Scenario(ClientConfig([V1, V2], original=RESERVED), SERVER, V2),
    "the drafts' codepoints": Scenario(
        ClientConfig(BOTH, dialect="draft"), ServerConfig(BOTH, dialect="both"), V2
    ),
    "switch by ALPN": Scenario(
        ClientConfig([V1, V2], alpn={"h3": [V2], "old": [V1]}),
        ServerConfig([V1, V2], alpn={"h3": [V2]}),
        V2,
    ),
    "parse-only, switch": Scenario(CLIENT, PARSES_V1, V2),
    "parse-only, restart": Scenario(STAYS_IN_V1, PARSES_V1, V2),
    "parse-only, a longer hello": Scenario(
        STAYS_IN_V1, PARSES_V1, V2, settings={"quantum_readiness_test": True}
    ),
    "parse-only, nothing common": Scenario(ClientConfig([V1]), PARSES_V1, "no_common_version"),
    "nothing common": Scenario(ClientConfig([V2]), ServerConfig([V1]), "no_common_version"),
    "forged downgrade": Scenario(STARTS_IN_V2, ServerConfig([V1, V2]), "downgrade", forge=[V1]),
    "0-RTT after a switch": Scenario(CLIENT, SERVER, V2, earlier=SERVER, resumes=True),
    "0-RTT across a switch": Scenario(CLIENT, SERVER, V2, earlier=ServerConfig([V1]), resumes=True),
    "ticket of a dropped version": Scenario(CLIENT, ServerConfig([V1]), V1, earlier=SERVER),
    "ticket of a parse-only version": Scenario(CLIENT, PARSES_V2, V1, earlier=SERVER, resumes=True),
}
SCENARIOS |= {f"{name}, Retry": replace(one, retry=True) for name, one in SCENARIOS.items()}


def play(identity, scenario, link, ours="client and server"):
    """The outcome, and whether the connection resumed. The other end is plain aioquic."""
    client, settings = scenario.client, dict(scenario.settings)
    if "client" not in ours:
        settings["original_version"] = client.original
        client = [*dict.fromkeys([*client.versions, client.original])]
    with simulated_site(identity) as site:

        def serve(config):
            site.serve(config if "server" in ours else [*config.acceptable], retry=scenario.retry)

        if scenario.earlier:
            serve(scenario.earlier)
            site.visit(client, **settings)
            settings["session_ticket"] = site.tickets[-1]
        serve(scenario.server)
        try:
            visit = site.visit(client, link, scenario.forge, **settings)
        except HandshakeError as error:
            return error.reason, False
        except ConnectionError:
            return "failed", False
        except TimeoutError:
            return "no echo", False
        return visit.version, visit.resumed and visit.early


def failures(identity, scenario, links, ours="client and server"):
    """The runs that end otherwise than on a perfect link, which for quicvn is the scenario's."""
    expected = play(identity, scenario, clean, ours)
    if ours == "client and server":
        assert expected == (scenario.outcome, scenario.resumes)
    elif scenario.outcome in BOTH or (scenario.forge and "client" not in ours):
        assert expected[0] in BOTH
    ends = {name: play(identity, scenario, link, ours) for name, link in links.items()}
    return {name: end for name, end in ends.items() if end != expected}


def seeded(count):
    return {seed: lossy(seed) for seed in range(count)}


def single_mishaps(datagrams):
    return {one: mishap(*one) for one in product(["lost", "duplicated", "late"], range(datagrams))}


@pytest.mark.parametrize("name", SCENARIOS)
def test_on_a_lossy_link(identity, name):
    assert not failures(identity, SCENARIOS[name], seeded(5))


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name.startswith("parse-only")])
def test_a_mishap_in_a_parse_only_flight(identity, name):
    assert not failures(identity, SCENARIOS[name], single_mishaps(3))


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_beside_plain_aioquic(identity, name):
    lost, counts = {}, []
    for ours in ("client and server", "client", "server", "neither"):
        links = seeded(30) | single_mishaps(6)
        lost[ours] = failures(identity, SCENARIOS[name], links, ours)
        counts.append(f"{ours} {len(links) - len(lost[ours])}/{len(links)}")
    print(f"\n{name}, with quicvn in: {', '.join(counts)}")
    del lost["neither"]
    assert not any(lost.values()), lost

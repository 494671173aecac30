"""Each case fails a server that breaks its rule, and none fails a server that keeps them all."""

import pytest
from conform.peers.model_server import ModelServer
from quicvn import V1, V2
from quicvn.tools import conform_cases, conform_server

# A fault is named after its case. The value is part of what the suite has to say that it saw.
FAULTS = {
    "unknown_version": "does not echo both connection IDs",
    "unknown_version/echo": "lists the client's version",
    "unknown_version/silent": "sent no Version Negotiation packet",
    "long_ids": "sent no Version Negotiation packet",
    "opaque_packet": "sent no Version Negotiation packet",
    "opaque_packet/crash": "honest handshakes failed too",
    "too_small": "sent Version Negotiation",
    "short_header": "sent Version Negotiation",
    "one_negotiation": "sent 2 Version Negotiation packets",
    "never_answers_negotiation": "sent Version Negotiation",
    "negotiation_ignored": "closed with 0x11",
    "accepts_offered": "sent Version Negotiation",
    "offers_deployed": "lists v2 as Available, but does not offer it",
    "sends_information": "speaks v2, and sent no Version Information",
    "own_information": "named v1 as Chosen in v2",
    "own_information/wish": "named v2 as Chosen in v1",
    "malformed_information": "completed the handshake",
    "zero_version": "completed the handshake",
    "zero_version/silent": "neither closed nor went on",
    "chosen_not_available": "completed the handshake",
    "chosen_mismatch": "completed the handshake",
    "chosen_mismatch/code": "closed with 0x0a (PROTOCOL_VIOLATION), not with 0x11",
    "chosen_mismatch/v2": "completed the handshake",
    "grease_ignored": "closed with 0x08",
    "switch_within_available": "switched from v1 to v2",
    "switch_within_available/absent": "switched from v1 to v2",
    "compatible_only": "switched from v2 to v2-draft",
    "compatible_switch": "closed with 0x0a",
    "compatible_switch/chokes": "closed with 0x01",
    "handshake_version": "a CRYPTO frame in v1",
    "other_version_dropped": "acknowledged a Handshake packet in v1",
    "original_keys_kept": "no longer acknowledges Initial packets in v1",
    "split_flight": "answered half a ClientHello in v2",
    "small_flight": "went on with the handshake",
    "retry_version": "answered v2 with a Retry in v1",
    "retry_parameters": "sent no retry_source_connection_id",
    "ticket_version": "accepted in v1 a ticket from v2",
    "ticket_version/switch": "accepted in v1 a ticket from v2",
    "token_version": "accepted in v1 a token from v2",
    "token_version/switch": "accepted in v1 a token from v2",
}
SHOULD = {"unknown_version/silent", "opaque_packet", "accepts_offered"}


def results(cases=None, tries=3, timeout=2, **options):
    with ModelServer(**options) as server:
        return conform_server(server.target, cases=cases, tries=tries, timeout=timeout).results


def test_every_case_has_a_fault():
    assert {fault.partition("/")[0] for fault in FAULTS} == set(conform_cases("server"))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_its_case(fault):
    options = {"versions": (V2, V1)} if fault == "accepts_offered" else {}
    (result,) = results([fault.partition("/")[0]], tries=2, timeout=1, fault=fault, **options)
    assert (result.result, result.level) == ("fail", "should" if fault in SHOULD else "must"), (
        result
    )
    assert FAULTS[fault] in result.saw
    assert result.exchange


def test_a_server_without_a_fault_passes_every_case():
    assert [result for result in results() if result.result != "pass"] == []


@pytest.mark.parametrize("version", [V1, V2])
def test_one_version_and_no_retry_rule_cases_out(version):
    others = {
        one.case: one.result
        for one in results(versions=(version,), retry=False)
        if one.result != "pass"
    }
    assert others == dict.fromkeys(
        [
            *("switch_within_available", "compatible_only", "compatible_switch", "split_flight"),
            *("handshake_version", "other_version_dropped", "original_keys_kept", "small_flight"),
            *("retry_version", "retry_parameters", "ticket_version", "token_version"),
        ],
        "skip",
    )


def test_a_server_is_free_never_to_switch():
    cases = ["own_information", "compatible_switch", "retry_version"]
    own, switch, retry = results(cases, fault="never_switches")
    assert (own.result, switch.result, retry.result) == ("pass", "skip", "pass")
    assert "never switches" in switch.saw


def test_a_retry_shows_nothing_of_a_server_with_one_version():
    (result,) = results(["retry_version"], versions=(V1,))
    assert (result.result, result.saw) == ("skip", "it needs two versions, and the server has v1")


def test_silence_from_a_dead_server_passes_nothing():
    crash, later = results(["zero_version", "small_flight"], fault="zero_version/crash")
    assert crash.result == "fail"
    assert "honest handshakes failed too" in crash.saw
    assert (later.result, later.saw) == ("skip", "the server stopped working in zero_version")

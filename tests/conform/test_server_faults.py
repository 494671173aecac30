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
    "unknown_version/ragged": "a list of 18 bytes",
    "zero_offered": "offers zero",
    "usable_offer": "0x01000000",
    "usable_offer/grease": "no known version",
    "usable_offer/stale": "draft-29",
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
    "switch_within_available/mute": "switched from v1 to v2",
    "switch_with_hello_retry": "closed with 0x11",
    "switch_with_hello_retry/late": "a CRYPTO frame in v1",
    "compatible_only": "switched from v2 to v2-draft",
    "compatible_switch": "closed with 0x0a",
    "compatible_switch/chokes": "closed with 0x01",
    "compatible_switch/to_v1": "closed with 0x01",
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
    "ticket_version/negotiated": "accepted in v1 a ticket from v2, "
    "and then switched to the version that issued it",
    "early_data_version/keys": "acknowledged a 0-RTT packet in v1 with v2's keys",
    "packet_types": "a Retry packet in v2 with another type's bits",
    "initial_keys": "an Initial packet in v2 with v1's salt",
    "initial_keys/all": "an Initial packet in v2 with v1's keys",
    "initial_keys/id": "an Initial packet in v2 with keys from the server's connection ID",
    "key_labels": "in v2 with v1's key label and iv label and hp label",
    "key_labels/key": "in v2 with v1's key label",
    "key_labels/iv": "in v2 with v1's iv label",
    "key_labels/hp": "in v2 with v1's hp label",
    "key_labels/handshake": "a Handshake packet in v2 with v1's keys",
    "key_update": "in v2 with keys that were updated with v1's ku label",
    "key_update/switch": "in v2 with keys that were updated with v1's ku label",
    "key_update/reading": "under its old keys",
    "handshake_version/keys": "a Handshake packet in v2 with v1's keys",
    "packet_types/retry": "a Retry packet in v2 with another type's bits",
    "initial_keys/retry": "with keys from the connection ID from before the Retry",
    "initial_keys/reading": "acknowledged an Initial packet in v2 with keys from the server's",
    "retry_tag": "in v2 whose integrity tag is made with v2-draft's key and nonce",
    "invalid_token": "an Initial packet in v2 with v1's keys, which holds a close with 0x0b",
    "invalid_token/code": "not with 0x0b",
    "invalid_token/silent": "did not answer a bad token in v1",
}
SHOULD = {
    *("unknown_version/silent", "opaque_packet", "accepts_offered", "offers_deployed"),
    *("split_flight", "zero_version/silent", "chosen_mismatch/code", "invalid_token/code"),
    *("invalid_token/silent", "ticket_version/negotiated"),
    *("zero_offered", "usable_offer", "usable_offer/grease", "usable_offer/stale"),
}
# These bugs do break the rules of several cases.
BREAK_SEVERAL = {"split_flight", "switch_within_available/mute", "zero_version/silent"}


def results(cases=None, tries=6, timeout=2, **options):
    with ModelServer(**options) as server:
        return conform_server(server.target, cases=cases, tries=tries, timeout=timeout).results


def test_every_case_has_a_fault():
    assert {fault.partition("/")[0] for fault in FAULTS} == set(conform_cases("server"))


def with_fault(fault, cases=None, **options):
    versions = {"versions": (V2, V1)} if fault == "accepts_offered" else {}
    return results(cases, tries=2, timeout=1, bug=fault, **versions, **options)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_its_case(fault):
    (result,) = with_fault(fault, [fault.partition("/")[0]])
    level = "should" if fault in SHOULD else "must"
    assert (result.result, result.level) == ("fail", level), result
    assert FAULTS[fault] in result.saw
    assert result.exchange


@pytest.mark.slow
@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault not in BREAK_SEVERAL])
def test_a_fault_fails_no_other_case(fault):
    case, run = fault.partition("/")[0], with_fault(fault)
    failed = {one.case: one.saw for one in run if one.result == "fail"}
    assert [*failed] == [case], failed
    assert {one.blocked_by for one in run} <= {None, case}


def test_wrong_type_bits_are_found_in_a_server_that_is_silent():
    (result,) = with_fault("packet_types", ["packet_types"], retry=False)
    assert "sent an Initial packet in v2 with v1's type bits" in result.saw


def test_a_retry_with_a_wrong_tag_is_not_followed():
    cases = ["accepts_offered", "ticket_version", "retry_tag"]
    offered, ticket, tag = results(cases, bug="retry_tag", versions=(V2, V1))
    assert [one.blocked_by for one in (offered, ticket, tag)] == ["retry_tag", "retry_tag", None]
    assert (offered.result, tag.result) == ("skip", "fail")
    assert "the server's handshake in v2 fails" in ticket.saw


def test_a_close_over_an_invitation_is_not_blamed_on_version_information():
    (own,) = results(["own_information"], bug="compatible_switch/to_v1")
    assert (own.result, own.blocked_by) == ("skip", "compatible_switch")
    assert own.saw == "blocked by compatible_switch: the server closed with 0x01 (INTERNAL_ERROR)"


@pytest.mark.parametrize("bug", ["initial_keys/id", "compatible_switch/chokes"])
def test_a_server_that_tries_to_switch_is_not_said_never_to(bug):
    (result,) = results(["retry_parameters"], bug=bug)
    assert result.blocked_by == bug.partition("/")[0]
    assert "never" not in result.saw


def test_an_uninvited_switch_is_not_taken_for_packets_of_another_version():
    (result,) = with_fault("switch_within_available/mute", ["other_version_dropped"])
    assert result.result == "pass", result.saw


def test_a_server_without_hello_retry_is_not_blamed_for_the_switch():
    (result,) = with_fault("no_hello_retry", ["switch_with_hello_retry"])
    assert (result.result, "even without a switch" in result.saw) == ("skip", True)


def test_silence_proves_nothing_of_a_server_that_never_negotiates():
    run = with_fault("unknown_version/silent", ["too_small", "never_answers_negotiation"])
    assert [one.result for one in run] == ["skip", "skip"]


@pytest.mark.parametrize(
    ("fault", "section"),
    [
        ("unknown_version", "RFC 8999 §6"),
        ("unknown_version/silent", "RFC 9000 §5.2.2"),
        ("invalid_token/code", "RFC 9000 §8.1.2"),
        ("invalid_token", "RFC 9369 §3.3"),
        ("retry_tag", "RFC 9369 §3.3.3"),
    ],
)
def test_a_failure_cites_the_rule_that_was_broken(fault, section):
    assert with_fault(fault, [fault.partition("/")[0]])[0].section == section


def test_a_server_of_plain_v1_is_held_to_no_later_rfc():
    run = results(bug="sends_information", versions=(V1,))
    cited = {one.section[:8] for one in run if one.result != "skip"}
    assert cited == {"RFC 8999", "RFC 9000", "RFC 9001"}


def test_no_retry_is_not_taken_for_trust_in_a_token():
    (result,) = results(["token_version"], bug="any_token_spares_retry")
    assert (result.result, "a damaged token gets no Retry either" in result.saw) == ("skip", True)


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
            *("early_data_version", "retry_tag", "switch_with_hello_retry"),
        ],
        "skip",
    )


def test_a_server_is_free_never_to_switch():
    cases = ["own_information", "compatible_switch", "retry_version"]
    own, switch, retry = results(cases, bug="never_switches")
    assert (own.result, switch.result, retry.result) == ("pass", "skip", "pass")
    assert "never switches" in switch.saw


def test_a_retry_shows_nothing_of_a_server_with_one_version():
    (result,) = results(["retry_version"], versions=(V1,))
    assert (result.result, result.saw) == ("skip", "it needs two versions, and the server has v1")


def test_silence_from_a_dead_server_passes_nothing():
    crash, later = results(["zero_version", "small_flight"], bug="zero_version/crash")
    assert (crash.result, crash.crashed) == ("fail", True)
    assert "honest handshakes failed too" in crash.saw
    assert (later.result, later.saw) == ("skip", "the server stopped working in zero_version")

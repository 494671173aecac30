"""Each case fails a client that breaks its rule, and none fails a client that keeps them all."""

import pytest
from conform.peers.model_client import as_process
from quicvn import V1, V2, V2_DRAFT
from quicvn.tools import conform_cases, conform_client

# A fault is named after its case. The value is part of what the suite has to say that it saw.
FAULTS = {
    "restart": "did not start again",
    "no_common_version": "ignored it and completed",
    "no_common_version/blind": "started again in v2",
    "unused_bits": "did not start again",
    "restart/closes": "closed with 0x11",
    "negotiation_after_junk": "did not start again",
    "negotiation_after_junk/quits": "after those packets alone",
    "never_negotiates/quits": "did not go on",
    "retry_version/quits": "did not go on",
    "answer_behind_negotiation": "neither started again nor went on",
    "lists_original": "started again in v1",
    "wrong_ids": "started again in v2",
    "wrong_ids/source": "started again in v2",
    "malformed_negotiation": "started again in v2",
    "malformed_negotiation/empty": "did not go on",
    "second_negotiation": "did not go on",
    "late_negotiation": "started again in v2",
    "negotiation_after_retry": "started again in v2",
    "negotiation_after_retry/original": "started again in v2",
    "never_negotiates": "sent a Version Negotiation packet",
    "sends_information": "speaks v2, and sent no Version Information",
    "sends_information/v1": "speaks v2, and sent no Version Information",
    "own_information": "left v1 out of its Available Versions",
    "own_information/stale": "named v1 as Chosen in v2",
    "compatible_only": "lists draft-29",
    "forged_downgrade": "completed the handshake in v2",
    "forged_downgrade/silent": "neither closed nor went on",
    "empty_available": "completed the handshake in v2",
    "missing_information": "completed the handshake in v2",
    "missing_information/late": "only then closed",
    "v1_without_information": "closed with 0x11",
    "switch_without_information": "completed the handshake in v2",
    "chosen_not_offered": "completed the handshake in v1",
    "chosen_not_offered/switch": "completed the handshake in v2",
    "chosen_mismatch/worst": "completed the handshake in v2",
    "chosen_mismatch": "completed the handshake in v1",
    "chosen_mismatch/header": "completed the handshake in v2",
    "chosen_mismatch/code": "closed with 0x0a (PROTOCOL_VIOLATION), not with 0x11",
    "malformed_information": "completed the handshake",
    "zero_version": "completed the handshake",
    "zero_version/chosen": "completed the handshake",
    "grease_ignored": "closed with 0x11",
    "grease_ignored/offer": "did not start again",
    "partial_available": "closed with 0x11",
    "offers_switch": "does not list it",
    "compatible_switch": "did not go on",
    "compatible_switch/drops": "only when the ServerHello came again",
    "switch_after_ack": "did not go on",
    "initial_version": "acknowledged the switch in v1",
    "handshake_version": "a Handshake packet in v1",
    "handshake_version/1rtt": "a 1-RTT packet in v2 with v1's keys",
    "other_version_dropped": "acknowledged a Handshake packet in v1",
    "retry_version": "answered, in v1, the Retry in v2",
    "retry_version/tag": "the Retry in v2 with v1's integrity tag",
    "retry_version/bits": "the Retry in v2 with v1's integrity tag and type bits",
    "stray_in_batch": "closed with 0x01",
    "switch_with_hello_retry": "did not go on",
    "switch_with_hello_retry/chosen": "changed its Chosen Version",
    "retry_keeps_version": "sent the token in v2",
    "switch_after_retry": "did not go on",
    "ticket_version": "used in v2 a ticket from v1",
    "ticket_version/switch": "used in v1 a ticket from v2",
    "token_version": "used in v2 a token from v1",
    "token_version/switch": "used in v1 a token from v2",
    "early_data_version": "0-RTT packet in v2",
    "early_data_version/keys": "a 0-RTT packet in v1 with v2's keys",
    "initial_keys/writing": "an Initial packet in v2 with v1's keys",
    "restart_ids": "the same Destination Connection ID",
    "switch_after_ack/id": "an Initial packet in v2 with keys from the server's connection ID",
    "switch_after_retry/id": "keys from the connection ID from before the Retry",
    "packet_types": "an Initial packet in v2 with v1's type bits",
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
    "retry_tag": "answered a Retry in v2 with v1's integrity tag",
    "retry_tag/unchecked": "answered a Retry in v1 with v2's integrity tag",
    "retry_tag/spoiled": "a right Retry that followed the wrong ones",
}
AFTER_RESTART_IN_V1 = {"v1_without_information", "switch_without_information"}
SHOULD = {
    *("negotiation_after_junk/quits", "retry_version/quits"),
    *("partial_available", "offers_switch", "initial_version", "restart_ids"),
    *("forged_downgrade/silent", "chosen_mismatch/code"),
    *("wrong_ids", "wrong_ids/source", "retry_version", "retry_version/tag", "retry_version/bits"),
}
# These bugs do break the rules of several cases.
BREAK_SEVERAL = {"negotiation_after_junk/quits", "forged_downgrade/silent", "chosen_mismatch/worst"}


def outcomes(command, cases=None):
    run = conform_client(command, cases=cases, jobs=4)
    assert [result for result in run.results if result.result == "fail"] == []
    return {result.case: result.result for result in run.results}


def skipped(command, cases=None):
    return {case for case, result in outcomes(command, cases).items() if result == "skip"}


def test_every_case_has_a_fault():
    assert {fault.partition("/")[0] for fault in FAULTS} == set(conform_cases("client"))


def with_fault(model_client, fault, cases=None):
    versions = (V2, V1) if fault in AFTER_RESTART_IN_V1 else (V1, V2)
    command = model_client(fault, versions=versions, switch=fault != "chosen_not_offered/switch")
    return conform_client(command, cases=cases, tries=2, timeout=1, jobs=4).results


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fails_its_case(fault, model_client):
    (result,) = with_fault(model_client, fault, [fault.partition("/")[0]])
    level = "should" if fault in SHOULD else "must"
    assert (result.result, result.level) == ("fail", level), result
    assert FAULTS[fault] in result.saw
    assert result.exchange


@pytest.mark.slow
@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault not in BREAK_SEVERAL])
def test_a_fault_fails_no_other_case(fault, model_client):
    case, run = fault.partition("/")[0], with_fault(model_client, fault)
    failed = {one.case: one.saw for one in run if one.result == "fail"}
    assert [*failed] == [case] + ["offers_switch"] * (fault == "chosen_not_offered/switch"), failed
    assert {one.blocked_by for one in run} <= {None, case}


def test_only_the_last_acknowledgment_of_a_switch_is_judged(model_client):
    """This client answers the first packet in v1 and the second in v2, however they are timed."""
    for _ in range(40):
        (result,) = with_fault(model_client, "compatible_switch/drops", ["initial_version"])
        assert result.result == "pass", result.saw


def test_a_case_that_cannot_reach_its_rule_names_the_one_at_fault(model_client):
    (result,) = with_fault(model_client, "key_labels/hp", ["forged_downgrade"])
    assert (result.result, result.blocked_by) == ("skip", "key_labels")


def test_ignoring_proves_nothing_of_a_client_that_ignores_the_honest_packet(model_client):
    cases = ["lists_original", "wrong_ids", "malformed_negotiation", "late_negotiation"]
    command = model_client("deaf", versions=(V1,))
    run = conform_client(command, cases=[*cases, "negotiation_after_retry"], tries=1, jobs=4)
    assert {(one.result, one.blocked_by) for one in run.results} == {("skip", "no_common_version")}


def test_a_refusal_proves_nothing_of_a_client_that_refuses_every_restart(model_client):
    cases = ["forged_downgrade", "empty_available", "missing_information"]
    run = with_fault(model_client, "restart/closes", cases)
    assert {(one.result, one.blocked_by) for one in run} == {("skip", "restart")}


def test_a_client_without_hello_retry_is_not_blamed_for_the_switch(model_client):
    (result,) = with_fault(model_client, "no_hello_retry", ["switch_with_hello_retry"])
    assert (result.result, "even without a switch" in result.saw) == ("skip", True)


@pytest.mark.parametrize("fault", ["stray_in_batch", "answer_behind_negotiation"])
def test_a_process_gets_its_packets_in_one_batch(fault):
    assert [one.case for one in conform_client(as_process(fault), cases=[fault]).failures] == [
        fault
    ]


def test_a_client_of_plain_v1_is_held_to_no_later_rfc(model_client):
    run = conform_client(model_client("sends_information", versions=(V1,)), jobs=4).results
    assert {one.section[:8] for one in run if one.result != "skip"} == {
        *("RFC 8999", "RFC 9000", "RFC 9001")
    }


@pytest.mark.parametrize(
    ("fault", "section"),
    [
        ("retry_tag/spoiled", "RFC 9000 §17.2.5.2"),
        ("retry_tag", "RFC 9369 §3.3.3"),
        ("never_negotiates", "RFC 9368 §2.1"),
        ("never_negotiates/quits", "RFC 9000 §5.2.1"),
    ],
)
@pytest.mark.parametrize("versions", [(V1, V2), (V2, V1)])
def test_a_failure_cites_the_rule_that_was_broken(fault, section, versions, model_client):
    command, case = model_client(fault, versions=versions), fault.partition("/")[0]
    assert conform_client(command, cases=[case], tries=2).failures[0].section == section


def test_a_client_of_the_drafts_fails_no_rule_that_one_of_them_lacks(model_client):
    case = "v1_without_information"
    command = model_client(case, versions=(V2_DRAFT, V1), dialect="draft")
    (result,) = conform_client(command, cases=[case]).results
    assert (result.result, "early draft" in result.saw) == ("skip", True)


def test_a_mistake_that_the_handshake_survives_blocks_nothing(model_client):
    assert (
        skipped(model_client("initial_keys/writing"), ["compatible_switch", "key_update"]) == set()
    )


def test_a_retry_in_a_version_that_was_not_offered_must_be_ignored(model_client):
    run = conform_client(model_client("retry_version", switch=False), cases=["retry_version"])
    assert [(one.case, one.section) for one in run.failures] == [
        ("retry_version", "RFC 9000 §5.2.1")
    ]


def test_a_client_may_wait_for_an_ack_after_a_retry(model_client):
    cases = ["negotiation_after_retry", "retry_keeps_version", "switch_after_retry", "retry_tag"]
    assert skipped(model_client("waits_for_ack"), cases) == set()


def test_a_client_without_a_fault_passes_every_case(model_client):
    assert skipped(model_client(versions=(V1, V2))) == AFTER_RESTART_IN_V1
    cases = [*AFTER_RESTART_IN_V1, "forged_downgrade", "missing_information"]
    # RFC 9368 §8 lets Version Information be missing after a restart in v1.
    assert skipped(model_client(versions=(V2, V1)), cases) == {"missing_information"}


def test_the_draft_dialect_has_its_own_error_code(model_client):
    command = model_client(versions=(V1, V2_DRAFT), dialect="draft")
    run = conform_client(command, cases=["forged_downgrade", "chosen_mismatch"])
    assert [(one.result, "0x53f8" in one.saw) for one in run.results] == [("pass", True)] * 2
    assert any("0xff73db" in note for note in run.notes)


def test_a_client_with_only_v1_is_tested_on_what_it_can_do(model_client):
    passed = {
        case for case, result in outcomes(model_client(versions=(V1,))).items() if result == "pass"
    }
    assert passed == {
        *("no_common_version", "unused_bits", "lists_original", "wrong_ids", "never_negotiates"),
        *("malformed_negotiation", "late_negotiation", "negotiation_after_retry"),
        *("sends_information", "own_information", "chosen_not_offered", "malformed_information"),
        *("zero_version", "grease_ignored", "partial_available"),
        *("packet_types", "initial_keys", "key_labels", "key_update", "retry_tag"),
        *("retry_keeps_version", "negotiation_after_junk"),
    }


@pytest.mark.parametrize(
    ("options", "result"),
    [
        # Being sent to the version that it likes best is no downgrade.
        ({"versions": (V2, V1), "original": V1}, "skip"),
        # Without a list of two, only a close shows that the client preferred where it started.
        ({"versions": (V1, V2), "switch": False}, "pass"),
        ({"versions": (V2, V1), "original": V1, "switch": False}, "skip"),
        # What it picks counts, and not the order of its list.
        ({"versions": (V2, V2_DRAFT, V1), "original": V1, "listed": (V2_DRAFT, V1, V2)}, "pass"),
        ({"versions": (V1, V2), "original": V2_DRAFT, "listed": (V2, V1, V2_DRAFT)}, "pass"),
        # Its picks from two offers give the order.
        ({"versions": (V2, V2_DRAFT, V1), "original": V1, "switch": False}, "pass"),
    ],
)
def test_a_downgrade_is_judged_by_the_clients_own_order(options, result, model_client):
    assert outcomes(model_client(**options), ["forged_downgrade"]) == {"forged_downgrade": result}

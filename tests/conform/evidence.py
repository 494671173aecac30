"""What tshark has to show in a case's last trial, for its failure to count as confirmed.

Each function is named after a case. A case that no peer in the table fails has none.
"""

from conform.dissection import NEGOTIATION, V1, V2, after, having, values


def _acknowledged(datagrams, kind):
    return {n for one in datagrams if one.kinds == [kind] for n in one.acknowledges()}


def _numbers(datagrams, kind, version):
    chosen = [one for one in datagrams if (one.kinds, one.version) == ([kind], [version])]
    return {int(one.packet[0]) for one in chosen if not one.unread}


def _negotiated(seen):
    return having(seen.all, "kinds", "handshake")[0].version[-1]


def _dropped_attempt(seen):
    """The client does not finish the attempt that it was in."""
    first = seen.theirs[0]
    return "20" not in values([one for one in seen.theirs if one.ports == first.ports], "message")


def long_ids(seen):
    return seen.ours[0].bytes[5] > 20 and len(seen.ours) > 3 and not seen.theirs


def opaque_packet(seen):
    return seen.ours[0].bytes[0] == 0x80 and len(seen.ours) > 3 and not seen.theirs


def _negotiates_with(seen, sent):
    return any(one.ports == sent.ports for one in having(seen.theirs, "version", NEGOTIATION))


def too_small(seen):
    return len(seen.ours[0].bytes) < 1200 and _negotiates_with(seen, seen.ours[0])


def never_answers_negotiation(seen):
    return seen.ours[0].version == [NEGOTIATION] and _negotiates_with(seen, seen.ours[0])


def accepts_offered(seen):
    """tshark cannot open v2-draft, but it shows that the answers are too short for a handshake."""
    last = [one for one in seen.ours if len(one.bytes) == 1200][-1]
    answers = [one for one in seen.theirs if one.ports == last.ports]
    return answers and sum(len(one.bytes) for one in answers) < 300


def chosen_not_available(seen):
    # tshark shows the draft's parameter as bytes: the Chosen Version, then the others.
    value = values(seen.ours, "value")[-1].replace(":", "")
    chosen, *available = (value[at : at + 8] for at in range(0, len(value), 8))
    return f"0x{chosen}" == V1 and chosen not in available and seen.finished


def other_version_dropped(seen):
    right = _numbers(seen.ours, "handshake", _negotiated(seen))
    mixed = {V1, V2} <= {*values(having(seen.ours, "kinds", "handshake"), "version")}
    return mixed and _acknowledged(seen.theirs, "handshake") - right


def original_keys_kept(seen):
    switched = _numbers(seen.ours, "initial", V2)
    between = {*range(min(switched), max(switched))} - switched
    acknowledged = _acknowledged(seen.theirs, "initial")
    late = having(after(having(seen.ours, "version", V2)[0], seen.ours), "version", V1)
    return late and between and not between & acknowledged and max(acknowledged) > min(between)


def ticket_version(seen):
    first = seen.all[0].version
    if seen.role == "server":
        return any(one.resumed and one.version[0] != first[0] for one in seen.theirs)
    return values(seen.restart.theirs, "ticket") and seen.restart.theirs[0].version[0] != first[0]


def token_version(seen):
    if seen.role == "client":
        again = seen.restart.theirs[0]
        return again.token and again.version[0] != seen.all[0].version[0]
    last = [one for one in seen.all if one.ports == seen.ours[-1].ports]
    trusted = not having(last, "kinds", "retry") and "2" in values(last, "message")
    return last[0].token and last[0].version != seen.all[0].version and trusted


def wrong_ids(seen):
    first, forged = seen.theirs[0], seen.negotiation
    return (forged.dcid, forged.scid) != (first.scid, first.dcid) and seen.restart.theirs


def lists_original(seen):
    return seen.theirs[0].version[0] in seen.negotiation.offered and _dropped_attempt(seen)


def malformed_negotiation(seen):
    return (
        not seen.negotiation.offered
        and not values(seen.theirs, "largest")
        and _dropped_attempt(seen)
    )


def negotiation_after_retry(seen):
    retry, first = seen.ours[0], seen.theirs[0]
    answered = [
        one for one in seen.theirs if one.dcid and bytes.fromhex(one.dcid[0]) in retry.bytes
    ]
    new = [one for one in after(seen.negotiation, seen.theirs) if one.version]
    anew = any(one.version[0] != first.version[0] or one.ports != first.ports for one in new)
    return retry.bytes[1:5] == first.bytes[1:5] and after(answered[0], [seen.negotiation]) and anew


def forged_downgrade(seen):
    best = values(seen.theirs, "available")[0]
    hidden = best not in seen.negotiation.offered and best in values(seen.restart.ours, "available")
    return hidden and seen.restart.finished


def empty_available(seen):
    ours = seen.restart.ours
    return values(ours, "chosen") and not values(ours, "available") and seen.restart.finished


def missing_information(seen):
    ours = seen.restart.ours
    missing = values(ours, "parameter") and not values(ours, "chosen")
    return missing and ours[0].version != [V1] and seen.restart.finished


def chosen_not_offered(seen):
    unlisted = values(seen.ours, "chosen")[0] not in values(seen.theirs, "available")
    return unlisted and values(seen.theirs, "code") and "17" not in values(seen.theirs, "code")


def malformed_information(seen):
    odd = len(values(seen.ours, "value")[-1].replace(":", "")) % 8
    return odd and values(seen.theirs, "code") and "8" not in values(seen.theirs, "code")


def zero_version(seen):
    return NEGOTIATION in values(seen.ours, "available") and seen.finished


def initial_version(seen):
    # Only our packets in v2 can have told the client this connection ID.
    answers = [
        one for one in having(seen.theirs, "kinds", "initial") if one.dcid == seen.ours[0].scid
    ]
    return {*values(seen.ours, "version")} == {V2} and answers[-1].version == [V1]


def switch_after_ack(seen):
    switch = having(seen.ours, "version", V2)
    offered = V2 in values(seen.theirs, "available")
    return offered and len(switch) > 9 and V2 not in values(seen.theirs, "version")

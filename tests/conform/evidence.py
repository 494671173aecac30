"""What tshark has to show in a trial that failed, for a failed MUST to count as confirmed.

Each check is named after a case. A case whose MUST no peer in the table fails has none. Where
tshark cannot say which keys would open a packet, aioquic's packet protection does.
"""

import re
from contextlib import suppress
from itertools import product

from aioquic.quic.crypto import CryptoContext, CryptoError, apply_key_phase
from aioquic.quic.packet import get_retry_integrity_tag
from aioquic.tls import CipherSuite, cipher_suite_hash, hkdf_expand_label
from conform.dissection import (
    NEGOTIATION,
    V1,
    V2,
    after,
    failed_trials,
    having,
    long_ids_of,
    values,
)


def confirms(path, role, datagrams, case):
    """A check looks for one script's packets, which the trial of another script may lack."""
    for trial in failed_trials(path, role, datagrams, case) if case in globals() else ():
        with suppress(IndexError, StopIteration):
            if globals()[case](trial):
                return True
    return False


def _acknowledged(datagrams, kind):
    return {n for one in datagrams if one.kinds[:1] == [kind] for n in one.acknowledges()}


def _numbers(datagrams, kind, version):
    chosen = [one for one in datagrams if (one.kinds, one.version) == ([kind], [version])]
    return {int(one.packet[0]) for one in chosen if not one.unread}


def _negotiated(seen):
    return having(seen.all, "kinds", "handshake")[0].version[-1]


def _dropped_first(seen):
    """The client does not finish its first attempt, in which Version Negotiation came."""
    first = seen.theirs[0]
    same = [
        one
        for one in seen.theirs
        if (one.ports, one.version[:1]) == (first.ports, first.version[:1])
    ]
    return "20" not in values(same, "message")


def long_ids(seen):
    return seen.ours[0].bytes[5] > 20 and len(seen.ours) > 3 and not seen.theirs


def _negotiates_with(seen, sent):
    return any(one.ports == sent.ports for one in having(seen.theirs, "version", NEGOTIATION))


def too_small(seen):
    return len(seen.ours[0].bytes) < 1200 and _negotiates_with(seen, seen.ours[0])


def never_answers_negotiation(seen):
    return seen.ours[0].version == [NEGOTIATION] and _negotiates_with(seen, seen.ours[0])


def chosen_not_available(seen):
    # tshark shows the draft's parameter only as bytes: the Chosen Version, then the others.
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
        issuer = [one for one in seen.theirs if one.ports == seen.all[0].ports]
        return any(
            one.resumed and one.version[0] != values(issuer, "version")[-1] for one in seen.theirs
        )
    return values(seen.restart.theirs, "ticket") and seen.restart.theirs[0].version[0] != first[0]


def token_version(seen):
    if seen.role == "client":
        again = seen.restart.theirs[0]
        return again.token and again.version[0] != seen.all[0].version[0]
    last = [one for one in seen.all if one.ports == seen.ours[-1].ports]
    trusted = not having(last, "kinds", "retry") and "2" in values(last, "message")
    return last[0].token and last[0].version != seen.all[0].version and trusted


def lists_original(seen):
    return seen.theirs[0].version[0] in seen.negotiation.offered and _dropped_first(seen)


def malformed_negotiation(seen):
    listed = seen.negotiation.bytes[7 + sum(map(len, long_ids_of(seen.negotiation))) :]
    return (not listed or len(listed) % 4) and _dropped_first(seen)


def negotiation_after_retry(seen):
    retry, first = seen.ours[0], seen.theirs[0]
    answered = [
        one for one in seen.theirs if one.dcid and bytes.fromhex(one.dcid[0]) in retry.bytes
    ]
    in_time = retry.bytes[1:5] == first.bytes[1:5] and after(answered[0], [seen.negotiation])
    return in_time and _dropped_first(seen)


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


def malformed_information(seen):
    return len(values(seen.ours, "value")[-1].replace(":", "")) % 8 and seen.finished


def zero_version(seen):
    return NEGOTIATION in values(seen.ours, "available") and seen.finished


def _unread(datagrams, version):
    return [
        one
        for one in having(datagrams, "kinds", "initial")
        if one.unread and version in one.version
    ]


def switch_after_ack(seen):
    offered = V2 in values(seen.theirs, "available")
    stalled = len(having(seen.ours, "version", V2)) > 9 or _unread(seen.theirs, V2)
    return offered and stalled and not having(seen.theirs, "kinds", "handshake")


def switch_after_retry(seen):
    switched = having(seen.ours, "kinds", "retry") and having(seen.ours, "version", V2)
    return switched and V2 in values(seen.theirs, "available") and not seen.finished


def initial_keys(seen):
    return _unread(seen.theirs, V2) and not values(having(seen.ours, "version", V2), "unread")


def compatible_switch(seen):
    if seen.role == "client":
        initials = having(seen.ours, "kinds", "initial")
        first, *_, again = having(initials, "offset", "0")
        before = [one for one in seen.theirs if one not in after(again, seen.theirs)]
        acknowledged = int(first.packet[0]) in _acknowledged(before, "initial")
        return acknowledged and not having(before, "kinds", "handshake") and seen.finished
    last = [one for one in seen.all if one.ports == having(seen.ours, "message", "1")[-1].ports]
    valid = values(last, "chosen")[0] in values(last, "available")
    return valid and {*values([one for one in last if one in seen.theirs], "code")} - {"0"}


def stray_in_batch(seen):
    hello = having(seen.ours, "message", "2")[0]
    later = having(after(hello, seen.ours), "kinds", "initial")
    stray = [one for one in later if one.version != hello.version]
    # Only a client that took the stray for a switch would use its version afterwards.
    followed = having(after(stray[0], seen.theirs), "version", stray[0].version[0])
    return followed or not seen.finished


def switch_with_hello_retry(seen):
    """The server sent CRYPTO frames in two versions, or the peer did not finish."""
    with_crypto = [one for one in seen.theirs if one.offset and one.version]
    mixed = seen.role == "server" and len({one.version[0] for one in with_crypto}) > 1
    switched = having(seen.all, "version", V2) and having(seen.all, "message", "2")
    return switched and (mixed or not seen.finished)


def sends_information(seen):
    return values(seen.theirs, "parameter") and not {"17", "16741339"} & {
        *values(seen.theirs, "parameter")
    }


def restart(seen):
    listed = {*seen.negotiation.offered} & {*values(seen.theirs, "available")}
    return listed and not listed & {*values(seen.theirs, "version")}


def no_common_version(seen):
    return not {*seen.negotiation.offered} & {*values(seen.theirs, "available")} and seen.finished


def second_negotiation(seen):
    second = [
        one for one in seen.theirs if one.ports == seen.negotiation.ports and one.version == [V2]
    ]
    return after(second[0], [seen.negotiation]) and "20" not in values(second, "message")


def late_negotiation(seen):
    acknowledged = [one for one in seen.theirs if one.largest]
    anew = having(after(seen.negotiation, seen.theirs), "version", V2)
    return after(acknowledged[0], [seen.negotiation]) and anew


def retry_parameters(seen):
    """The server has used two connection IDs, and its parameters can name only one."""
    return len({long_ids_of(one)[1] for one in having(seen.theirs, "kinds", "initial")}) > 1


def retry_tag(seen):
    """A server has sent, or a client has answered, a Retry whose tag is not its version's."""
    for retry in having(seen.all, "kinds", "retry"):
        first = next(
            one for one in seen.all if (one.ports, one.version) == (retry.ports, retry.version)
        )
        start, version = retry.bytes[:-16], int(retry.version[0], 16)
        if get_retry_integrity_tag(start, long_ids_of(first)[0], version) != retry.bytes[-16:]:
            answers = [one for one in seen.theirs if long_ids_of(one)[0] == long_ids_of(retry)[1]]
            if seen.role == "server" or answers:
                return True
    return False


def key_update(seen):
    """The peer's last packets, in a version other than v1, open after an update with v1's label."""
    lines = rb"%s_TRAFFIC_SECRET_0 \w+ (\w+)" % seen.role.upper().encode()
    secrets = [bytes.fromhex(one.decode()) for one in re.findall(lines, seen.path.read_bytes())]
    short = [one for one in seen.theirs if not one.version]
    for one, secret, suite in product(short, secrets, map(CipherSuite, (0x1301, 0x1302, 0x1303))):
        if (digest := cipher_suite_hash(suite)).digest_size == len(secret):
            keys, updated = CryptoContext(), CryptoContext(key_phase=1)
            keys.setup(cipher_suite=suite, secret=secret, version=int(V2, 16))
            secret = hkdf_expand_label(digest, secret, b"quic ku", b"", len(secret))
            updated.setup(cipher_suite=suite, secret=secret, version=int(V2, 16))
            apply_key_phase(keys, updated, "")
            with suppress(CryptoError):
                # The last value says that aioquic had to go on to a further update.
                if not keys.decrypt_packet(one.bytes, 9, 0)[3]:
                    return True
    return False

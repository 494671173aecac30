"""What networks and capture tools do to a recorded handshake changes no verdict."""

import io
import itertools
import random
from dataclasses import fields

import pytest
from quicvn import tools
from support import LOOPBACK, json_lines
from support.captures import fragments, ip, pcap, recorded, udp
from support.wrappings import WRAPPINGS

ROUNDS = 150
# The reader of recordings takes only Ethernet.
CASES = [one for one in json_lines(LOOPBACK / "expected.jsonl") if "sll2" not in one["file"]]
# A packet's place and time may change, and so may what is noted about it.
VERDICT = {field.name for field in fields(tools.Attempt)} - {"packet", "time", "notes"}


def verdicts(data, keys):
    found = tools.inspect(io.BytesIO(data), keylog=keys)
    return [{key: getattr(one, key) for key in VERDICT} for one in found], found


def packets_of(payload):
    """The coalesced packets of a datagram, RFC 9000 §12.2. A tail without a length stays on."""

    def varint(at):
        size = 1 << (payload[at] >> 6)
        return at + size, int.from_bytes(payload[at : at + size]) % (1 << 8 * size - 2)

    if payload[0] < 0x80 or payload[1:5] in (bytes(4), b"\x1a\x2a\x3a\x4a"):
        return [payload]
    kind = ((payload[0] >> 4) - (payload[1] != 0)) % 4
    at = 6 + payload[5]
    at += 1 + payload[at]
    end = len(payload) if kind == 3 else sum(varint(sum(varint(at)) if kind == 0 else at))
    return [payload[:end], *packets_of(payload[end:])] if payload[end:] else [payload]


def split(rng, datagrams):
    for datagram in datagrams:
        parts = packets_of(datagram.payload) if rng.random() < 0.5 else [datagram.payload]
        yield from (datagram._replace(payload=part) for part in parts)


def joined(rng, datagrams):
    """Trains, as segmentation offload makes of full datagrams that go the same way."""
    train = None
    for one in datagrams:
        if train and train[:2] == one[:2] and len(train.payload) >= 1200 and rng.random() < 0.4:
            gap = bytes(rng.choice([0, 0, 52]))
            if train.payload[0] >= 0x80:
                train = train._replace(payload=train.payload + gap + one.payload)
                continue
        yield from [train] if train else []
        train = one
    yield train


def perhaps_fragmented(rng, datagram, identifier):
    whole = udp(datagram)
    if len(whole) < 32 or rng.random() < 0.7:
        return [ip(datagram)]
    size = 8 * rng.randrange(len(whole) // 32, len(whole) // 8)
    return [*fragments(datagram, whole, 17, identifier, size)]


def shuffled(rng, items, reach):
    places = [at + rng.uniform(0, reach) for at in range(len(items))]
    return [item for _, item in sorted(zip(places, items, strict=True))]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_no_verdict_changes(case):
    name = case["file"].removesuffix(".pcapng")
    keys = [path for path in [LOOPBACK / f"{name}.keys"] if path.exists()]
    datagrams = recorded(name)
    expected, _ = verdicts(pcap(map(ip, datagrams)), keys)
    assert [error.reason for error in expected[-1]["errors"]] == case["last_attempt"]["errors"]

    for seed in range(ROUNDS):
        rng, numbers = random.Random(f"{name} {seed}"), itertools.count(1)
        packets = []
        for datagram in joined(rng, split(rng, datagrams)):
            packets.append(perhaps_fragmented(rng, datagram, next(numbers)) * rng.choice([1, 1, 2]))
        # A restart with new IDs has only its time to show for itself, so it is never first.
        start = 1 if len(expected) == 2 and name.startswith("ngtcp2") else 0
        parts = [[*itertools.chain(*part)] for part in (packets[:start], packets[start:])]
        packets = [one for part in parts for one in shuffled(rng, part, rng.randrange(6))]
        # An 802.3 frame has no room for a train.
        fitting = [
            name for name in WRAPPINGS if name != "llc/snap" or max(map(len, packets)) < 1490
        ]
        link, wrap = WRAPPINGS[rng.choice(fitting)]
        found, done = verdicts(pcap(map(wrap, packets), link), keys)
        assert found == expected, seed
        assert done.tally.used + done.tally.not_quic + done.tally.unreadable == len(packets), seed
        # After a switch, this aioquic sent one Initial packet that tshark cannot decrypt either.
        switched = name in ("aioquic-compatible", "aioquic-retry")
        assert all(switched and "does not decrypt" in note for note in done.notes), seed

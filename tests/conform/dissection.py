"""A saved exchange, as tshark reads it."""

import json
from functools import cached_property
from itertools import groupby, pairwise

from support import run, tool
from support.network import long_header

FIELDS = {
    "number": "frame.number",
    "comment": "frame.comment",
    "from": "udp.srcport",
    "to": "udp.dstport",
    "payload": "udp.payload",
    "version": "quic.version",
    "v1_type": "quic.long.packet_type",
    "v2_type": "quic.long.packet_type_v2",
    "packet": "quic.packet_number",
    "unread": "quic.decryption_failed",
    "dcid": "quic.dcid",
    "scid": "quic.scid",
    "token": "quic.token",
    "offered": "quic.supported_version",
    "largest": "quic.ack.largest_acknowledged",
    "first_range": "quic.ack.first_ack_range",
    "gap": "quic.ack.gap",
    "range": "quic.ack.ack_range",
    "offset": "quic.crypto.offset",
    "code": "quic.cc.error_code",
    "message": "tls.handshake.type",
    "ticket": "tls.handshake.extensions.psk.identity.identity",
    "resumed": "tls.handshake.extensions.psk.identity.selected",
    "parameter": "tls.quic.parameter.type",
    "value": "tls.quic.parameter.value",
    "chosen": "tls.quic.parameter.vi.chosen_version",
    "available": "tls.quic.parameter.vi.other_version",
}
V1, V2, NEGOTIATION = "0x00000001", "0x6b3343cf", "0x00000000"
TYPES = {"v1_type": "initial 0rtt handshake retry", "v2_type": "retry initial 0rtt handshake"}


class Datagram:
    """Each of FIELDS is an attribute: a list with one string for each time that it occurs."""

    def __init__(self, layers):
        self.__dict__ = {name: layers.get(field, []) for name, field in FIELDS.items()}
        self.ports = {*layers["udp.srcport"], *layers["udp.dstport"]}
        self.bytes = bytes.fromhex(self.payload[0].replace(":", ""))
        self.kinds = [TYPES[name].split()[int(n)] for name in TYPES for n in getattr(self, name)]

    def acknowledges(self):
        if len(self.largest) != 1:
            return set()
        low = int(self.largest[0]) - int(self.first_range[0])
        numbers = {*range(low, int(self.largest[0]) + 1)}
        for gap, size in zip(self.gap, self.range, strict=True):
            high = low - int(gap) - 2
            numbers |= {*range(low := high - int(size), high + 1)}
        return numbers


def dissect(path, *flags):
    fields = [word for field in FIELDS.values() for word in ("-e", field)]
    listing = run(tool("tshark"), "-r", path, *flags, "-Tjson", *fields).stdout
    return [Datagram(one["_source"]["layers"]) for one in json.loads(listing)]


class Exchange:
    """Some datagrams of a capture, dissected apart from the rest."""

    def __init__(self, path, role, datagrams, port=None):
        self.path, self.role, self.port = path, role, port or datagrams[0].to[0]
        self.numbers = [datagram.number[0] for datagram in datagrams]
        part = path.with_suffix(".part")
        # editcap takes at most 512 selections, so consecutive numbers go as one.
        runs = groupby(enumerate(self.numbers), lambda pair: int(pair[1]) - pair[0])
        spans = ([number for _, number in some] for _, some in runs)
        run(tool("editcap"), "-r", path, part, *(f"{span[0]}-{span[-1]}" for span in spans))
        self.all = dissect(part, "-d", f"udp.port=={self.port},quic")
        part.unlink()
        for datagram, number in zip(self.all, self.numbers, strict=True):
            datagram.number = [number]
        from_peer = {one: (one.to == [self.port]) == (role == "client") for one in self.all}
        self.theirs = [one for one in self.all if from_peer[one]]
        self.ours = [one for one in self.all if not from_peer[one]]

    @cached_property
    def negotiation(self):
        """Our last Version Negotiation packet."""
        return [one for one in self.ours if one.version == [NEGOTIATION]][-1]

    @cached_property
    def restart(self):
        """What follows it. tshark loses track of a client that starts again with the same IDs."""
        old = (NEGOTIATION, self.theirs[0].version[0])
        start = next(
            one for one in after(self.negotiation, self.theirs) if one.version[0] not in old
        )
        rest = self.all[self.all.index(start) :]
        return Exchange(self.path, self.role, rest, self.port)

    @property
    def finished(self):
        """Whether the peer sent TLS's Finished, and did not close with an error."""
        return "20" in values(self.theirs, "message") and {*values(self.theirs, "code")} <= {"0"}


def long_ids_of(datagram):
    """Both connection IDs. tshark leaves one out where it is empty."""
    return long_header(datagram.bytes)[1:] if datagram.version else (None, None)


def values(datagrams, name):
    return [value for one in datagrams for value in getattr(one, name)]


def after(first, datagrams):
    return [one for one in datagrams if int(one.number[0]) > int(first.number[0])]


def having(datagrams, name, value):
    return [one for one in datagrams if value in getattr(one, name)]


def failed_trials(path, role, datagrams, case):
    """The trial of each script that failed, or else the case's last."""
    of_case = having(datagrams, "comment", case)
    names = dict.fromkeys(one.comment[1] for one in having(of_case, "comment", "failed"))
    for name in names or [of_case[-1].comment[1]]:
        yield _trial(path, role, having(datagrams, "comment", name))


def _trial(path, role, chosen):
    # Each datagram of a first flight gets a Retry. The client takes the first, tshark the last.
    retries = having(chosen, "kinds", "retry") if role == "server" else []
    repeats = [later for one, later in pairwise(retries) if one.ports == later.ports]
    return Exchange(path, role, [one for one in chosen if one not in repeats])

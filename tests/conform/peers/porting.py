"""The mistakes with v2's constants that both model peers can make."""

from dataclasses import replace

from quicvn import V1, V2
from quicvn.tools._wire import frames, packets
from quicvn.tools._wire.keys import Protection

# What each fault takes from v1 in v2.
FROM_V1 = {
    "initial_keys": ["salt"],
    "initial_keys/all": ["salt", "key", "iv", "hp"],
    "key_labels": ["key", "iv", "hp"],
    "key_labels/key": ["key"],
    "key_labels/iv": ["iv"],
    "key_labels/hp": ["hp"],
    "key_update": ["ku"],
}


def split(datagram, bug):
    while datagram and (packet := next(packets.split(datagram), None)):
        if (bug, packet.version) == ("packet_types", V2):
            packet = packets.first(datagram, bits=V1)
        yield packet
        datagram = datagram[len(packet.header) + len(packet.body) :]


class Ported:
    """It goes before an Endpoint among the bases of a class that has a `bug`."""

    def diagnose(self, packet):
        """A stack drops what it cannot read. Like msquic, this one may follow the header."""
        if (self.bug, packet.kind) == ("switch_after_ack/id", "initial"):
            self.packet("initial", frames.PING, packet.version)

    def packet(self, kind, payload, version=0, protection=None):
        if (self.bug, version or self.version) == ("packet_types", V2):
            protection = Protection.of(V2).taking(V1, "bits")
        return super().packet(kind, payload, version, protection)

    def keys(self, sender, kind, protection, updates):
        switched, reading = protection.salt != self.chosen, sender == self.peer_role
        server_id = self.own_id if self.role == "server" else self.peer_id
        wrong_ids = {
            "initial_keys/id": server_id,
            "initial_keys/reading": server_id if reading else None,
            "initial_keys/retry": self.original_id,
            "switch_after_retry/id": self.original_id,
            "switch_after_ack/id": server_id if self.heard_before_switch else None,
        }
        if protection.salt == V2:
            protection = protection.taking(V1, *FROM_V1.get(self.bug, []))
            if self.bug == "key_labels/handshake" and kind != "initial":
                protection = Protection.of(V1)
        if switched and kind == "initial":
            protection = replace(protection, key_id=wrong_ids.get(self.bug))
        if switched and self.bug == "key_update/switch":
            protection = protection.taking(self.chosen, "ku")
        if self.bug == "handshake_version/keys" and kind in ("handshake", "1rtt"):
            protection = Protection.of(self.chosen)
        if self.bug == "initial_keys/writing" and kind == "initial" and not reading:
            protection = Protection.of(self.chosen)
        if self.bug == "early_data_version/keys" and kind == "0rtt":
            protection = Protection.of(self.version)
        if self.bug == "key_update/reading" and not reading:
            updates = 0
        return super().keys(sender, kind, protection, updates)

    @property
    def heard_before_switch(self):
        return any((seen.kind, seen.version) == ("initial", self.chosen) for seen in self.seen)
